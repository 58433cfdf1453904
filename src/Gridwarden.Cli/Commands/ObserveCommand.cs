using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class ObserveCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> pmus = Flags.Text("--pmus", "FILE|LIST", "A table of PMUs, or their buses.", required: true);
    private readonly Option<string> switching = Flags.File("--switching", "A table of switching scenarios to check as well.");
    private readonly MeterFlags meters = new();

    public ObserveCommand()
        : base("observe", "Audit a fleet of PMUs: what it sees, and what one loss would blind.") => Takes([gridName, pmus, switching, .. meters.Options]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var fleet = ReadFleet(run, grid);
        var audits = FleetAudit.Run(grid, fleet, meters.Read(run, grid), run.Open(switching) is { } table ? SwitchingTable.Read(table, grid) : []);
        return new(
            () => new { Topologies = audits },
            terminal =>
            {
                terminal.Line($"{grid.Name} with {Count(fleet.Length, "PMU")}:");
                foreach (var audit in audits)
                {
                    terminal.Line($"  {audit.Name}: {Summary(audit)}");
                }
            },
            IsFinding: audits.Any(audit => audit.UnobservedCount > 0));
    }

    private static string Summary(TopologyAudit audit)
    {
        var dark = audit.UnobservedCount == 0 ? "every bus is observed"
            : audit.UnobservedCount == audit.Unobserved.Length ? $"{Named("bus", audit.Unobserved)} unobserved"
            : $"{audit.UnobservedCount} unobserved among {Named("bus", audit.Unobserved)}";
        var fragile = audit.NotNMinus1.RemoveRange(audit.Unobserved);
        return fragile.IsEmpty ? $"{dark}, and no single loss would blind another." : $"{dark}; one loss could blind {Named("bus", fragile)}.";
    }

    private ImmutableArray<Pmu> ReadFleet(Invocation run, Grid grid)
    {
        var value = run.Require(pmus);
        if (File.Exists(value) || !(value.Contains(',') || value.All(char.IsAsciiDigit)))
        {
            return PmuTable.Read(run.Open(value), grid);
        }

        var buses = Flags.Buses(value, pmus.Name);
        return buses.CountBy(bus => bus).FirstOrDefault(tally => tally.Value > 1) is { Value: > 1 } repeated
            ? throw new InputException($"{pmus.Name} names bus {repeated.Key} twice. For two PMUs at one bus, use a table with ids.")
            : [.. buses.Select(Pmu.At)];
    }
}
