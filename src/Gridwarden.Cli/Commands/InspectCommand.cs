using System.CommandLine;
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
        var zeroInjection = grid.ZeroInjectionBuses();
        var substations = grid.Buses.Select(bus => bus.Substation).OfType<string>().Distinct().Count();
        return new(
            () =>
                new
                {
                    grid.Name,
                    Buses = grid.Buses.Length,
                    Branches = grid.Branches.Length,
                    Generators = grid.Generators.Length,
                    DcLines = grid.DcLines.Length,
                    Islands = grid.IslandCount,
                    grid.LoadMw,
                    ZeroInjectionBuses = zeroInjection,
                    Substations = substations,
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
                },
            terminal =>
            {
                int[] running = [.. Enumerable.Range(0, grid.Generators.Length).Where(grid.IsRunning)];
                terminal.Line(
                    $"{grid.Name}: {Count(grid.Buses.Length, "bus")}, {Count(grid.Branches.Length, "branch")} and "
                        + $"{Count(grid.Generators.Length, "generator")} in {Count(grid.IslandCount, "island")}."
                );
                if (substations > 0)
                {
                    terminal.Line($"{Count(substations, "substation")}. With --json, busList gives each bus's name, id and place.");
                }

                if (!grid.DcLines.IsEmpty)
                {
                    terminal.Line($"DC lines: {List(grid.DcLines.Select(line => $"{line.From}-{line.To}"))}.");
                }

                terminal.Line($"Load {grid.LoadMw:N1} MW; capacity in service {running.Sum(unit => grid.Generators[unit].MaxMw):N1} MW.");
                terminal.Line(
                    $"Out of service: {Count(grid.Buses.Length - grid.Topology.Buses.Length, "bus")}, "
                        + $"{Count(grid.Branches.Length - grid.Topology.ClosedBranches.Length, "branch")} and "
                        + $"{Count(grid.Generators.Length - running.Length, "generator")}."
                );
                terminal.Line($"Zero-injection buses: {List(zeroInjection, most: 20)}.");
            }
        );
    }
}
