using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Cli.Inputs;

/// <summary>The load, the hours and the outages to simulate.</summary>
internal sealed class SimulationFlags
{
    // The dissertation's month.
    private const int DefaultHours = 744;
    private static readonly DateTimeOffset DefaultStart = new(2025, 7, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly Option<string> load = Flags.File("--load", "An operator's export of load. Without it, a synthetic profile is used.");
    private readonly Option<DateTimeOffset?> from = Flags.Date("--from", "The first hour. [default: the start of the load]");
    private readonly Option<int?> hours = Flags.Count("--hours", $"How many hours. [default: {DefaultHours}, or as many as the load has]");
    private readonly Option<double?> peak = Flags.Number(
        "--peak",
        "The profile's MW that stand for the grid's own load. [default: the peak of these hours]"
    );
    private readonly Option<string> reliability = Flags.File("--reliability", "A table of generators' mean times to failure and repair.");
    private readonly ExportFlags export = new();

    public Option[] Options => [.. LoadOptions, hours, peak, reliability];

    public Option[] LoadOptions => [load, from, .. export.Options];

    public static Option<bool> MarketOption() =>
        new("--market")
        {
            Description = "Change offers, weather, commitment and ratings by the hour, and give prices. Its penalty is 2,000 unless given.",
        };

    public SimulationSettings Read(Invocation run, Grid grid, FlowModel model, int seed) =>
        new(ReadLoad(run))
        {
            Model = model,
            PeakMw = run.Get(peak),
            Reliability = run.Open(reliability) is { } table ? ReliabilityTable.Read(table, grid) : [],
            Seed = seed,
        };

    public LoadProfile ReadLoad(Invocation run)
    {
        var profile = run.Open(load) is { } source
            ? export.Read(run, source)
            : LoadProfile.Synthetic(run.Get(from) ?? DefaultStart, run.Get(hours) ?? DefaultHours);
        foreach (var note in profile.Notes)
        {
            run.Terminal.Remark($"note: {profile.Name}: {note}");
        }

        var start = run.Get(from) ?? profile.Points[0].Time;
        var available = (int)Math.Clamp((profile.Points[^1].Time - start).TotalHours + 1, 1, DefaultHours);
        return profile.Hourly(start, run.Get(hours) ?? available);
    }
}
