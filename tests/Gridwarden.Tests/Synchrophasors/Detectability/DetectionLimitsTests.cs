using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Tests.Synchrophasors.Detectability;

/// <summary>What is said to be checked is held against trying each lie. A steady lie is there from the monitor's first frame.</summary>
public class DetectionLimitsTests
{
    [Fact]
    public void The_unchecked_channels_and_pmus_are_those_whose_steady_lies_are_not_raised()
    {
        List<bool> channelsSeen = [];
        List<bool> pmusSeen = [];
        Check.ForAll(25, random =>
        {
            var grid = WithParallelCircuits(random, 8 + random.Next(8));
            var settings = new SimulatorSettings { FramesPerSecond = 10, Seed = random.Next(1000) };
            var scene = new Scene(grid, random.Shuffled(grid.Buses.Select(bus => bus.Number))[..(2 + random.Next(3))], settings);
            var calibration = scene.Calibrated.Calibration;
            Assert.Empty(scene.Calibrated.DoubtfulChannels);
            foreach (var (row, limit) in calibration.Limits.Pmus.SelectMany(pmu => pmu.Channels).Index())
            {
                var perUnit = 1 / ((Complex)calibration.Learned.Channels[row].Gain).Magnitude;
                bool IsRaisedFor(double lie) =>
                    IsRaised(scene, limit.Channel.Pmu, phasors => phasors[row] *= 1 + lie * perUnit / phasors[row].Magnitude);

                var misleading = limit.Channel.Branch is null ? 0.05 : Math.Max(0.25 * limit.Usual, 0.1);
                var what = $"PMU {limit.Channel.Pmu}'s {limit.Channel.Name}, of {limit.Usual} and with a least lie of {limit.LeastLie},";
                channelsSeen.Add(limit.IsChecked);
                Assert.Equal(limit.IsChecked, !calibration.Limits.UncheckedChannels.Contains(new(limit.Channel.Pmu, limit.Channel.Name)));
                Assert.True(!limit.IsChecked || IsRaisedFor(misleading), $"{what} is said to be checked");
                Assert.False(IsRaisedFor(limit.LeastLie / 4 ?? limit.Usual), $"{what} is checked more closely than is said");
            }

            foreach (var (block, pmu) in calibration.PmuIds.Index())
            {
                var own = calibration.NewModel().RowsOf(block).ToList();
                var isRaised = IsRaised(scene, pmu, phasors => own.ForEach(row => phasors[row] *= Phasor.Turn(10)));
                Assert.Equal(!isRaised, calibration.Limits.UncheckedPmus.Contains(pmu));
                pmusSeen.Add(isRaised);
            }
        });
        Assert.All([channelsSeen, pmusSeen], seen => Assert.InRange(seen.Count(isChecked => isChecked), 10, seen.Count - 10));
    }

    [Fact]
    public void Parallel_circuits_check_each_others_currents_but_are_no_second_pmu()
    {
        Branch[] lines = [TestGrids.Line(1, 2), TestGrids.Line(1, 2), TestGrids.Line(2, 3), TestGrids.Line(3, 4), TestGrids.Line(3, 4)];
        var limits = new Scene(TestGrids.Of([0, 20, 20, 60], lines, TestGrids.Unit(1, 10)), [1, 4]).Calibrated.Calibration.Limits;
        Assert.Equal([1, 4], limits.UncheckedPmus);
        Assert.Equal([new(1, "V"), new(4, "V")], limits.UncheckedChannels);
    }

    [Fact]
    public void Without_some_pmus_the_limits_are_those_of_a_fleet_that_never_had_them()
    {
        int[] away = [2, 16, 17, 28];
        static string[] Names(DetectionLimits limits, int[] except) =>
            [.. limits.UncheckedChannels.Where(row => !except.Contains(row.Pmu)).Select(row => $"{row}")];

        var whole = Scene.Utility().Calibrated.Calibration.Limits;
        var smaller = new Scene(TestGrids.Utility, Scene.UtilityFleet.Except(away)).Calibrated.Calibration.Limits;
        var without = whole.Without(away, []);
        Assert.Equal(Names(smaller, []), Names(without, away));
        Assert.NotEqual(Names(whole, away), Names(without, away));
        Assert.All(without.Pmus.Where(pmu => away.Contains(pmu.Pmu)).SelectMany(pmu => pmu.Channels), limit => Assert.Null(limit.LeastLie));
    }

    private static bool IsRaised(Scene scene, int pmu, Action<Complex[]> lie)
    {
        var run = new MonitorRun(new StreamMonitor(scene.Calibrated.Calibration));
        foreach (var frame in scene.Stream.Frames().Take(12))
        {
            lie(frame.Parts[0].Phasors);
            run.Check(frame);
        }

        return run.Events.Any(found => found.Verdict == EventVerdict.Compromised && found.Pmus.Contains(pmu));
    }

    private static Grid WithParallelCircuits(RandomStream random, int buses)
    {
        double Reactance() => random.Between(0.01, 0.05);
        var tree = Enumerable.Range(2, buses - 1).Select(bus => (From: Math.Max(1, bus - 1 - random.Next(3)), To: bus)).ToList();
        var ends = tree.Concat(tree.Where(_ => random.Chance(0.4))).Append((From: 1, To: buses));
        Branch[] lines = [.. ends.Select(end => new Branch(end.From, end.To) { Resistance = 0.002, Reactance = Reactance() })];
        return TestGrids.Of([.. Enumerable.Range(0, buses).Select(_ => random.Between(10, 40))], lines, TestGrids.Unit(1, 10));
    }
}
