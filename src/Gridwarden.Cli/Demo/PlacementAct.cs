using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Demo;

/// <summary>The demo's act in which PMUs are placed in two phases.</summary>
internal sealed record PlacementAct(Report Report, string[] Lines)
{
    public static PlacementAct Play(Grid grid)
    {
        var planner = new Planner(grid);
        var request = new PlacementRequest { Switching = SwitchingTable.Read(AlderValley.File("-switching.csv"), grid) };
        var plan = planner.Plan(request);
        var proof = plan.IsOptimal ? ", and it is proved that no plan is cheaper" : "";
        return new(
            new PlanReport(grid, request, plan, new() { WithoutScenarios = [.. planner.WithoutScenarios(request)] }),
            [
                $"{Count(plan.Phase1.Length, "PMU")} now observe every bus: at {List(plan.Phase1)}.",
                $"{plan.Phase2.Length} more next year keep it so after the loss of any PMU or line: at {List(plan.Phase2)}.",
                $"Both hold in {Count(request.Switching.Count, "switching scenario")}{proof}.",
            ]
        );
    }
}
