using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.PowerFlow;

public class LoadFlowTests
{
    [Fact]
    public void A_lossless_line_follows_the_textbook_formula()
    {
        // With no reactive load, v = cos δ and P = sin 2δ / (2 x).
        var angle = Math.Asin(2 * 0.1 * 3) / 2;
        var state = Solve(Of([0, 300], [Line(1, 2)], Unit(1, 10)), FlowModel.Ac).State!;
        Check.Near(
            [Math.Cos(angle), -double.RadiansToDegrees(angle), 300],
            [state.Buses[1].Magnitude, state.Buses[1].AngleDegrees, state.Generators[0].Mw],
            1e-7
        );
    }

    [Fact]
    public void A_load_past_the_nose_of_the_curve_does_not_converge() =>
        Assert.Equal(FlowOutcome.NotConverged, Solve(Of([0, 501], [Line(1, 2)], Unit(1, 10)), FlowModel.Ac).Outcome);

    [Fact]
    public void A_phase_shift_drives_flow_round_a_loop()
    {
        var grid = Of([0, 100], [Line(1, 2) with { ShiftDegrees = double.RadiansToDegrees(0.02) }, Line(1, 2)], Unit(1, 10));
        Check.Near([40, 60], Solve(grid, FlowModel.Dc).State!.Branches.Select(flow => flow.FlowMw), 1e-9);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void Islands_and_isolated_buses_are_ordinary(FlowModel model)
    {
        var grid = Of([0, 50, 0, 20, 0, 99], [Line(1, 2), Line(3, 4), Line(2, 6)], Unit(1, 10), Unit(3, 10), Unit(6, 1));
        grid = grid.With(buses: grid.Buses.SetItem(5, grid.Buses[5] with { Type = BusType.Isolated }));
        var flow = Solve(grid, model);
        Assert.Equal((3, 70), (grid.IslandCount, grid.LoadMw));
        Assert.Contains("bus 3 takes up its imbalance", Assert.Single(flow.Notes));
        foreach (var state in new[] { flow.State!, OptimalPowerFlow.Solve(grid, model, Check.Stop).State! })
        {
            Check.Near([50, 20, 0], state.Branches.Select(branch => branch.FlowMw), 1e-5);
            Check.Near([50, 20, 0], state.Generators.Select(unit => unit.Mw), 1e-5);
            Assert.Equal([0, 0], state.Buses[4..].Select(bus => bus.Magnitude));
        }
    }

    [Fact]
    public void An_island_without_generation_is_named() =>
        Assert.Equal(
            "the island of buses 2 and 3 has 30.0 MW of load and no generator in service.",
            Solve(Of([0, 10, 20], [Line(2, 3)], Unit(1, 10)), FlowModel.Dc).Cause
        );

    [Fact]
    public void Reactances_that_cancel_give_no_answer() =>
        Assert.False(Solve(Of([0, 10], [Line(1, 2), Line(1, 2) with { Reactance = -0.1 }], Unit(1, 10)), FlowModel.Dc).IsSolved);

    [Fact]
    public void A_branch_without_reactance_is_refused() =>
        Check.Refused("branch 1 (1-2) has no reactance", () => Solve(Of([0, 10], [new Branch(1, 2)], Unit(1, 10)), FlowModel.Dc));

    [Fact]
    public void Useless_stored_voltages_do_not_change_the_answer()
    {
        var scrambled = Utility.With(
            buses: Utility.Buses.Select((bus, i) => i == 0 ? bus : bus with { Voltage = 0.2, AngleDegrees = 97 * i })
        );
        Check.Near(Solve(Utility, FlowModel.Ac).State!.LossesMw, Solve(scrambled, FlowModel.Ac).State!.LossesMw, 1e-8);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_dispatch_applied_to_its_own_grid_gives_its_own_flows(FlowModel model)
    {
        var dispatch = OptimalPowerFlow.Solve(Utility, model, Check.Stop).State!;
        var physical = LoadFlow.ApplyDispatch(dispatch, Utility, Check.Stop).State!;
        Check.Near(dispatch.Branches.Select(flow => flow.FlowMw), physical.Branches.Select(flow => flow.FlowMw), 1e-4);
        Check.Refused("its generators are not those of alder_valley", () => LoadFlow.ApplyDispatch(dispatch, SixBus, Check.Stop));
    }

    private static FlowResult Solve(Grid grid, FlowModel model) => LoadFlow.Solve(grid, model, Check.Stop);
}
