using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Tests.Synchrophasors;

namespace Gridwarden.Tests.Grids;

public class VectorGroupTests
{
    private const string Clocked = CimText.Equipment + CimText.Nodes + "PowerTransformerEnd lv .phaseAngleClock=5\n";

    [Fact]
    public void A_solution_with_the_clock_is_met_from_its_own_start_and_from_a_flat_one()
    {
        var run = Run.Of("flow", Shared.PathOf("data/faults/cgmes-vector-group.zip"), "--model", "ac", "--json");
        Assert.Equal("", run.Errors);
        Check.Near([0, -3.254, -158.085], run.Json.Items("buses").Select(bus => bus.Number("va")), 0.01);

        var grid = GridFile.Read(Shared.Open("data/faults/cgmes-vector-group.zip"));
        var flat = grid.With(grid.Buses.Select(bus => bus with { Voltage = 1, AngleDegrees = 0 }));
        Check.Near([0, -3.254, -158.085], Angles(flat, FlowModel.Ac).Select(angle => Math.IEEERemainder(angle, 360)), 0.01);
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("-9", 0)]
    [InlineData("-159", 150)]
    [InlineData("201", 150)]
    public void A_power_flow_has_the_clock_only_if_the_solution_does_and_pmus_see_it_anyway(string angle, double shift)
    {
        var solution = $"""
            SvVoltage v1 .TopologicalNode>tn1 .v=408 .angle=0
            SvVoltage v2 .TopologicalNode>tn2 .v=404 .angle=-2
            SvVoltage v3 .TopologicalNode>tn3 .v=114 .angle={angle}
            """;
        var grid = CimText.Read(Clocked + (angle == "" ? "" : solution));
        Check.Near([shift, 150], [grid.Branches[1].ShiftDegrees, VectorGroups.Applied(grid).Branches[1].ShiftDegrees], 1e-9);
    }

    [Theory]
    [InlineData("Dyn1", 0, 30)]
    [InlineData("YNd11", 0, -30)]
    [InlineData("YNd5", 2, 152)]
    [InlineData("Dyn1", 30, 30)]
    [InlineData("Dyn1", -30, -30)]
    [InlineData("Dyn11", 330, 330)]
    [InlineData("YNa0", 0, 0)]
    [InlineData("spare 1", 0, 0)]
    public void Vecgrp_counts_where_ang_does_not_hold_it(string group, double angle, double seen)
    {
        var record = RawText.TwoWinding.Replace("'name', 1", $"'name', 1, 1, 1, 0, 1, 0, 1, 0, 1, '{group}'").Replace("3.0", $"{angle}");
        var grid = GridFile.Read(Check.Text(RawText.Of(33, record)));
        Assert.Equal((angle, seen), (grid.Branches[^1].ShiftDegrees, VectorGroups.Applied(grid).Branches[^1].ShiftDegrees));
    }

    [Fact]
    public void A_vector_group_shows_in_a_diff_and_leaves_a_detectors_baseline_as_it_was()
    {
        var plain = TestGrids.Utility;
        var stated = plain.With(branches: plain.Branches.SetItem(0, plain.Branches[0] with { VectorGroupDegrees = 30 }));
        Assert.Equal("vectorGroupDegrees", Assert.Single(GridDiff.Compare(plain, stated)).Field);
        Assert.Equal(SealedJson.Sha256(plain), SealedJson.Sha256(stated));
    }

    [Theory]
    [InlineData("Dyn11")]
    [InlineData("330")]
    [InlineData("1.5")]
    public void A_clock_that_is_no_hour_is_only_a_warning(string clock)
    {
        List<string> warnings = [];
        var grid = CimText.Read(Clocked.Replace("Clock=5", $"Clock={clock}"), warnings);
        Assert.Equal(0, grid.Branches[1].VectorGroupDegrees);
        Assert.Contains(warnings, warning => warning.Contains("phaseAngleClock", StringComparison.Ordinal));
    }

    [Fact]
    public void A_delta_tertiary_lags_the_other_two_windings()
    {
        const string Star = """
            2, 3, 4, 'T1', 1, 1, 1, 0, 0, 2, 'name', 1, 1, 1, 0, 1, 0, 1, 0, 1, 'YN0yn0d1'
            0, 0.08, 100, 0, 0.1, 100, 0, 0.12, 100
            1.0, 0, 0
            1.0, 0, 0
            1.0, 0, 0
            """;
        var grid = GridFile.Read(Check.Text(RawText.Of(33, Star)));
        var turns = VectorGroups.Applied(grid).Buses.Zip(grid.Buses, (seen, bus) => seen.AngleDegrees - bus.AngleDegrees);
        Check.Near([0, 0, 0, -30, 0], turns, 1e-9);
    }

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void Clocks_that_go_right_round_a_loop_change_no_flow(FlowModel model)
    {
        Bus[] buses = [new(1) { BaseKv = 400, Type = BusType.Reference }, new(2) { BaseKv = 110 }, new(3) { BaseKv = 20, LoadMw = 50 }];
        (int From, int To, int Hours)[] windings = [(1, 2, 5), (2, 3, 5), (1, 3, 10), (1, 2, 0)];
        var branches = windings.Select(t =>
            new Branch(t.From, t.To) { Reactance = 0.1, VectorGroupDegrees = VectorGroups.Degrees(t.Hours) });
        var grid = new Grid("loop", 100, buses, branches, [new(1) { MaxMw = 100 }]);
        var turns = Angles(VectorGroups.Applied(grid), model)
            .Zip(Angles(grid, model), (seen, plain) => Math.IEEERemainder(seen - plain, 360));
        Check.Near([0, -150, 60], turns, 1e-6);
    }

    [Theory]
    [InlineData(-30)]
    [InlineData(150)]
    [InlineData(180)]
    public void Calibration_finds_the_shift_between_two_voltage_levels_and_still_catches_a_clock(int degrees)
    {
        var grid = TestGrids.Utility;
        var highest = grid.Buses.Max(bus => bus.BaseKv);
        var stream = new StreamSimulator(grid, Scene.UtilityFleet.Select(bus => (bus, bus)), new() { FramesPerSecond = 10 });
        IEnumerable<AlignedFrame> Frames(int count) =>
            Turned(stream, count, bus => grid.Buses[grid.IndexOf(bus)].BaseKv < highest, degrees);

        var result = Calibrator.Calibrate(grid, stream.Channels, Frames(100), null, Check.Stop);
        Assert.Empty(result.DoubtfulChannels);
        Assert.Contains(result.Notes, note => note.Contains($"{Math.Abs(degrees)} degrees across branch", StringComparison.Ordinal));

        var run = new MonitorRun(new StreamMonitor(result.Calibration));
        Frames(20).ToList().ForEach(frame => run.Check(frame));
        stream.Set(15, new Misbehaviour.Clock(2));
        Frames(20).ToList().ForEach(frame => run.Check(frame));
        Assert.Equal((EventKind.Clock, 15), (Assert.Single(run.Events).Kind, run.Events[0].Pmus.Single()));
    }

    [Theory]
    [InlineData(-30, true)]
    [InlineData(120, false)]
    public void A_lone_pmu_behind_a_transformer_is_miswired_if_wiring_can_explain_it(int degrees, bool isVectorGroup)
    {
        var grid = CimText.Read(CimText.Equipment);
        var stream = new StreamSimulator(grid, [(1, 1), (2, 2), (3, 3)], new() { FramesPerSecond = 10 });
        var result = Calibrator.Calibrate(grid, stream.Channels, Turned(stream, 60, bus => bus == 3, degrees), null, Check.Stop);
        Assert.Equal(isVectorGroup ? [] : [3], result.DoubtfulChannels.Select(doubt => doubt.Pmu).Distinct());
        Assert.Equal(isVectorGroup ? 30 : 0, result.Calibration.Grid.Branches[1].ShiftDegrees);
    }

    private static IEnumerable<double> Angles(Grid grid, FlowModel model) =>
        LoadFlow.Solve(grid, model).State!.Buses.Select(bus => bus.AngleDegrees);

    /// <summary>The next frames, with every phasor of the PMUs at some buses turned.</summary>
    private static IEnumerable<AlignedFrame> Turned(StreamSimulator stream, int count, Func<int, bool> isBehind, double degrees)
    {
        foreach (var frame in stream.Frames().Take(count))
        {
            foreach (var (at, _) in stream.Channels.Index().Where(channel => isBehind(channel.Item.Bus)))
            {
                frame.Parts[0].Phasors[at] *= Phasor.Turn(degrees);
            }

            yield return frame;
        }
    }
}
