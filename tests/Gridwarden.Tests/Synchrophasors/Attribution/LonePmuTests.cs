using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using Gridwarden.Views;

namespace Gridwarden.Tests.Synchrophasors.Attribution;

/// <summary>The check of changes, on a PMU that shares no bus with another.</summary>
public class LonePmuTests
{
    private const int Lone = 27;

    private static readonly Misbehaviour Spoofed = new Misbehaviour.Clock(0.6);

    private static Scene Sparse(SimulatorSettings? settings = null) => new(TestGrids.Utility, [2, 8, 20, Lone], settings);

    [Theory]
    [InlineData(10)]
    [InlineData(25)]
    [InlineData(60)]
    public void A_step_of_its_clock_or_voltage_is_raised_but_never_for_certain(int rate)
    {
        var scene = Sparse(new() { FramesPerSecond = rate, Dropouts = 0.01 });
        Assert.Contains(Lone, scene.Calibrated.Calibration.Limits.UncheckedPmus);
        foreach (var (lie, kind) in new[] { (Spoofed, EventKind.Clock), (new Misbehaviour.Scaled(0, 0.99), EventKind.Voltage) })
        {
            var found = Assert.Single(scene.During(lie, Lone));
            Assert.Equal((kind, Lone, false), (found.Kind, found.Pmus.Single(), found.Certain));
            Assert.InRange((found.Start - found.Onset).TotalSeconds, 0.5, 1.3);
            Assert.InRange((found.End!.Value - found.Onset).TotalSeconds, 1.8, 2.2);
        }
    }

    [Fact]
    public void A_lie_stays_raised_for_as_long_as_its_offset_lasts_while_the_load_moves()
    {
        var scene = Sparse(new() { FramesPerSecond = 10, Load = seconds => 1 - seconds / 2000 });
        scene.Watch(1);
        scene.Stream.Set(Lone, Spoofed);
        Assert.Null(Assert.Single(scene.Watch(200)).End);
        Assert.DoesNotContain(scene.Run.Monitor.Voltages(), estimate => estimate.Bus == Lone);

        // A second step adds to the first, and only both together end it.
        scene.Stream.Set(Lone, new Misbehaviour.Clock(3));
        scene.Watch(10);
        scene.Stream.Set(Lone, new Misbehaviour.Clock(2.4));
        Assert.Empty(scene.Watch(10));
        Assert.Contains("lead by 2.", Assert.Single(scene.Run.Monitor.OpenEvents).Evidence);
        scene.Stream.Set(Lone, null);
        Assert.Empty(scene.Watch(10));
        Assert.Empty(scene.Run.Monitor.OpenEvents);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.3)]
    public void A_step_cannot_hide_in_a_dropout(double secondsBeforeDropout)
    {
        var scene = Sparse();
        scene.Watch(5);
        scene.Stream.Set(Lone, new Misbehaviour.Clock(2));
        scene.Watch(secondsBeforeDropout);
        scene.Stream.Set(Lone, new Misbehaviour.Dropout());
        scene.Watch(20);
        scene.Stream.Set(Lone, new Misbehaviour.Clock(2));
        var found = Assert.Single(scene.Watch(2));
        Assert.Equal((EventKind.Clock, Lone), (found.Kind, found.Pmus.Single()));
    }

    [Fact]
    public void A_step_back_from_a_drift_that_went_unseen_is_an_event_that_ends()
    {
        var scene = Sparse();
        scene.Watch(5);
        scene.Stream.Set(Lone, new Misbehaviour.Clock(0, 0.02));
        Assert.Empty(scene.Watch(50));
        scene.Stream.Set(Lone, null);
        var found = Assert.Single(scene.Watch(10));
        Assert.Equal(Lone, found.Pmus.Single());
        Assert.Contains("has stepped back", found.Evidence);
        Assert.NotNull(found.End);
    }

    [Fact]
    public void It_cannot_open_its_lines_by_sending_nearly_nothing()
    {
        var scene = Sparse();
        scene.Watch(2);
        var events = scene.Watch(3, frame =>
        {
            foreach (ref var phasor in frame.Parts[0].PhasorsOf(3))
            {
                phasor *= 0.005;
            }

            return frame;
        });
        Assert.Contains(events, found => found.Kind == EventKind.LineTrip);
        Assert.DoesNotContain(events, found => found.Certain);
        Assert.Empty(scene.Run.Monitor.OpenBranches);
        Assert.False(scene.Run.Monitor.Pmus().Single(pmu => pmu.Id == Lone).IsWatchedForSteps);
    }

    [Fact]
    public void A_voltage_that_is_lost_while_the_clock_steps_is_cleared_when_both_are_back()
    {
        var scene = Sparse();
        scene.Watch(2);
        scene.Stream.Set(Lone, new Misbehaviour.Scaled(0, 0));
        scene.Watch(8);
        scene.Stream.Set(Lone, new Misbehaviour.Clock(3));
        scene.Watch(8, WithoutVoltage);
        Assert.NotEmpty(scene.Run.Monitor.OpenEvents);
        scene.Stream.Set(Lone, null);
        scene.Watch(10);
        Assert.Empty(scene.Run.Monitor.OpenEvents);

        AlignedFrame WithoutVoltage(AlignedFrame frame)
        {
            frame.Parts[0].Phasors[scene.Stream.Channels.TakeWhile(channel => channel.Pmu != Lone).Count()] = 0;
            return frame;
        }
    }

    /// <summary>After five quiet minutes the model of changes is due, and is built from the false frame itself.</summary>
    [Theory]
    [InlineData(2)]
    [InlineData(320)]
    public void A_lost_voltage_is_named_as_one_until_it_is_back(int quietSeconds)
    {
        var scene = Sparse();
        scene.Watch(quietSeconds);
        scene.Stream.Set(Lone, new Misbehaviour.Scaled(0, 0));
        var found = Assert.Single(scene.Watch(70));
        Assert.Equal((EventKind.Voltage, null), (found.Kind, found.End));
        Assert.Matches(@"stepped down by (9\d|10\d)\.\d%", found.Evidence);
        Assert.DoesNotContain("angles", found.Evidence);
        scene.Stream.Set(Lone, null);
        Assert.Empty(scene.Watch(10));
        Assert.Empty(scene.Run.Monitor.OpenEvents);
    }

    [Fact]
    public void Of_a_fleet_of_one_nothing_is_said_to_be_checked()
    {
        var said = new Scene(TestGrids.Utility, [Lone]).Calibrated.Calibration.Limits.Sentences();
        Assert.Equal(["A steady lie would go unseen in 5 of the 5 channels.", "Nothing can check PMU 27."], said);
    }

    [Fact]
    public void Of_a_fleet_of_two_either_clock_may_be_the_false_one()
    {
        var scene = new Scene(TestGrids.Utility, [2, Lone]);
        Assert.Equal([2, Lone], scene.Calibrated.Calibration.Limits.UncheckedPmus);
        Assert.Equal([2, Lone], Assert.Single(scene.During(new Misbehaviour.Clock(2), Lone)).Pmus.Order());
    }

    [Fact]
    public void No_line_that_trips_or_tap_that_moves_gets_a_pmu_accused()
    {
        var grid = TestGrids.Utility;
        var scene = Sparse();
        var model = scene.Calibrated.Calibration.NewModel();
        scene.Watch(1);
        foreach (var branch in Enumerable.Range(0, grid.Branches.Length).Where(branch => !model.IsBridge(branch)))
        {
            scene.Stream.Switch(branch + 1, isClosed: false);
            scene.Watch(2);
            scene.Stream.Switch(branch + 1, isClosed: true);
            scene.Watch(4);
        }

        foreach (var branch in Enumerable.Range(0, grid.Branches.Length).Where(grid.IsTransformer))
        {
            scene.Stream.Change(branch + 1, transformer => transformer with { Ratio = transformer.Ratio + 0.0125 });
            scene.Watch(4);
        }

        Assert.Contains(scene.Run.Events, found => found.Kind == EventKind.LineTrip);
        Assert.DoesNotContain(scene.Run.Events, found => found.Verdict == EventVerdict.Compromised);
    }
}
