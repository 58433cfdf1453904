using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Grids;

public class DcLineTests
{
    private static readonly DcLine Link = new(1, 3)
    {
        FlowMw = 50,
        MaxMw = 60,
        LossMw = 1,
        LossFactor = 0.02,
        ToMvar = 7,
    };

    private static Grid Chain => Of([0, 0, 100], [Line(1, 2), Line(2, 3)], Unit(1, 10)).WithDcLines([Link]);

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_DC_line_takes_its_flow_off_the_branches_and_its_loss_from_the_slack(FlowModel model)
    {
        var state = LoadFlow.Solve(Chain, model, Check.Stop).State!;
        Check.Near([52, 52], state.Branches.Select(flow => flow.FlowMw), 1e-6);
        Assert.Equal(102, state.Generators[0].Mw, 6);
        Assert.Equal(new DcLineFlow(1, 50, 48, 0, model == FlowModel.Ac ? 7 : 0), state.DcLines[0]);
        Assert.Equal(model == FlowModel.Ac ? 7 : 0, state.Branches[1].AtTo.Imaginary, 6);
    }

    [Fact]
    public void A_dispatch_carries_its_DC_flows_to_the_true_grid()
    {
        var dispatch = LoadFlow.Solve(Chain, FlowModel.Dc, Check.Stop).State!;
        var real = LoadFlow.ApplyDispatch(dispatch, Chain.WithDcLines([Link with { FlowMw = 0 }]), Check.Stop).State!;
        Assert.Equal(50, real.DcLines[0].FromMw);
    }

    [Fact]
    public void A_flow_beyond_a_DC_lines_limit_is_a_violation()
    {
        var grid = Chain.WithDcLines([Link with { FlowMw = 70 }]);
        var violations = StateCheck.Violations(LoadFlow.Solve(grid, FlowModel.Dc, Check.Stop).State!, OperatingConditions.Of(grid));
        Assert.Equal("DC line 1 (1-3) is 10 MVA outside its limits", Assert.Single(violations).Description);
    }

    [Fact]
    public void DC_lines_are_validated_compared_and_kept_by_copies()
    {
        Check.Refused("DC line 1: the grid has no bus 9", () => Chain.WithDcLines([Link with { To = 9 }]));
        Assert.Equal([Link], Chain.With().DcLines);
        Assert.Equal([2], Chain.ZeroInjectionBuses());
        Assert.Empty(Chain.WithDcLines([Link with { To = 2 }]).ZeroInjectionBuses());
        Assert.Equal(
            [new GridChange("dcline", 1, "maxMw", 60.0, 55.0)],
            GridDiff.Compare(Chain, Chain.WithDcLines([Link with { MaxMw = 55 }]))
        );
    }
}
