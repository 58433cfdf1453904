using System.CommandLine;
using System.Diagnostics;
using Gridwarden.Observability;
using Gridwarden.Placement;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class PlaceCommand : JobCommand
{
    private static readonly PlacementRequest Defaults = new();

    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<PlacementGoal?> goal = Flags.Choice<PlacementGoal?>(
        "--goal", "What the plan must achieve.", ("two-phase", PlacementGoal.TwoPhase), ("observable", PlacementGoal.Observable), ("n-1", PlacementGoal.NMinus1));
    private readonly Option<string> switching = Flags.File("--switching", "A table of switching scenarios in which the plan must also hold.");
    private readonly Option<double> interest = Flags.Number("--interest", "The yearly interest rate, free of inflation.", Defaults.Interest);
    private readonly Option<double> years = Flags.Number("--years", "The years between the phases.", Defaults.Years);
    private readonly Option<double> priceFactor = Flags.Number("--price-factor", "What a PMU's price is multiplied by each year.", Defaults.PriceFactor);

    public PlaceCommand()
        : base("place", "Choose where to install PMUs at the least cost.") => Takes(gridName, goal, switching, interest, years, priceFactor);

    protected override CommandResult Execute(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var request = new PlacementRequest
        {
            Goal = run.Get(goal) ?? Defaults.Goal,
            Switching = run.Open(switching) is { } table ? SwitchingTable.Read(table, grid) : [],
            Interest = run.Get(interest),
            Years = run.Get(years),
            PriceFactor = run.Get(priceFactor),
        };

        var clock = Stopwatch.StartNew();
        var plan = Planner.Plan(grid, request, run.Cancellation);
        var seconds = clock.Elapsed.TotalSeconds;
        return new(
            () => new { plan.Phase1, plan.Phase2, plan.PresentCost, plan.Redundancy, Optimal = plan.IsOptimal, plan.Gap, SolveSeconds = seconds },
            terminal =>
            {
                terminal.Line($"{grid.Name}: {Count(plan.Phase1.Length + plan.Phase2.Length, "PMU")} at a present cost of {plan.PresentCost:#,0.###}, {(plan.IsOptimal ? "proved optimal" : "not proved")}.");
                terminal.Line($"Phase 1, {Count(plan.Phase1.Length, "PMU")}: {List(plan.Phase1, most: 200)}.");
                if (request.Goal == PlacementGoal.TwoPhase)
                {
                    terminal.Line($"Phase 2, {Count(plan.Phase2.Length, "PMU")}: {List(plan.Phase2, most: 200)}.");
                }
            });
    }
}
