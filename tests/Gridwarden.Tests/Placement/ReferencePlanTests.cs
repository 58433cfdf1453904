using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;

namespace Gridwarden.Tests.Placement;

public class ReferencePlanTests
{
    [Theory]
    [InlineData("observable")]
    [InlineData("n_minus_1")]
    [InlineData("two_phase_first")]
    [InlineData("max_redundancy")]
    [InlineData("zero_injection")]
    [InlineData("zero_injection_pmu_loss")]
    public void Matches_the_plain_integer_programs(string column) =>
        Assert.All(Shared.Rows("expected/placement.csv").Where(row => row[column] != ""), row =>
        {
            var grid = Shared.Case(row["case"]);
            var plan = new Planner(grid, null, Check.Stop).Plan(
                new()
                {
                    Goal = column switch
                    {
                        "two_phase_first" => PlacementGoal.TwoPhase,
                        "n_minus_1" or "zero_injection_pmu_loss" => PlacementGoal.NMinus1,
                        _ => PlacementGoal.Observable,
                    },
                    Contingency = column == "zero_injection_pmu_loss" ? Contingency.Pmu : Contingency.Both,
                    MaxRedundancy = column == "max_redundancy",
                    Meters = column.Contains("zero") ? [.. grid.ZeroInjectionBuses().Select(bus => new InjectionMeter(bus))] : [],
                }
            );
            Assert.Equal(row.Number(column), column == "max_redundancy" ? plan.Redundancy : plan.Phase1.Length);
            Assert.Equal(column == "two_phase_first" ? row.Number("two_phase_second") : 0, plan.Phase2.Length);
            Assert.True(plan is { IsOptimal: true, Gap: 0 });
        });

    [Theory]
    [InlineData("observable_2_channels", PlacementGoal.Observable, 2, 0, Contingency.Both)]
    [InlineData("observable_4_channels", PlacementGoal.Observable, 4, 0, Contingency.Both)]
    [InlineData("n1_pmu_4_channels", PlacementGoal.NMinus1, 4, 0, Contingency.Pmu)]
    [InlineData("observable_substation_cost_3", PlacementGoal.Observable, null, 3, Contingency.Both)]
    [InlineData("n1_substation_cost_3", PlacementGoal.NMinus1, null, 3, Contingency.Substation)]
    public void Matches_them_with_channels_and_substations(
        string column,
        PlacementGoal goal,
        int? channels,
        double substation,
        Contingency loss
    ) =>
        Assert.All(Shared.Rows("expected/placement-hardware.csv"), row =>
        {
            var grid = Shared.Case(row["case"]);
            var request = new PlacementRequest
            {
                Goal = goal,
                Channels = channels,
                SubstationCost = substation,
                Contingency = loss,
            };
            var plan = new Planner(grid, null, Check.Stop).Plan(request);
            Assert.Equal((row.Number(column), true), (plan.PresentCost, plan.IsOptimal));
            Assert.Equal(row.Number("substations"), new Substations(grid, request.Substations).Names.Length);
        });

    [Fact]
    public void Gives_tables_3_9_and_3_10_as_corrected()
    {
        var grid = Shared.Case("case118");
        var request = new PlacementRequest
        {
            Switching = SwitchingTable.Read(Shared.Open("data/dissertation/ieee118-switching.csv"), grid),
        };
        var planner = new Planner(grid, null, Check.Stop);
        const string Table =
            "35+41; W2 34+38; W3 34+41; W4 33+41; W5 35+40; W2 W3 33+38; W2 W4 33+37; W2 W5 33+38; W3 W4 33+40; W3 W5 34+40; "
            + "W4 W5 33+41; W2 W3 W4 32+37; W2 W3 W5 32+38; W2 W4 W5 32+38; W3 W4 W5 33+39; W2 W3 W4 W5 32+36";
        var computed = planner
            .WithoutScenarios(request, inCombination: true)
            .Prepend(new([], planner.Plan(request)))
            .Select(other => string.Join(' ', other.Without.Add($"{other.Plan.Phase1.Length}+{other.Plan.Phase2.Length}")));
        Assert.Equal(Table.Split("; ").Order(), computed.Order());
    }
}
