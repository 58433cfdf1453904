using System.CommandLine;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Cli.Inputs;

/// <summary>A fleet given as a table of PMUs, or as a list of their buses.</summary>
internal static class FleetFlag
{
    private const string Name = "--pmus";

    public static Option<string> New(string description) => Flags.Text(Name, "FILE|LIST", description);

    public static ImmutableArray<Pmu> Read(Invocation run, Grid grid, string value, int? lastPhase = null)
    {
        var isList = value.Contains(',') || value.All(char.IsAsciiDigit) || grid.Names.Find(Element.Bus, value).Index is not null;
        if (File.Exists(value) || !isList)
        {
            return PmuTable.Read(run.Open(value), grid, lastPhase);
        }

        InputException.Require(lastPhase is null, $"--phase needs a plan's table in {Name}, not a list of buses.");
        var buses = Flags.Buses(value, Name, grid);
        foreach (var (bus, count) in buses.CountBy(bus => bus))
        {
            InputException.Require(count == 1, $"{Name} names bus {bus} twice. For two PMUs at one bus, use a table with ids.");
        }

        return [.. buses.Select(Pmu.At)];
    }
}
