using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Solvers;
using static Gridwarden.Cli.Output.PlanOutput;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class ObserveCommand : JobCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> pmus = Flags.Text("--pmus", "FILE|LIST", "A table of PMUs, or their buses.", required: true);
    private readonly PlacementFlags utility = new();
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds(
        "--time-limit",
        "How long to look for the cheapest additions. [default: 10]"
    );

    public ObserveCommand()
        : base("observe", "Audit a fleet of PMUs: what it sees, what one loss would blind, and how to mend it.") =>
        Takes([gridName, pmus, .. utility.Options, timeLimit]);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var request = utility.Read(run, grid) with { Installed = ReadFleet(run, grid) };
        var audits = FleetAudit.Run(grid, request.Installed, request.Meters, request.Switching);
        WarnIfRankFallsShort(run.Terminal, audits);

        // The fleet under audit is the one in --pmus, so only the sites' costs and bans apply.
        request = request with
        {
            Sites =
            [
                .. request.Sites.Select(site => new Site(site.Bus)
                {
                    Cost = site.Cost,
                    Status = site.Status == SiteStatus.Forbidden ? site.Status : default,
                }),
            ],
        };
        var planner = new Planner(grid, run.Get(timeLimit) ?? TimeSpan.FromSeconds(10), run.Cancellation);
        var isDark = audits.Any(audit => audit.UnobservedCount > 0);
        var toObserve = isDark ? Mend(planner, request with { Goal = PlacementGoal.Observable }) : Additions.None;
        var toSecure = audits.Any(audit => !audit.NotNMinus1.IsEmpty)
            ? Mend(planner, request with { Goal = PlacementGoal.NMinus1 })
            : Additions.None;
        return new(
            () => new { Topologies = audits, Additions = new { Observable = toObserve, NMinus1 = toSecure } },
            terminal =>
            {
                terminal.Line($"{grid.Name} with {Count(request.Installed.Count, "PMU")}:");
                foreach (var audit in audits)
                {
                    terminal.Line($"  {audit.Name}: {Summary(audit)}");
                }

                toObserve.Print(terminal, "To observe every bus");
                toSecure.Print(terminal, "To survive any one loss");
                terminal.Table(
                    ["Topology", "Losing", "Would blind"],
                    audits.SelectMany(audit => Losses(grid, audit)).OrderByDescending(loss => loss.Size).Select(loss => loss.Cells)
                );
            },
            IsFinding: isDark || audits.Any(audit => !audit.NumericallyUnobserved.IsEmpty)
        );
    }

    private static Additions Mend(Planner planner, PlacementRequest request)
    {
        try
        {
            var plan = planner.Plan(request);
            return new Additions(plan.Phase1, plan.PresentCost, plan.IsOptimal, null);
        }
        catch (NoSolutionException error)
        {
            return new Additions([], null, false, error.Message);
        }
    }

    private static IEnumerable<(int Size, string[] Cells)> Losses(Grid grid, TopologyAudit audit) =>
        audit
            .CriticalPmus.Select(loss => (What: $"PMU {loss.Pmu}", loss.Blinds))
            .Concat(audit.CriticalBranches.Select(loss => (What: grid.DescribeBranch(loss.Branch - 1), loss.Blinds)))
            .Select(loss => (loss.Blinds.Length, new[] { audit.Name, loss.What, Named("bus", loss.Blinds) }));

    private static string Summary(TopologyAudit audit)
    {
        var dark =
            audit.UnobservedCount == 0 ? "every bus is observed"
            : audit.UnobservedCount == audit.Unobserved.Length ? $"{Named("bus", audit.Unobserved)} unobserved"
            : $"{audit.UnobservedCount} unobserved among {Named("bus", audit.Unobserved)}";
        var fragile = audit.NotNMinus1.RemoveRange(audit.Unobserved);
        return fragile.IsEmpty
            ? $"{dark}, and no single loss would blind {(audit.UnobservedCount == 0 ? "any" : "more")}."
            : $"{dark}; one loss could blind {Named("bus", fragile)}.";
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

    /// <summary>The cheapest PMUs to add, or why none would do.</summary>
    private sealed record Additions(ImmutableArray<int> Buses, double? Cost, bool Optimal, string? Impossible)
    {
        public static Additions None { get; } = new([], 0, true, null);

        public void Print(Terminal terminal, string aim)
        {
            if (Impossible is not null)
            {
                terminal.Line($"{aim} is impossible: {Impossible}");
            }
            else if (!Buses.IsEmpty)
            {
                terminal.Line(
                    $"{aim}, add {Count(Buses.Length, "PMU")} at {List(Buses, most: 40)}, "
                        + $"for {Money(Cost ?? 0)}{(Optimal ? "" : " (not proved the cheapest)")}."
                );
            }
        }
    }
}
