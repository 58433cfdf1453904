using System.Numerics;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors.Estimation;

/// <summary>A simulated fleet whose positive sequences are sent as three phases, with some unbalance and noise of their own.</summary>
public sealed class ThreePhaseTests : IDisposable
{
    private const int Victim = 15;
    private const int Rate = 30;

    private readonly Scratch scratch = new();
    private readonly RandomStream noise = new(5);
    private readonly StreamSimulator simulator = new(TestGrids.Utility, Scene.UtilityFleet.Select(bus => (bus, bus)));
    private readonly StreamConfiguration stream;

    public ThreePhaseTests() =>
        stream = new(900, Rate, simulator.Streams[0].Pmus.Select(pmu => pmu with { Phasors = [.. pmu.Phasors.SelectMany(Split)] }));

    [Theory]
    [InlineData("fuse", 0, "lost-phase", "lost-phase")]
    [InlineData("fed back", 0, "lost-phase", "lost-phase")]
    [InlineData("two fuses", 0, "lost-phase", "lost-phase")]
    [InlineData("fuse", 1, "lost-phase", "lost-phase")]
    [InlineData("absent", 0, "absent", "lost-phase")]
    [InlineData("reversed", 0, "reversed", "miswired-phase")]
    [InlineData("reversed", 1, "reversed", "miswired-phase")]
    [InlineData("exchanged", 0, "phase", "miswired-phase")]
    [InlineData("exchanged", 1, "phase", "miswired-phase")]
    [InlineData("twice", 0, "phase", "miswired-phase")]
    [InlineData("thrice", 0, "phase", "miswired-phase")]
    public void A_faulty_phase_is_wiring_in_a_calibration_and_quality_later(string fault, int channel, string doubt, string kind)
    {
        var doubts = Calibrate(Table(), Frames(3, Fault(fault), channel)).DoubtfulChannels;
        var names = stream.Pmus.Single(pmu => pmu.Id == Victim).Phasors.Skip(3 * channel).Take(3).Select(phasor => phasor.Name);
        Assert.Equal(names.Select(name => (Victim, name, doubt)), doubts.Select(found => (found.Pmu, found.Channel, found.Kind)));

        var raised = Assert.Single(Watch(() => [.. Frames(1), .. Frames(2, Fault(fault), channel), .. Frames(1)]));
        Assert.Equal((EventVerdict.Quality, kind, Victim), (raised.Verdict, raised.Kind.Name(), raised.Pmus.Single()));
        Assert.InRange((raised.End!.Value - raised.Onset).TotalSeconds, 1.9, 2);
    }

    [Fact]
    public void A_pmu_whose_every_channel_turns_the_other_way_is_one_event() =>
        Assert.Equal(EventKind.MiswiredPhase, Assert.Single(Watch(() => [.. Frames(2, Fault("exchanged"), channel: null)])).Kind);

    [Theory]
    [InlineData("reversed", "15,VB,15,,B,", "15,VB,15,,B,-1")]
    [InlineData("exchanged", "15,VB,15,,B,\n15,VC,15,,C,", "15,VB,15,,C,\n15,VC,15,,B,")]
    public void The_remedy_in_the_table_brings_the_channel_back(string fault, string row, string remedy)
    {
        var result = Calibrate(Table().Replace(row, remedy), Frames(3, Fault(fault)));
        Assert.Empty(result.DoubtfulChannels);
        Assert.Empty(Events(result, Frames(2, Fault(fault))));
    }

    [Theory]
    [InlineData(1.05, 0)]
    [InlineData(0.9, 0)]
    [InlineData(1.6, 0)]
    [InlineData(1, 3)]
    [InlineData(1, 30)]
    public void Altering_one_phase_is_a_lie(double factor, double degrees)
    {
        var events = Watch(() => [.. Frames(1), .. Frames(2, phases => phases[1] *= factor * Phasor.Turn(degrees))]);
        Assert.Equal((EventVerdict.Compromised, Victim), (Assert.Single(events).Verdict, events[0].Pmus.Single()));
    }

    [Fact]
    public void A_lie_is_not_ended_by_a_blown_fuse()
    {
        var events = Watch(() => [.. Frames(1), .. Frames(2, phases => phases[0] *= 1.1), .. Frames(3, Fault("fuse"), channel: null)]);
        Assert.Equal([(EventVerdict.Compromised, null), (EventVerdict.Quality, null)], events.Select(found => (found.Verdict, found.End)));
    }

    [Fact]
    public void A_fault_and_a_failed_reclose_raise_nothing() =>
        Assert.Empty(
            Watch(() => [.. Frames(1), .. Frames(0.2, Fault("fuse")), .. Frames(0.5), .. Frames(0.2, Fault("fuse")), .. Frames(1)])
        );

    [Fact]
    public void A_phase_that_keeps_coming_and_going_is_raised()
    {
        var events = Watch(() => [.. Enumerable.Range(0, 10).SelectMany(_ => Frames(0.2, Fault("fuse")).Concat(Frames(0.1)))]);
        Assert.Equal(EventKind.LostPhase, Assert.Single(events).Kind);
    }

    [Fact]
    public void An_open_line_is_a_trip_and_no_lost_phase()
    {
        var line = simulator.Channels.First(channel => channel is { Pmu: Victim, Branch: not null }).Branch!.Value;
        var events = Watch(() =>
        {
            var before = Frames(1);
            simulator.Switch(line, isClosed: false);
            return [.. before, .. Frames(3)];
        });
        Assert.Equal((EventKind.LineTrip, line), (Assert.Single(events).Kind, events[0].Branch));
    }

    [Fact]
    public void Phases_without_their_column_are_known_by_their_names_or_refused()
    {
        var frames = Frames(3);
        var unlabelled = Table().Replace(",A,", ",,").Replace(",B,", ",,").Replace(",C,", ",,");
        var result = Calibrate(unlabelled, frames);
        Assert.Equal(Text(Calibrate(Table(), frames).Calibration), Text(result.Calibration));
        Assert.Contains(result.Notes, note => note.Contains("no 'phase'", StringComparison.Ordinal));

        PmuConfiguration odd = new(2, "", DataFormat.Floats, [.. "XQJ".Select(name => new PhasorChannel($"{name}", PhasorKind.Voltage))]);
        var frame = new DataFrame(new(1, Rate, [odd]), Wire.Noon);
        frames[0].Parts[0].Phasors.AsSpan(0, 3).CopyTo(frame.Phasors);
        Check.Refused("line 2: PMU 2's 'X', 'Q' and 'J' are 120 degrees apart", () =>
            Calibrate("pmu,channel,bus\n2,X,2\n2,Q,2\n2,J,2\n", [new(Wire.Noon, [frame])])
        );
    }

    [Theory]
    [InlineData("c", "a", "b")]
    [InlineData("L3", "L1", "L2")]
    [InlineData("3.0", "1", "2")]
    [InlineData("T", "R", "S")]
    [InlineData("Blue", "Red", "Yellow")]
    [InlineData("B", "R", "Y")]
    [InlineData("Phase C", "A-N", "ph. b")]
    public void Phases_may_be_spelt_in_many_ways(string third, string first, string second)
    {
        var text = $"pmu,channel,bus,phase\n2,z,2,{third}\n2,x,2,{first}\n2,y,2,{second}\n2,V1,2,pos\n";
        Assert.Equal(["x y z", "V1"], Read(text).Select(channel => string.Join(' ', channel.Names)));
    }

    [Theory]
    [InlineData("2,x,2,A\n2,y,2,B", "line 2: PMU 2's voltage at bus 2 lacks a phase C: it has A on line 2 and B on line 3")]
    [InlineData("2,x,2,A\n2,y,2,A\n2,z,2,C", "lacks a phase B")]
    [InlineData("2,x,2,AB", "line 2: column 'phase' holds 'AB'")]
    public void An_incomplete_set_is_refused(string rows, string cause) =>
        Check.Refused(cause, () => Read($"pmu,channel,bus,phase\n{rows}\n"));

    [Theory]
    [InlineData("VAPM=a VBPM=b VCPM=c", "A B C")]
    [InlineData("UL3=c UL1=a UL2=b", "C A B")]
    [InlineData("UR=a US=b UT=c", "A B C")]
    [InlineData("V1=a VA=a VB=b VC=c V2=0 V0=0", "+ - - - - -")]
    [InlineData("VA=a VB=b VC=c POSSEQ=a", "- - - +")]
    [InlineData("VA=a VB=b VC=c IA=0 IB=0 IC=0", "A B C A B C")]
    [InlineData("IA_L1=a IA_L2=b IA_L3=c IB_L1=b IB_L2=c IB_L3=a IC_L1=c IC_L2=a IC_L3=b", "A A A B B B C C C")]
    [InlineData("VA=a VB=a VC=a", "+ + +")]
    [InlineData("I1=a I2=a I3=b", "+ + +")]
    public void A_draft_knows_phases_by_names_and_angles(string channels, string roles)
    {
        var cells = channels.Split(' ').Select(channel => channel.Split('=')).ToList();
        var phasors = cells.Select(cell => new PhasorChannel(cell[0], cell[0][0] == 'I' ? PhasorKind.Current : PhasorKind.Voltage));
        Complex[] values = [.. cells.Select(cell => cell[1] == "0" ? 0 : 100 * Phasor.Turn(17 - 120 * (cell[1][0] - 'a')))];
        var found = PhaseRecognition.Of(new(1, "", DataFormat.Floats, [.. phasors]), values);
        Assert.Equal(roles, string.Join(' ', found.Select(role => role.IsUsed ? role.Phase.PadLeft(1, '+') : "-")));
    }

    [Fact]
    public void A_draft_takes_the_types_of_cfg_3_even_from_a_copy()
    {
        PhasorComponent[] types = [PhasorComponent.B, PhasorComponent.A, PhasorComponent.C, PhasorComponent.Negative];
        var phasors = types.Select((type, at) => new PhasorChannel($"CH{5 + at}", PhasorKind.Voltage) { Component = type });
        var typed = new StreamConfiguration(1, 10, [new(1, "BUS 2", DataFormat.Floats, [.. phasors])]);
        File.WriteAllBytes(scratch["in"], [.. Wire.Configuration(typed, FrameType.Configuration3), .. Wire.Data(typed, 0)]);
        Run.Succeeds("phasors", scratch["in"], "--out", scratch["copy.c37"]);
        Run.Succeeds("phasors", scratch["copy.c37"], "--draft", scratch["draft.csv"], "--grid", "alder_valley");
        Assert.Equal("CH6/CH5/CH7", Assert.Single(Read(File.ReadAllText(scratch["draft.csv"]))).Name);
    }

    [Fact]
    public void Another_programs_phases_are_drafted_as_it_labels_them_and_calibrate_cleanly()
    {
        var recording = Shared.PathOf("data/dynamics/tenth-abc-clean.c37");
        Run.Succeeds("phasors", recording, "--draft", scratch["draft.csv"]);
        var phases = File.ReadLines(scratch["draft.csv"]).Skip(1).Select(line => line.Split(',')[6]);
        Assert.Equal(Shared.Rows("data/dynamics/tenth-abc-channels.csv").Select(row => row["phase"]), phases);

        string[] inputs = ["--channels", Shared.PathOf("data/dynamics/tenth-abc-channels.csv"), "--phasors", recording];
        var result = Run.Succeeds(["calibrate", Shared.PathOf("data/dynamics/npcc.raw"), .. inputs, "--out", scratch["calibration"]]);
        Assert.Empty(result.Items("doubtfulChannels"));
        Assert.Empty(Run.Succeeds("monitor", scratch["calibration"], "--phasors", recording).Items("events"));
    }

    public void Dispose() => scratch.Dispose();

    private static IEnumerable<PhasorChannel> Split(PhasorChannel phasor) =>
        "ABC".Select(phase => phasor with { Name = phasor.Name.Insert(1, $"{phase}") });

    private static Action<Complex[]> Fault(string name) =>
        name switch
        {
            "fuse" => phases => phases[1] *= 0.01,
            "fed back" => phases => phases[1] = 0.55 * (phases[0] + phases[2]),
            "two fuses" => phases => phases[0] = phases[1] = 0,
            "absent" => phases => phases[2] = DataFrameCodec.NoPhasor,
            "reversed" => phases => phases[1] *= -1,
            "exchanged" => phases => Array.Reverse(phases, 1, 2),
            "twice" => phases => phases[1] = phases[0],
            _ => phases => phases[1] = phases[2] = phases[0],
        };

    private static ImmutableArray<ChannelRow> Read(string table) => ChannelTable.Read(Check.Text(table), TestGrids.Utility);

    private static CalibrationResult Calibrate(string table, List<AlignedFrame> frames) =>
        Calibrator.Calibrate(TestGrids.Utility, Read(table), frames, null, Check.Stop);

    private static string Text(StreamCalibration calibration)
    {
        using var text = new StringWriter();
        calibration.Save(text);
        return text.ToString();
    }

    private static ImmutableArray<StreamEvent> Events(CalibrationResult calibrated, List<AlignedFrame> frames)
    {
        var run = new MonitorRun(new StreamMonitor(StreamCalibration.Load(Check.Text(Text(calibrated.Calibration)))));
        frames.ForEach(frame => run.Check(frame));
        return run.Events;
    }

    private ImmutableArray<StreamEvent> Watch(Func<List<AlignedFrame>> later) => Events(Calibrate(Table(), Frames(4)), later());

    private string Table() =>
        "pmu,channel,bus,branch,phase,factor\n"
        + string.Concat(
            from channel in simulator.Channels
            from phase in "ABC"
            select $"{channel.Pmu},{channel.Name.Insert(1, $"{phase}")},{channel.Bus},{channel.Branch},{phase},\n"
        );

    /// <summary>The fault is on one of the victim's channels, where 0 is its voltage, or on all.</summary>
    private List<AlignedFrame> Frames(double seconds, Action<Complex[]>? fault = null, int? channel = 0) =>
        [.. simulator.Frames().Take((int)Math.Round(seconds * Rate)).Select(frame => AsPhases(frame.Parts[0], fault, channel))];

    private AlignedFrame AsPhases(DataFrame sequences, Action<Complex[]>? fault, int? channel)
    {
        var frame = new DataFrame(stream, sequences.Time);
        sequences.Frequency.CopyTo(frame.Frequency, 0);
        foreach (var (block, pmu) in stream.Pmus.Index())
        {
            foreach (var (at, positive) in sequences.PhasorsOf(block).ToArray().Index())
            {
                var negative = positive * (at == 0 ? 0.02 : 0.12) * Phasor.Turn(40 * block);
                Complex[] phases =
                [
                    .. from phase in Enumerable.Range(0, 3)
                    let hiss = 0.02 * new Complex(noise.Normal(), noise.Normal())
                    select positive * Phasor.Turn(-120 * phase) + negative * Phasor.Turn(120 * phase) + 0.01 * positive + hiss,
                ];
                if (pmu.Id == Victim && (channel ?? at) == at)
                {
                    fault?.Invoke(phases);
                }

                phases.CopyTo(frame.PhasorsOf(block)[(3 * at)..]);
            }
        }

        return new(frame.Time, [frame]);
    }
}
