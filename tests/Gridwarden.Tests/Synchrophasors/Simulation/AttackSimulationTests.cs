using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Solvers;
using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Tests.Synchrophasors.Simulation;

public sealed class AttackSimulationTests : IDisposable
{
    private static readonly AttackSettings Short = new() { FramesPerSecond = 10, CleanSeconds = 20 };

    private readonly Scratch scratch = new();

    /// <summary>Each labelled frame is held against the original by the kind's definition, and every other must be untouched.</summary>
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_recording_is_changed_just_as_its_labels_say(bool isThreePhase)
    {
        string[] simulate = ["attacks", "alder_valley", "--pmus", "2,8,16,27", "--rate", "10", "--clean", "150", "--count", "1"];
        Run.Succeeds([.. simulate, .. isThreePhase ? ["--three-phase"] : Array.Empty<string>(), "--out", scratch["a"]]);
        string[] own = ["--phasors", scratch["a/clean.c37"], "--channels", scratch["a/channels.csv"]];
        Run.Succeeds(["attacks", "alder_valley", .. own, "--out", scratch["b"]]);
        var honest = Frames("a/clean.c37");
        var sent = Frames("b/attacks.c37");
        var labels = LabelTable.Read(InputSource.FromFile(scratch["b/truth.csv"]));
        Assert.Equal(honest.Select(frame => frame.Time), sent.Select(frame => frame.Time));
        Assert.Equal((21, 10), (labels.Length, labels.DistinctBy(label => label.Kind).Count()));
        Assert.All(labels, label => Assert.Equal(2.9, (label.End - label.Start).TotalSeconds, 6));
        foreach (var (frame, time) in sent.Select(frame => frame.Time).Index())
        {
            foreach (var (block, reading) in sent[frame].Readings.Index())
            {
                var label = labels.SingleOrDefault(label => label.Start <= time && time <= label.End && label.Pmus.Contains(reading.Pmu));
                var expected = Expected(label, (time - label?.Start)?.TotalSeconds ?? 0, ago => honest[frame - ago].Readings[block]);
                Assert.Equal(label?.IsAttack ?? true, reading.IsGood);
                Assert.True(
                    expected.Zip(reading.Phasors).All(pair => IsNear(pair.First, pair.Second.Value, label is null ? 0 : 1e-5)),
                    $"{label?.Kind} in frame {frame}"
                );
            }
        }
    }

    [Fact]
    public void The_simulator_replays_and_freezes_what_it_sent()
    {
        var simulator = new StreamSimulator(TestGrids.Utility, [(1, 16)], new() { FramesPerSecond = 30 });
        var sent = simulator.Frames().Take(90).Select(frame => frame.Parts[0]).ToList();
        simulator.Switch(31, isClosed: false);
        simulator.Set(1, new Misbehaviour.Replay(2));
        Assert.All(sent[30..60], old => Assert.Equal(old.Phasors, simulator.Next().Parts[0].Phasors));
        simulator.Set(1, new Misbehaviour.Replay(50));
        Assert.Equal(sent[0].Phasors, simulator.Next().Parts[0].Phasors);
        simulator.Set(1, null);
        var last = simulator.Next().Parts[0];
        simulator.Set(1, new Misbehaviour.Frozen());
        Assert.All(simulator.Frames().Take(5).ToList(), frame => Assert.Equal(last.Phasors, frame.Parts[0].Phasors));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_dense_fleet_raises_every_attack_and_no_honest_event(bool isThreePhase)
    {
        var settings = Short with { IsThreePhase = isThreePhase };
        var stream = AttackSimulation.Simulate(TestGrids.Utility, Scene.UtilityFleet.Select(Pmu.At), settings);
        var monitor = Watch(Learn(TestGrids.Utility, stream), stream.Frames);
        var card = Scorecard.Of(stream.Labels, monitor.Events);
        Assert.Equal((26, 13), (stream.Labels.Length, stream.Labels.DistinctBy(label => label.Kind).Count()));
        Assert.All(card.Outcomes, outcome => Assert.True(outcome.Label.IsAttack == outcome.IsAmongCandidates, $"{outcome.Label}"));
        Assert.Equal(0, card.FalseAlarms);
        Assert.Equal(
            stream.Labels.Where(label => label.Kind == "line-trip").Select(label => label.Branch),
            monitor.Events.Where(found => found.Kind == "line-trip").Select(found => found.Branch)
        );
    }

    [Fact]
    public void Chosen_times_take_the_kinds_in_turn_and_may_overlap()
    {
        var settings = Short with { Kinds = ["load-step", "clock", "voltage"], StartSeconds = [2, 2.5, 3], Victims = ["2", "5"] };
        var stream = AttackSimulation.Simulate(TestGrids.SixBus, [Pmu.At(2), Pmu.At(4), Pmu.At(5)], settings);
        Assert.Equal(settings.Kinds, stream.Labels.Select(label => label.Kind));
        Assert.Equal(settings.StartSeconds, stream.Labels.Select(label => (label.Start - stream.Frames[0].Time).TotalSeconds));
        Assert.Equal(["2", "5"], stream.Labels.SelectMany(label => label.Pmus).Order());
        Check.Refused("has no victim", () => AttackSimulation.Simulate(TestGrids.SixBus, stream.Pmus, settings with { Victims = ["2"] }));
    }

    [Fact]
    public void A_table_keeps_its_ids_and_branches_and_a_seed_fixes_the_files()
    {
        var fleet = scratch.Write("pmus.csv", "id,bus,branches\n1,2,1 4\nnorth,2,none\n4711,5,\n");
        string[] command = ["attacks", "six_bus", "--pmus", fleet, "--rate", "5", "--clean", "6", "--kinds", "clock=1.5", "--out"];
        var json = Run.Succeeds([.. command, scratch["a"]]);
        json.HasKeys("files frames labels idCodes");
        Assert.Equal("2", json.GetProperty("idCodes").Text("north"));
        Assert.All(json.Items("labels"), label => Assert.Equal(1.5, Math.Abs(label.Number("size"))));
        Assert.Equal(["1,V,2,", "1,I 1,2,1", "1,I 4,2,4", "2,V,2,", "4711,V,5,"], File.ReadAllLines(scratch["a/channels.csv"])[1..6]);

        Run.Succeeds([.. command, scratch["same"]]);
        Run.Succeeds([.. command, scratch["other"], "--seed", "2"]);
        Assert.Equal(File.ReadAllBytes(scratch["a/attacks.c37"]), File.ReadAllBytes(scratch["same/attacks.c37"]));
        Assert.NotEqual(File.ReadAllText(scratch["a/truth.csv"]), File.ReadAllText(scratch["other/truth.csv"]));
    }

    [Fact]
    public void A_grid_without_nominal_voltages_calibrates_without_a_guess()
    {
        var grid = TestGrids.Utility.With(TestGrids.Utility.Buses.Select(bus => bus with { BaseKv = 0 }));
        var stream = AttackSimulation.Simulate(grid, Scene.UtilityFleet.Select(Pmu.At), Short with { Count = 1 });
        Assert.Empty(Learn(grid, stream).Warnings);
    }

    [Fact]
    public void Pmus_see_the_vector_groups_that_the_power_flow_leaves_out()
    {
        var plain = TestGrids.Utility;
        var branches = plain.Branches.Select((line, at) => plain.IsTransformer(at) ? line with { VectorGroupDegrees = 30 } : line);
        Assert.Equal(30, Math.Abs(DegreesAcross(plain.With(branches: branches)) - DegreesAcross(plain)), 0.01);

        static double DegreesAcross(Grid grid)
        {
            var pmus = AttackSimulation.Simulate(grid, [Pmu.At(2), Pmu.At(12)], Short with { Count = 1 }).Clean[0].Readings;
            return double.RadiansToDegrees((pmus[0].Phasors[0].Value / pmus[1].Phasors[0].Value).Phase);
        }
    }

    [Fact]
    public void A_grid_without_a_power_flow_is_refused_as_such()
    {
        var grid = TestGrids.Of([0, 5000], [TestGrids.Line(1, 2)], TestGrids.Unit(1, 10));
        var error = Assert.Throws<NoSolutionException>(() => AttackSimulation.Simulate(grid, [Pmu.At(1)]));
        Assert.Contains("has no power flow", error.Message);
    }

    [Fact]
    public void Attacks_begin_in_a_dynamic_simulations_own_disturbances()
    {
        string Data(string name) => Shared.PathOf($"data/dynamics/{name}");
        string[] own = ["--phasors", Data("tenth-abc-events.c37"), "--channels", Data("tenth-abc-channels.csv")];
        string[] labels = ["--labels", Data("tenth-abc-truth.csv"), "--recording", "events"];
        Run.Succeeds(["attacks", Data("npcc.raw"), .. own, .. labels, "--during", "0.5", "--out", scratch.Folder]);
        var pairs = LabelTable.Read(InputSource.FromFile(scratch["truth.csv"]), "attacks").Chunk(2).ToList();
        Assert.Equal(8, pairs.DistinctBy(pair => pair[1].Kind).Count());
        Assert.All(pairs, pair => Assert.Equal((false, true), (pair[0].IsAttack, pair[1].IsAttack)));
        Assert.All(pairs, pair => Assert.InRange((pair[1].Start - pair[0].Start).TotalSeconds, 0, 0.5 + 1.0 / 30));
    }

    [Theory]
    [InlineData("", "give --pmus to simulate a fleet")]
    [InlineData("--pmus 2 --during 1", "--during does not go with --pmus")]
    [InlineData("--pmus 2 --kinds spoof", "there is no kind 'spoof'. The kinds are clock,")]
    [InlineData("--pmus 2 --kinds two-clocks", "it needs two victims")]
    [InlineData("--pmus 2 --kinds frozen=2", "frozen has no size")]
    [InlineData("--pmus 2 --kinds voltage=3", "at most 1")]
    [InlineData("--pmus 2 --kinds clock=", "a size is a number or a range")]
    [InlineData("--pmus 2 --victims 5", "there is no PMU '5'")]
    [InlineData("--pmus 2 --count 9 --length 20", "too few for 9 episodes")]
    [InlineData("--pmus 2 --at 0", "cannot start at 0 s")]
    [InlineData("--pmus 2 --rate 0", "the rate must be from 1")]
    [InlineData("--pmus 2 --length 1e9", "from 1 s to a day long")]
    public void What_cannot_be_made_is_refused_before_anything_is_written(string flags, string cause)
    {
        var run = Run.Of(["attacks", "six_bus", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries), "--out", scratch["out"]]);
        Assert.Equal(2, run.Exit);
        Assert.Contains(cause, run.Errors);
        Assert.False(Directory.Exists(scratch["out"]));
    }

    [Fact]
    public void An_input_is_never_overwritten()
    {
        Run.Succeeds("attacks", "six_bus", "--pmus", "2,5", "--rate", "5", "--clean", "6", "--count", "2", "--out", scratch.Folder);
        var before = File.ReadAllBytes(scratch["attacks.c37"]);
        string[] again = ["attacks", "six_bus", "--phasors", scratch["attacks.c37"], "--channels", scratch["channels.csv"], "--out"];
        Assert.Contains("this is an input", Run.Of([.. again, scratch["sub/.."]]).Errors);
        Assert.Contains("only in a simulation", Run.Of([.. again, scratch["sub"], "--kinds", "line-trip"]).Errors);
        Assert.Equal(before, File.ReadAllBytes(scratch["attacks.c37"]));
    }

    [Fact]
    public void A_saved_calibration_and_rebuilt_frames_give_the_same_events()
    {
        var settings = Short with { Kinds = ["clock", "dropout"] };
        var stream = AttackSimulation.Simulate(TestGrids.SixBus, [Pmu.At(2), Pmu.At(4), Pmu.At(5)], settings);
        var calibration = Learn(TestGrids.SixBus, stream);
        using var file = new StringWriter();
        calibration.Save(file);
        var first = Watch(calibration, stream.Frames);
        var second = Watch(
            PmuCalibration.Load(Check.Text(file.ToString())),
            stream.Frames.Select(frame => new PhasorFrame(frame.Time, frame.Readings.Reverse(), 10))
        );
        Assert.Equal(2, first.Events.Count(found => found.Verdict == PmuVerdict.Compromised));
        Assert.Equal(first.Events, second.Events, (one, other) => (one.Start, one.Evidence) == (other.Start, other.Evidence));
        Assert.Equal(first.Score.Score, second.Score.Score, 9);
        Check.Refused("its IDCODE", () => new PhasorFrame(default, [new PmuReading("north", 60, [])], 10));
    }

    [Fact]
    public void A_rebuilt_frame_stays_in_the_stream_that_the_table_names()
    {
        var stream = AttackSimulation.Simulate(TestGrids.SixBus, [Pmu.At(2), Pmu.At(4), Pmu.At(5)], Short with { Count = 1 });
        var table = Check.Text(InStream(stream.Channels.ReadText(), StreamSimulator.FirstStreamId));
        var calibration = PmuCalibration.Learn(TestGrids.SixBus, table, stream.Clean, null, Check.Stop);
        Assert.Equal(3, Watch(calibration, [new(stream.Frames[0].Time, stream.Frames[0].Readings, 10)]).SoundPmus);
    }

    [Fact]
    public void Another_streams_device_with_a_victims_idcode_is_not_attacked_in_its_name()
    {
        Run.Succeeds("attacks", "six_bus", "--pmus", "2,5", "--rate", "5", "--clean", "12", "--count", "1", "--out", scratch.Folder);
        var table = File.ReadAllText(scratch["channels.csv"]);
        string[] again = ["attacks", "six_bus", "--phasors", scratch["clean.c37"], "--out", scratch["new"], "--channels"];
        Run.Succeeds([.. again, scratch.Write("own.csv", InStream(table, StreamSimulator.FirstStreamId))]);
        Assert.Contains("has another device with PMU 2's", Run.Of([.. again, scratch.Write("other.csv", InStream(table, 7))]).Errors);
    }

    public void Dispose() => scratch.Dispose();

    private static string InStream(string table, int stream) =>
        table.ReplaceLineEndings($",{stream}\n").Replace($"branch,{stream}", "branch,stream");

    private static PmuCalibration Learn(Grid grid, AttackSimulation stream) =>
        PmuCalibration.Learn(grid, stream.Channels, stream.Clean, null, Check.Stop);

    private static PmuMonitor Watch(PmuCalibration calibration, IEnumerable<PhasorFrame> frames)
    {
        var monitor = new PmuMonitor(calibration);
        Array.ForEach([.. frames], frame => monitor.Check(frame));
        return monitor;
    }

    private static bool IsNear(Complex expected, Complex actual, double share) =>
        Complex.IsNaN(expected) ? Complex.IsNaN(actual) : (expected - actual).Magnitude <= share * expected.Magnitude;

    /// <param name="label">What befalls the PMU, if anything.</param>
    /// <param name="seconds">Since that began.</param>
    /// <param name="honest">What the PMU measured some frames ago, at ten a second.</param>
    private static IEnumerable<Complex> Expected(StreamLabel? label, double seconds, Func<int, PmuReading> honest)
    {
        var size = label?.Size ?? 0;
        var turn = Complex.Exp(Complex.ImaginaryOne * Math.PI / 180 * size * (label?.Kind == "clock-drift" ? seconds / 3 : 1));
        return honest(0).Phasors.Select((phasor, at) =>
            label?.Kind switch
            {
                "clock" or "clock-drift" or "two-clocks" or "unlocked" => phasor.Value * turn,
                "voltage" when !phasor.IsCurrent => phasor.Value * (1 + size),
                "current" when phasor.Channel.EndsWith($" {label.Branch}", StringComparison.Ordinal) => phasor.Value * (1 + size),
                "frozen" => honest((int)Math.Round(10 * seconds) + 1).Phasors[at].Value,
                "replay" => honest((int)Math.Round(10 * size)).Phasors[at].Value,
                "dropout" => Complex.NaN,
                "false-state" => phasor.IsCurrent ? phasor.Value + HidingCurrent(honest(0), phasor.Channel, turn) : phasor.Value * turn,
                _ => phasor.Value,
            }
        );
    }

    /// <summary>By the pi model in ohms and siemens. Every tap of this grid is 1.</summary>
    private static Complex HidingCurrent(PmuReading pmu, string channel, Complex turn)
    {
        var grid = TestGrids.Utility;
        var line = grid.Branches[int.Parse(channel.Split(' ')[1], null) - 1];
        var ohms = Math.Pow(grid.Buses.Single(bus => $"{bus.Number}" == pmu.Pmu).BaseKv, 2) / grid.BaseMva;
        var siemens = (1 / new Complex(line.Resistance, line.Reactance) + new Complex(0, line.Charging / 2)) / ohms;
        var a = Complex.FromPolarCoordinates(1, Math.Tau / 3);
        var volts =
            channel[1] == ' '
                ? pmu.Phasors[0].Value
                : (pmu.Phasors[0].Value + a * pmu.Phasors[1].Value + a * a * pmu.Phasors[2].Value) / 3 / Complex.Pow(a, channel[1] - 'A');
        return siemens * volts * (turn - 1);
    }

    private List<PhasorFrame> Frames(string name) => [.. PhasorFrame.Read(InputSource.FromFile(scratch[name]))];
}
