using Gridwarden.Observability;
using Gridwarden.Placement;

namespace Gridwarden.Tests.Placement;

public class ReferencePlanTests
{
    [Fact]
    public void Matches_the_plain_integer_programs() => Assert.All(Shared.Rows("expected/placement.csv").Take(11), row =>
    {
        var grid = Shared.Case(row["case"]);
        PlacementPlan[] plans = [.. Enum.GetValues<PlacementGoal>().Select(goal => Planner.Plan(grid, new() { Goal = goal }, Check.Stop))];
        Assert.Equal(
            [(row.Number("observable"), 0), (row.Number("n_minus_1"), 0), (row.Number("two_phase_first"), row.Number("two_phase_second"))],
            plans.Select(plan => ((double)plan.Phase1.Length, (double)plan.Phase2.Length)));
        Assert.All(plans, plan => Assert.True(plan.IsOptimal));
    });

    [Fact]
    public void Gives_table_3_9()
    {
        var grid = Shared.Case("case118");
        var switching = SwitchingTable.Read(Shared.Open("data/dissertation/ieee118-switching.csv"), grid);
        var plan = Planner.Plan(grid, new() { Switching = switching }, Check.Stop);
        Assert.Equal((35, 41), (plan.Phase1.Length, plan.Phase2.Length));
    }
}
