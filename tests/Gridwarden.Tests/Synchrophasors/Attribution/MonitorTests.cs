using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Synchrophasors.Attribution.EventVerdict;

namespace Gridwarden.Tests.Synchrophasors.Attribution;

public class MonitorTests
{
    private static readonly Misbehaviour Spoofed = new Misbehaviour.Clock(1.08);

    [Theory]
    [InlineData(false, 10)]
    [InlineData(true, 30)]
    public void An_hour_with_the_load_moving_by_a_fifth_each_way_has_no_event(bool zeroInjections, int rate)
    {
        var settings = new SimulatorSettings
        {
            FramesPerSecond = rate,
            Dropouts = 0.002,
            Load = seconds => 1 + 0.2 * Math.Sin(Math.Tau * seconds / 3600),
        };
        var grid = Shared.Case("case39");
        var buses = Shared.Rows("data/streams/case39-pmus.csv").Select(row => (int)row.Number("bus"));
        var scene = new Scene(grid, buses, settings, new() { ZeroInjectionBuses = zeroInjections ? grid.ZeroInjectionBuses() : [] });
        Assert.Empty(scene.Watch(3600));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(60)]
    public void The_standards_whole_allowance_is_caught_at_every_pmu_after_the_load_has_moved_by_a_fifth(int rate)
    {
        var scene = Scene.Utility(
            new()
            {
                FramesPerSecond = rate,
                Dropouts = 0.01,
                Load = seconds => seconds < 200.0 / rate ? 1 : 0.8,
            }
        );
        foreach (var pmu in Scene.UtilityFleet)
        {
            var found = Assert.Single(scene.During(new Misbehaviour.Clock(0.573), pmu));
            Assert.Equal((Compromised, "clock", pmu), (found.Verdict, found.Kind.Name(), found.Pmus[0]));
            Assert.InRange((found.Start - found.Onset).TotalSeconds, 0.29, 0.7);
            Assert.NotNull(found.End);
        }
    }

    [Theory]
    [InlineData(0.0003)]
    [InlineData(0.001)]
    public void Noise_that_is_filtered_and_clocks_that_jitter_raise_nothing(double sigma)
    {
        var settings = new SimulatorSettings
        {
            FramesPerSecond = 60,
            Noise = 0,
            Dropouts = 0.002,
        };
        var (stream, random) = (
            new StreamSimulator(TestGrids.Utility, Scene.UtilityFleet.Select(bus => (bus, bus)), settings),
            new RandomStream(1)
        );
        var (errors, jitter) = (new Complex[stream.Channels.Length], new double[Scene.UtilityFleet.Length]);
        double Filtered(double last) => 0.9 * last + Math.Sqrt(1 - 0.9 * 0.9) * sigma * random.Normal();
        AlignedFrame Noisy(AlignedFrame frame)
        {
            for (var (block, row) = (0, 0); block < jitter.Length; block++)
            {
                jitter[block] = Filtered(jitter[block]);
                foreach (ref var phasor in frame.Parts[0].PhasorsOf(block))
                {
                    errors[row] = new(Filtered(errors[row].Real), Filtered(errors[row].Imaginary));
                    phasor *= 1 + errors[row++] + new Complex(0, jitter[block]);
                }
            }

            return frame;
        }

        var frames = stream.Frames().Select(Noisy);
        var monitor = new StreamMonitor(
            Calibrator.Calibrate(TestGrids.Utility, stream.Channels, frames.Take(3600), null, Check.Stop).Calibration
        );
        Assert.Empty(frames.Take(36_000).SelectMany(frame => monitor.Check(frame)));
        stream.Set(16, Spoofed);
        Assert.Equal([16], frames.Take(60).SelectMany(frame => monitor.Check(frame)).Last().Pmus);
    }

    [Fact]
    public void Each_kind_of_lie_is_put_in_its_own_words()
    {
        (Misbehaviour Lie, string Kind, string Words)[] lies =
        [
            (Spoofed, "clock", @"^All of PMU 16's angles lead by 1\.[01] degrees, as with a clock (4[7-9]|5[0-3]) us off\.$"),
            (new Misbehaviour.Clock(0, -1), "clock-drift", "lag by .* after drifting"),
            (new Misbehaviour.Scaled(0, 1.03), "voltage", @"voltage 'V' reads (2\.9|3\.[01])% high"),
            (new Misbehaviour.Scaled(1, 0.5), "current", @"into branch \d+ reads (49|50)\.\d% low"),
            (new Misbehaviour.FalseState(2), "false-state", "degrees ahead, with currents made to match"),
            (new Misbehaviour.Frozen(), "frozen", "repeat exactly"),
            (new Misbehaviour.Replay(20), "replay", "old data"),
        ];
        var scene = Scene.Utility();
        foreach (var (lie, kind, words) in lies)
        {
            var found = Assert.Single(scene.During(lie, 16));
            Assert.Equal((Compromised, kind, true, 16), (found.Verdict, found.Kind.Name(), found.Certain, found.Pmus.Single()));
            Assert.Matches(words, found.Evidence);
        }
    }

    [Fact]
    public void Two_that_only_check_each_other_are_never_told_apart()
    {
        var found = Assert.Single(new Scene(TestGrids.Utility, [15, 16, 29]).During(Spoofed, 16));
        Assert.False(found.Certain);
        Assert.Equal([15, 16], found.Pmus.Order());
    }

    [Fact]
    public void A_suspect_is_not_used_against_others()
    {
        // Three PMUs see each other. With one caught, the other two can only accuse each other.
        var scene = new Scene(TestGrids.SixBus, [2, 5, 6]);
        scene.Stream.Set(2, Spoofed);
        Assert.True(Assert.Single(scene.Watch(1)).Certain);
        scene.Stream.Set(5, Spoofed);
        var second = Assert.Single(scene.Watch(2));
        Assert.False(second.Certain);
        Assert.Equal([5, 6], second.Pmus.Order());
    }

    [Fact]
    public void A_pmu_that_flags_its_data_is_poor_quality_and_checks_no_other()
    {
        var scene = new Scene(TestGrids.SixBus, [2, 5]);
        var found = Assert.Single(scene.During(new Misbehaviour.Unlocked(20), 2));
        Assert.Equal((Quality, "unlocked", 2), (found.Verdict, found.Kind.Name(), found.Pmus.Single()));
        scene.Stream.Set(2, new Misbehaviour.Unlocked(20));
        scene.Watch(1);
        Assert.Equal([PmuState.Flagged, PmuState.Unchecked], scene.Run.Monitor.Pmus().Select(pmu => pmu.State));
    }

    [Fact]
    public void A_liar_that_falls_silent_is_not_cleared()
    {
        var scene = Scene.Utility();
        scene.Stream.Set(16, Spoofed);
        scene.Watch(1);
        scene.Stream.Set(16, new Misbehaviour.Dropout());
        scene.Watch(3);
        Assert.Equal([Compromised, Quality], scene.Run.Monitor.OpenEvents.Select(found => found.Verdict));
    }

    [Fact]
    public void When_an_area_is_spoofed_no_honest_pmu_at_its_edge_is_named() => Check.ForAll(20, random =>
        {
            var (scene, grid) = (Scene.Utility(new() { FramesPerSecond = 10, Seed = random.Next(1000) }), TestGrids.Utility);
            List<int> reached = [random.Pick(Scene.UtilityFleet)];
            for (var next = 0; next < reached.Count; next++)
            {
                reached.AddRange([.. grid.NeighboursOf(reached[next]).Except(reached)]);
            }

            int[] victims = [.. reached.Intersect(Scene.UtilityFleet).Take(2 + random.Next(7))];
            var events = scene.During(Spoofed, victims);
            Assert.Empty(events.Where(found => found.Certain).SelectMany(found => found.Pmus).Except(victims));
            Assert.Empty(victims.Except(events.SelectMany(found => found.Pmus)));
        });

    [Fact]
    public void Any_two_lies_at_once_pin_no_innocent() => Check.ForAll(20, random =>
        {
            var scene = Scene.Utility(
                new()
                {
                    FramesPerSecond = 10,
                    Seed = random.Next(1000),
                    Dropouts = 0.01,
                }
            );
            var victims = random.Shuffled(Scene.UtilityFleet)[..2];
            scene.Watch(1);
            foreach (var pmu in victims)
            {
                var size = random.Between(1, 3);
                scene.Stream.Set(
                    pmu,
                    random.Pick<Misbehaviour>([
                        new Misbehaviour.Clock(size),
                        new Misbehaviour.FalseState(-size),
                        new Misbehaviour.Scaled(0, 1 + size / 50),
                    ])
                );
            }

            var events = scene.Watch(2);
            Assert.Empty(events.Where(found => found.Certain).SelectMany(found => found.Pmus).Except(victims));
            Assert.Empty(victims.Except(events.SelectMany(found => found.Pmus)));
        });

    [Fact]
    public void A_zero_injection_lets_a_lone_pmu_be_checked()
    {
        var grid = TestGrids.Of([0, 0, 0, 60], [TestGrids.Line(1, 2), TestGrids.Line(2, 3), TestGrids.Line(3, 4)], TestGrids.Unit(1, 10));
        var (without, with) = (
            new Scene(grid, [1, 4]),
            new Scene(grid, [1, 4], null, new CalibrationSettings { ZeroInjectionBuses = [2, 3] })
        );
        Assert.Equal([1, 4], without.Calibrated.Calibration.Learned.Unchecked);
        Assert.All(without.Calibrated.Calibration.Limits.Pmus, pmu => Assert.Null(pmu.LeastClockDegrees));
        Assert.Empty(with.Calibrated.Calibration.Learned.Unchecked);
        Assert.Equal([1, 4], Assert.Single(with.During(Spoofed, 4)).Pmus.Order());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_lie_is_raised_and_ends_when_the_liar_or_its_neighbours_report_at_a_slower_rate(bool isLiarSlow)
    {
        var (scene, frames) = (new Scene(TestGrids.SixBus, [2, 5, 6], new() { FramesPerSecond = 60 }), 0);
        AlignedFrame Thinned(AlignedFrame frame)
        {
            frame
                .Parts[0]
                .Status.AsSpan(
                    frames++ % 6 == 0 ? 0..0
                    : isLiarSlow ? 0..1
                    : 1..3
                )
                .Fill(StatusWord.Absent);
            return frame;
        }

        scene.Watch(1.05, Thinned);
        scene.Stream.Set(2, Spoofed);
        var found = Assert.Single(scene.Watch(1, Thinned));
        Assert.Equal((Compromised, true, 2), (found.Verdict, found.Certain, found.Pmus.Single()));
        scene.Watch(2, Thinned);
        Assert.Single(scene.Run.Monitor.OpenEvents);
        scene.Stream.Set(2, null);
        Assert.Empty(scene.Watch(1, Thinned));
        Assert.Empty(scene.Run.Monitor.OpenEvents);
    }

    [Fact]
    public void A_lie_in_every_tenth_frame_is_raised()
    {
        var scene = Scene.Utility(new() { FramesPerSecond = 60 });
        for (var frame = 0; frame < 120; frame++)
        {
            scene.Stream.Set(16, frame % 10 == 0 ? Spoofed : null);
            scene.Run.Check(scene.Stream.Next());
        }

        Assert.Equal([16], scene.Run.Events.First().Pmus);
    }

    [Fact]
    public void A_lie_that_has_shrunk_to_one_current_is_not_cleared_by_the_loss_of_its_only_witness()
    {
        // Only PMU 2 sees the far end of line 1-4, which is PMU 1's channel 2.
        var scene = new Scene(GridFile.Open("six_bus"), [1, 2, 3, 6]);
        scene.Stream.Set(1, new Misbehaviour.Clock(60));
        Assert.True(Assert.Single(scene.Watch(2)).Certain);
        scene.Stream.Set(1, new Misbehaviour.Scaled(2, 2));
        scene.Watch(2);
        scene.Stream.Set(2, new Misbehaviour.Dropout());
        scene.Watch(4);
        Assert.Null(scene.Run.Events[0].End);

        Array.ForEach([1, 2], pmu => scene.Stream.Set(pmu, null));
        scene.Watch(3);
        Assert.NotNull(scene.Run.Events[0].End);
    }

    [Fact]
    public void A_disagreement_as_brief_as_a_fault_is_no_event()
    {
        var scene = Scene.Utility(new() { FramesPerSecond = 60 });
        scene.Stream.Set(16, new Misbehaviour.Scaled(0, 0.6));
        scene.Watch(0.2);
        scene.Stream.Set(16, null);
        Assert.Empty(scene.Watch(2));
    }

    [Fact]
    public void Two_pmus_that_keep_jumping_cannot_pass_for_a_transient_for_long()
    {
        var scene = Scene.Utility(new() { FramesPerSecond = 30 });
        scene.Watch(1);
        for (var frame = 0; frame < 90; frame++)
        {
            Array.ForEach([15, 16], pmu => scene.Stream.Set(pmu, new Misbehaviour.Clock(2 + frame % 2)));
            scene.Run.Check(scene.Stream.Next());
        }

        Assert.Empty(new[] { 15, 16 }.Except(scene.Run.Events.SelectMany(found => found.Pmus)));
    }

    [Fact]
    public void At_a_frame_in_two_seconds_the_wander_of_the_frequency_is_no_transient()
    {
        var scene = Scene.Utility();
        var slow = new StreamConfiguration(1, -2, scene.Stream.Streams[0].Pmus);
        foreach (var (index, frame) in scene.Stream.Frames().Take(400).Where((_, at) => at % 20 == 0).Index())
        {
            scene.Stream.Set(16, index >= 5 ? new Misbehaviour.Clock(5) : null);
            scene.Run.Check(frame with { Parts = [DataFrameCodec.Read(DataFrameCodec.Write(frame.Parts[0]), slow)] });
        }

        var found = Assert.Single(scene.Run.Events, found => found.Verdict == Compromised);
        Assert.Equal(16, found.Pmus.Single());
        Assert.InRange((found.Start - scene.Run.Start!.Value).TotalSeconds, 12, 16);
    }

    [Fact]
    public void A_pmu_that_sends_only_currents_goes_on_checking_while_it_is_a_suspect()
    {
        var grid = TestGrids.Of([0, 0, 200], [TestGrids.Line(1, 2), TestGrids.Line(2, 3)], TestGrids.Unit(1, 10));
        grid = grid.With(grid.Buses.Select(bus => bus with { BaseKv = 138 }), grid.Branches.Select(line => line with { Reactance = 0.08 }));
        var stream = new StreamSimulator(grid, [(1, 1), (2, 2), (3, 3)]);
        var table = stream.Channels.Where(channel => channel.Pmu == 2 == channel.Branch.HasValue);
        var calibration = Calibrator.Calibrate(grid, table, stream.Frames().Take(200), null, Check.Stop).Calibration;
        Assert.InRange(calibration.Limits.Pmus[0].LeastClockDegrees!.Value, 0, 0.7);

        var run = new MonitorRun(new StreamMonitor(calibration));
        Array.ForEach([.. stream.Frames().Take(30)], frame => run.Check(frame));
        stream.Set(1, new Misbehaviour.Clock(1));
        Array.ForEach([.. stream.Frames().Take(90)], frame => run.Check(frame));
        var found = Assert.Single(run.Events);
        Assert.Contains(1, found.Pmus);
        Assert.Null(found.End);
    }

    /// <summary>Conductors 40 K warmer, and the lowest frequency before load is shed.</summary>
    [Theory]
    [InlineData(1.16, 60)]
    [InlineData(1, 59)]
    public void Warm_conductors_and_a_low_frequency_raise_nothing(double warming, double hertz)
    {
        var grid = Shared.Case("case39");
        var buses = Shared.Rows("data/streams/case39-pmus.csv").Select(row => (int)row.Number("bus"));
        var scene = new Scene(grid, buses, new() { FramesPerSecond = 10, Noise = 0.0001 });
        foreach (var number in Enumerable.Range(1, grid.Branches.Length))
        {
            scene.Stream.Change(number, line => line with { Resistance = warming * line.Resistance });
            scene.Stream.Change(number, line => line with { Reactance = line.Reactance * hertz / 60 });
        }

        AlignedFrame AtFrequency(AlignedFrame frame)
        {
            Array.Fill(frame.Parts[0].Frequency, hertz);
            return frame;
        }

        Assert.Empty(scene.Watch(20, AtFrequency));
        scene.Stream.Set(buses.First(), Spoofed);
        Assert.Contains(buses.First(), Assert.Single(scene.Watch(2, AtFrequency)).Pmus);
    }

    [Theory]
    [InlineData(3e38)]
    [InlineData(1e-38)]
    public void An_absurd_value_blames_only_its_pmu(double value)
    {
        var (scene, frames) = (Scene.Utility(), 0);
        var found = Assert.Single(scene.Watch(2, frame => Filled(frame, value * Phasor.Turn(frames++))));
        Assert.Equal((Compromised, 2), (found.Verdict, found.Pmus[0]));
    }

    /// <summary>With one value in all of the first PMU's channels.</summary>
    private static AlignedFrame Filled(AlignedFrame frame, Complex value)
    {
        frame.Parts[0].PhasorsOf(0).Fill(value);
        return frame;
    }
}
