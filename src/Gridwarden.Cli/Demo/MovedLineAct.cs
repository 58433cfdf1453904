using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Views;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Demo;

/// <summary>The demo's act in which an intruder moves one end of a line in the OPF's database.</summary>
internal sealed record MovedLineAct(Report Report, string[] Lines)
{
    // Nineteen days to learn from. Then three days to watch, with the attack on the last afternoon.
    private const int LearnedHours = 19 * 24;
    private const int WatchedHours = 2 * 24 + 18;
    private const int TamperedHours = 4;
    private const int Target = 12;
    private const int FalseEnd = 16;

    public static MovedLineAct Play(Grid grid, int seed, CancellationToken cancellation)
    {
        var load = LoadProfile.Synthetic(new DateTimeOffset(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), LearnedHours + WatchedHours);
        var reliability = ReliabilityTable.Read(AlderValley.File("-reliability.csv"), grid);
        List<Period> history = [.. Simulation.Run(grid, new(load) { Reliability = reliability, Seed = seed }, cancellation)];
        var detector = Detector.Train(grid, history[..LearnedHours], new TrainingSettings { Seed = seed }, null, cancellation);

        var database = grid.WithBranch(Target, branch => branch with { To = FalseEnd });
        var tampered = history[^TamperedHours..].Select(hour => Simulation.Redispatch(hour, database, FlowModel.Dc, cancellation));
        List<Finding> findings = [.. detector.Check([.. history[LearnedHours..^TamperedHours], .. tampered], cancellation)];
        return new(new DetectionReport(detector, findings), [.. Story(grid, findings[^1])]);
    }

    private static IEnumerable<string> Story(Grid grid, Finding last)
    {
        var line = grid.Branches[Target];
        yield return $"A detector learns from {LearnedHours} simulated hours of OPF results, with generator outages.";
        yield return $"An intruder edits the database: branch {Target + 1}, from {grid.Label(line.From)} to {grid.Label(line.To)}, "
            + $"now ends at {grid.Label(FalseEnd)}.";
        yield return $"Verdict: {last.Verdict.Word()}, because {last.Reason}.";
        if (last.Suspects is [var suspect, ..])
        {
            yield return $"Suspect: {suspect.Evidence}.";
        }

        if (last.Overloads is [var overload, ..])
        {
            yield return $"That dispatch would really load branch {overload.Branch}, {overload.From}-{overload.To}, "
                + $"to {overload.LoadingPercent:F0}% of its rating.";
        }
    }
}
