using System.CommandLine;
using Gridwarden.Grids;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class InspectCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();

    public InspectCommand()
        : base("inspect", "Read a grid, check it and say what it holds.", "inspect alder_valley") => Takes(gridName);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        return new(() => Json(grid), terminal => Summary(grid).ToList().ForEach(terminal.Line));
    }

    private static int SubstationCount(Grid grid) => grid.Buses.Select(bus => bus.Substation).OfType<string>().Distinct().Count();

    private static object Json(Grid grid) =>
        new
        {
            grid.Name,
            Buses = grid.Buses.Length,
            Branches = grid.Branches.Length,
            Generators = grid.Generators.Length,
            DcLines = grid.DcLines.Length,
            Islands = grid.IslandCount,
            grid.LoadMw,
            ZeroInjectionBuses = grid.ZeroInjectionBuses(),
            Substations = SubstationCount(grid),
            BusList = grid.Buses.Select(bus => new
            {
                Bus = bus.Number,
                bus.Name,
                bus.StableId,
                bus.BaseKv,
                bus.Substation,
                bus.Latitude,
                bus.Longitude,
            }),
        };

    private static IEnumerable<string> Summary(Grid grid)
    {
        yield return $"{grid.Name}: {Count(grid.Buses.Length, "bus")}, {Count(grid.Branches.Length, "branch")} and "
            + $"{Count(grid.Generators.Length, "generator")} in {Count(grid.IslandCount, "island")}.";
        if (SubstationCount(grid) is > 0 and var substations)
        {
            yield return $"{Count(substations, "substation")}. With --json, busList gives each bus's name, id and place.";
        }

        if (!grid.DcLines.IsEmpty)
        {
            yield return $"DC lines: {List(grid.DcLines.Select(line => $"{line.From}-{line.To}"))}.";
        }

        int[] running = [.. Enumerable.Range(0, grid.Generators.Length).Where(grid.IsRunning)];
        yield return $"Load {grid.LoadMw:N1} MW; capacity in service {running.Sum(unit => grid.Generators[unit].MaxMw):N1} MW.";
        yield return $"Out of service: {Count(grid.Buses.Length - grid.Topology.Buses.Length, "bus")}, "
            + $"{Count(grid.Branches.Length - grid.Topology.ClosedBranches.Length, "branch")} and "
            + $"{Count(grid.Generators.Length - running.Length, "generator")}.";
        yield return $"Zero-injection buses: {List(grid.ZeroInjectionBuses(), most: 20)}.";
    }
}
