using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Tests.Synchrophasors.Calibration;

/// <summary>Mistakes are made in the table or the grid, and the recording is another program's.</summary>
public class CalibrationTests
{
    private static readonly Lazy<List<AlignedFrame>> Clean = new(() =>
        [.. PhasorFeed.Recorded(Shared.Open("data/streams/case39-clean.pcap")).Frames(CancellationToken.None).Take(100)]
    );

    private static Grid Case39 => Shared.Case("case39");

    private static ImmutableArray<ChannelRow> Table => ChannelTable.Read(Shared.Open("data/streams/case39-channels.csv"), Case39);

    [Theory]
    [InlineData("I1 L3", -1, 0, "reversed", "'factor' of -1")]
    [InlineData("I1 L4", 1, 120, "phase", "'shift' of -120")]
    [InlineData("V1", 1, -120, "phase", "'shift' of 120")]
    [InlineData("V1", 1.7320508, 0, "root-3", "'factor' of 0.5774")]
    [InlineData("I1 L1", 0.57735, 0, "root-3", "'factor' of 1.7321")]
    [InlineData("V1", 0.001, 0, "unit", "'factor' of 1000")]
    [InlineData("V1", 1.1, 0, "unexplained", "times what the other channels give")]
    public void A_wiring_mistake_is_named_and_left_out(string name, double factor, double degrees, string kind, string advice)
    {
        var result = Calibrate(
            Table.Select(row => (row.Pmu, row.Name) == (1001, name) ? row with { Correction = factor * Phasor.Turn(degrees) } : row)
        );
        var doubt = Assert.Single(result.DoubtfulChannels);
        Assert.Equal((1001, name, kind), (doubt.Pmu, doubt.Channel, doubt.Kind));
        Assert.Contains(advice, doubt.Evidence);
        Assert.Equal(Table.Length - 1, result.Calibration.Learned.Channels.Length);
    }

    [Fact]
    public void Every_reversed_current_is_named_or_said_to_be_beyond_confirming()
    {
        var unconfirmed = Calibrate(Table).UnconfirmedCurrents;
        Assert.InRange(unconfirmed.Length, 0, 3);
        foreach (var reversed in Table.Where(row => row.Branch is not null).Except(unconfirmed))
        {
            var doubts = Calibrate(Table.Select(row => row == reversed ? row with { Correction = -1 } : row), frames: 30).DoubtfulChannels;
            Assert.Contains((reversed.Pmu, reversed.Name, "reversed"), doubts.Select(doubt => (doubt.Pmu, doubt.Channel, doubt.Kind)));
            Assert.InRange(doubts.Length, 1, 2);
        }
    }

    [Fact]
    public void Several_mistakes_at_once_are_each_named()
    {
        var result = Calibrate(
            Table.Select(row =>
                (row.Pmu, row.Name) switch
                {
                    (1003, "I1 L10") => row with { Branch = 12 },
                    (1003, "I1 L12") => row with { Branch = 10 },
                    (1010, _) => row with { Correction = Phasor.Turn(120) },
                    (1001, "I1 L3") => row with { Correction = -1 },
                    (1018, "V1") => row with { Name = "VA" },
                    _ => row,
                }
            )
        );
        (int, string)[] expected = [(1001, "reversed"), (1003, "wrong-branch"), (1010, "phase"), (1018, "absent")];
        Assert.Equal(expected, result.DoubtfulChannels.Select(doubt => (doubt.Pmu, doubt.Kind)).Distinct().Order());
        Assert.Contains(1010, result.Calibration.Learned.Unchecked);
    }

    [Fact]
    public void A_current_of_another_branch_is_told_which()
    {
        var table = Table
            .Where(row => (row.Pmu, row.Name) != (1002, "I1 L3"))
            .Select(row => (row.Pmu, row.Name) == (1002, "I1 L6") ? row with { Name = "I1 L3" } : row);
        var doubt = Assert.Single(Calibrate(table).DoubtfulChannels);
        Assert.Equal(("wrong-branch", "It does not fit its own branch, but fits branch 3 (2-3)."), (doubt.Kind, doubt.Evidence));
    }

    [Theory]
    [InlineData(3, 1.6)]
    [InlineData(5, 0.6)]
    [InlineData(11, 2.0)]
    public void A_wrong_impedance_is_measured_with_an_interval_that_holds_the_true_one(int branch, double factor)
    {
        var line = Case39.Branches[branch - 1];
        var wrong = Case39.WithBranch(branch - 1, _ =>
            line with
            {
                Reactance = factor * line.Reactance,
                Resistance = factor * line.Resistance,
            }
        );
        var result = Calibrate(Table, wrong);
        var found = Assert.Single(result.Impedances, impedance => impedance.Verdict == ImpedanceVerdict.Differs);
        Assert.Equal(branch, found.Branch);

        // The recording's own impedances differ from the case's by a few per cent.
        Assert.InRange(double.Hypot(line.Resistance, line.Reactance), 0.96 * found.Low!.Value, 1.04 * found.High!.Value);
    }

    [Fact]
    public void The_intervals_hold_the_true_impedances_and_short_lines_cannot_be_told()
    {
        var scene = Scene.Utility(new() { FramesPerSecond = 10, ImpedanceError = 0 });
        var told = scene.Calibrated.Impedances.Where(line => line.Verdict != ImpedanceVerdict.CannotTell).ToList();
        Assert.InRange(told.Count, 10, scene.Calibrated.Impedances.Length - 1);
        Assert.All(told, line => Assert.InRange(line.Baseline, line.Low!.Value, line.High!.Value));
    }

    [Fact]
    public void Who_checks_whom_agrees_with_the_ranks_of_dense_matrices() => Check.ForAll(40, random =>
        {
            var grid = TestGrids.RandomTopology(random, 6 + random.Next(8));
            grid = grid.With(branches: grid.Branches.Select(branch => branch with { Reactance = random.Between(0.05, 0.3) }));
            var channels = random
                .Shuffled(grid.Topology.Buses)[..(2 + random.Next(4))]
                .SelectMany(bus =>
                    grid.Topology.BranchesAt(bus)
                        .Select(branch => (int?)branch + 1)
                        .Prepend(null)
                        .Select(branch => new Channel(bus, "", grid.Buses[bus].Number, branch))
                );
            var model = new MeasurementModel(
                grid,
                [.. channels],
                grid.Buses.Select(bus => bus.Number).Where(_ => random.Chance(0.15)).ToList(),
                new HashSet<int>()
            );
            int Redundancy(params int[] without)
            {
                var rows = model.Rows.Where(row => !model.IsPmu(row.Group) || !without.Contains(model.PmuIds[row.Group])).ToList();
                var h = Matrix<Complex>.Build.Dense(rows.Count + 1, grid.Buses.Length, (row, bus) =>
                    row < rows.Count && Array.IndexOf(rows[row].Buses, bus) is >= 0 and var at ? rows[row].Coefficients[at] : 0
                );
                return rows.Count - h.Svd(false).S.Count(value => value.Magnitude > 1e-8);
            }

            foreach (var check in PmuRedundancy.Of(model, _ => true))
            {
                int[] others = [.. model.PmuIds.Where(other => other != check.Pmu)];
                var ofItself = Redundancy(others) - Redundancy([.. others, check.Pmu]);
                var left = model
                    .PmuIds.Where(other => other != check.Pmu)
                    .Order()
                    .ToDictionary(other => other, other => Redundancy(other) - Redundancy(other, check.Pmu) - ofItself);
                Assert.Equal(Redundancy() - Redundancy(check.Pmu) - ofItself, check.Checks);
                Assert.Equal(left.Keys.Where(other => left[other] < check.Checks), check.Rivals);
                Assert.Equal(left.Keys.Where(other => left[other] == 0 && check.Checks > 0), check.SoleCheckers);
            }
        });

    [Fact]
    public void A_lone_pmu_is_unchecked_and_a_lone_pair_indistinguishable()
    {
        var learned = Calibrate(Table.Where(row => row.Pmu is 1001 or 1002 or 1006)).Calibration.Learned;
        Assert.Equal([1006], learned.Unchecked);
        Assert.Equal([1001, 1002], Assert.Single(learned.Indistinguishable));
    }

    [Fact]
    public void A_grid_without_nominal_voltages_gets_them_from_the_recording()
    {
        var result = Calibrate(Table, Case39.With(buses: Case39.Buses.Select(bus => bus with { BaseKv = 0 })));
        Assert.Empty(result.DoubtfulChannels);
        Assert.Matches(@"so 34\d(\.\d)? kV was judged", result.Notes.Single());
    }

    [Fact]
    public void Lines_that_are_not_as_the_grid_has_them_are_taken_as_found()
    {
        var (truth, stream) = (TestGrids.Utility, new StreamSimulator(TestGrids.Utility, Scene.UtilityFleet.Select(bus => (bus, bus))));
        stream.Switch(1, isClosed: false);
        var result = Calibrator.Calibrate(
            truth.WithBranch(2, line => line with { InService = false }),
            stream.Channels,
            stream.Frames().Take(60),
            null,
            Check.Stop
        );
        Assert.Equal([1], result.Calibration.Learned.OpenBranches);
        Assert.Equal((0, 2), (result.DoubtfulChannels.Length, result.Notes.Length));

        var run = new MonitorRun(new StreamMonitor(result.Calibration));
        Array.ForEach([.. stream.Frames().Take(30)], frame => run.Check(frame));
        stream.Switch(1, isClosed: true);
        Array.ForEach([.. stream.Frames().Take(60)], frame => run.Check(frame));
        Assert.Equal([("line-closed", 1)], run.Events.Select(found => (found.Kind.Name(), found.Branch ?? 0)));
    }

    [Fact]
    public void Attacks_in_the_recording_are_warned_of_and_not_learned()
    {
        var mixed = PhasorFeed.Recorded(Shared.Open("data/streams/case39-mixed.pcap"));
        var result = Calibrator.Calibrate(Case39, Table, mixed.Frames(Check.Stop), null, Check.Stop);
        Assert.Contains(result.Notes, note => note.StartsWith("The recording is not clean", StringComparison.Ordinal));
        Assert.Empty(result.DoubtfulChannels);
        var monitor = new StreamMonitor(result.Calibration);
        Assert.Empty(Clean.Value.SelectMany(frame => monitor.Check(frame)));
    }

    [Theory]
    [InlineData("1001,V1,99,", "line 2: the grid has no bus 99")]
    [InlineData("1001,I1 L1,2,9", "line 2: branch 9 (4-14) does not leave bus 2, which has branches 1, 3, 4 and 5")]
    [InlineData("1001,I1 L1,2,47", "line 2: there is no branch 47")]
    [InlineData("1001,V1,2,\n1001,v1,2,", "line 3: PMU 1001's channel 'v1' is already on line 2")]
    [InlineData("70000,V1,2,", "an IDCODE from 0 to 65535")]
    [InlineData("1001,V1,,", "no channel has a bus")]
    [InlineData("1001,I1 L1,2,", "line 2: PMU 1001's 'I1 L1' is a current, and needs a branch")]
    [InlineData("5,V1,2,", "none of its channels has usable data in the recording, which has PMUs 1001")]
    public void A_bad_table_is_refused_with_its_line(string rows, string message) =>
        Check.Refused(message, () => Calibrate(ChannelTable.Read(Check.Text($"pmu,channel,bus,branch\n{rows}\n"), Case39)));

    [Fact]
    public void Two_stations_with_one_idcode_are_refused()
    {
        var twin = new StreamConfiguration(1, 10, [Wire.Pmu(1001)]);
        var frames = Clean.Value.Select(frame => frame with { Parts = frame.Parts.Add(new DataFrame(twin, frame.Time)) });
        Check.Refused("line 2: two stations send as PMU 1001", () => Calibrator.Calibrate(Case39, Table, frames, null, Check.Stop));
    }

    [Fact]
    public void A_short_recording_is_refused() => Check.Refused("needs at least 30", () => Calibrate(Table, frames: 20));

    [Theory]
    [InlineData("calibration-v1.json", "six-bus-spoofed.c37")]
    [InlineData("calibration-v2.json", "six-bus-phases-spoofed.c37")]
    public void A_file_of_each_version_still_finds_the_clock_in_its_recording(string calibration, string recording)
    {
        var folder = Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures");
        var run = Run.Of("monitor", Path.Combine(folder, calibration), "--phasors", Path.Combine(folder, recording), "--json");
        var found = Assert.Single(run.Json.Items("events"));
        Assert.Equal(("clock", "5", "True"), (found.Text("kind"), found.Texts("pmus").Single(), found.Text("certain")));
    }

    [Fact]
    public void A_saved_calibration_comes_back_whole_and_a_changed_one_is_refused()
    {
        static string TextOf(StreamCalibration calibration)
        {
            using var text = new StringWriter();
            calibration.Save(text);
            return text.ToString();
        }

        var saved = TextOf(Scene.Utility().Calibrated.Calibration);
        Assert.Equal(saved, TextOf(StreamCalibration.Load(Check.Text(saved))));
        Check.Refused("its baseline does not match", () =>
            StreamCalibration.Load(Check.Text(saved.Replace("\"baseKv\":345", "\"baseKv\":346")))
        );
        Check.Refused("its model does not match", () =>
            StreamCalibration.Load(Check.Text(saved.Replace("\"nominalHz\":60", "\"nominalHz\":50")))
        );
        Check.Refused("format version 3", () => StreamCalibration.Load(Check.Text(saved.Replace("\"version\": 2", "\"version\": 3"))));
        Check.Refused("not a calibration file", () => StreamCalibration.Load(InputSource.FromSample("six_bus.m")!));
    }

    private static CalibrationResult Calibrate(IEnumerable<ChannelRow> table, Grid? grid = null, int frames = 100) =>
        Calibrator.Calibrate(grid ?? Case39, table, Clean.Value.Take(frames), null, Check.Stop);
}
