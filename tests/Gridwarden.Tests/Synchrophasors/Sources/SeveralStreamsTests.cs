using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors.Sources;

/// <summary>Whose data a block is, when streams change, repeat each other or number their PMUs alike.</summary>
public sealed class SeveralStreamsTests : IDisposable
{
    private static readonly StatusWord Announcing = new(0x0400);

    private readonly Scratch scratch = new();
    private readonly Scene scene = new(TestGrids.SixBus, Enumerable.Range(1, 6), new() { FramesPerSecond = 30 });

    private StreamConfiguration Whole => scene.Stream.Streams[0];

    [Theory]
    [InlineData("rises", 12)]
    [InlineData("rises", 150)]
    [InlineData("falls", 12)]
    [InlineData("rises in one block", 12)]
    public void Pmus_that_change_places_before_their_configuration_comes_are_not_accused(string bit, int delay)
    {
        // PMUs 1 and 4 both have three branches, so the frames keep their size.
        var exchanged = Stream(Whole.Id, [4, 2, 3, 1, 5, 6]);
        List<byte[]> sent = [Wire.Configuration(Whole)];
        foreach (var (at, honest) in Frames(60 + delay).Index())
        {
            var frame = at < 30 ? honest : Part(honest, exchanged, [4, 2, 3, 1, 5, 6]);
            var isSet = bit == "falls" ? at < 30 : at >= 30;
            frame.Status.AsSpan(..(bit == "rises in one block" ? 1 : 6)).Fill(isSet ? Announcing : default);
            sent.AddRange(at == 30 + delay ? [Wire.Configuration(exchanged)] : []);
            sent.Add(DataFrameCodec.Write(frame));
        }

        var events = Watch(Recorded(sent));
        Assert.Equal([EventKind.Configuration, EventKind.Configuration], events.Select(found => found.Kind));
        Assert.Equal(delay / 30.0, (events[1].Start - events[0].Onset).TotalSeconds, 0.001);
    }

    [Fact]
    public void A_liar_gains_nothing_in_a_recording_by_announcing_a_change_that_never_comes()
    {
        var honest = Frames(30);
        scene.Stream.Set(5, new Misbehaviour.Clock(2));
        var spoofed = Frames(45);
        spoofed.ForEach(frame => frame.Status[4] = Announcing);
        var found = Assert.Single(Watch(Recorded([Wire.Configuration(Whole), .. honest.Concat(spoofed).Select(DataFrameCodec.Write)])));
        Assert.Equal((EventKind.Clock, 5), (found.Kind, found.Pmus.Single()));
    }

    [Fact]
    public void One_pmu_that_keeps_announcing_changes_blinds_the_others_for_two_seconds_in_thirty()
    {
        var decoder = new C37118Decoder(new("live"));
        var stream = Wire.Stream(pmus: 2);
        decoder.Configure(stream);
        var withheld = new int[2];
        for (var at = 0; at < 250; at++)
        {
            var frame = Wire.Values(stream, at / 10.0);
            frame.Status[0] = at % 2 == 1 ? Announcing : default;
            decoder.Deliver(frame);
            Array.ForEach([0, 1], block => withheld[block] += frame.FaultOf(block) == DataFault.Reconfiguring ? 1 : 0);
            Assert.Equal(at > 0, decoder.NeedsConfiguration);
        }

        Assert.Equal([249, 20], withheld);
    }

    [Theory]
    [InlineData(77, true)]
    [InlineData(77, false)]
    [InlineData(900, true)]
    public void Another_station_with_a_pmus_idcode_is_not_taken_for_it(int streamId, bool isOwnPresent)
    {
        var other = new StreamConfiguration(streamId, 30, [Whole.Pmus[0] with { Id = 4, Station = "ELSEWHERE" }]) { Origin = "other" };
        int[] own = isOwnPresent ? [1, 2, 3, 4, 5, 6] : [1, 2, 3, 5, 6];
        var stream = Stream(Whole.Id, own);
        var events = Watch(Frames(60).Select(frame => new AlignedFrame(frame.Time, [Part(frame, other, [1]), Part(frame, stream, own)])));
        EventKind[] dropout = isOwnPresent ? [] : [EventKind.Dropout];
        Assert.Equal([EventKind.Configuration, .. dropout], events.Select(found => found.Kind));
        Assert.Contains("'ELSEWHERE' as 4", events[0].Evidence);
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(2, true)]
    [InlineData(1, false)]
    public void Two_concentrators_that_number_from_one_are_drafted_calibrated_and_watched(int second, bool namesAlike)
    {
        StreamConfiguration Numbered(int id, int first) =>
            new(id, 30, Whole.Pmus.Skip(first).Take(3).Select(Renumbered));
        PmuConfiguration Renumbered(PmuConfiguration pmu, int at) => pmu with { Id = at + 1, Station = namesAlike ? "PMU" : pmu.Station };
        string[] Write(int count)
        {
            var frames = Frames(count);
            foreach (var (name, stream, first) in new[] { ("north", Numbered(1, 0), 1), ("south", Numbered(second, 3), 4) })
            {
                var parts = frames.Select(frame => Part(frame, stream, [first, first + 1, first + 2]));
                OutputFile.WriteBytes(scratch[name], file => FrameFileWriter.WriteAll(file, parts));
            }

            return ["--phasors", scratch["north"], "--phasors", scratch["south"]];
        }

        var sources = Write(90);
        var feed = PhasorFeed.Recorded(InputSource.FromFile(scratch["north"]), InputSource.FromFile(scratch["south"]));
        var contents = new SourceContents();
        feed.Arrivals(Check.Stop).ToList().ForEach(arrival => contents.Add(arrival));
        var pmus = contents.Pmus(feed.Health.SelectMany(file => file.Streams));
        OutputFile.Write(scratch["draft"], writer => ChannelDraft.Write(writer, pmus, null));
        var draft = File.ReadAllLines(scratch["draft"]);
        var places = scene.Stream.Channels.OrderBy(channel => (channel.Pmu - 1) % 3).Select(channel => $",{channel.Bus},{channel.Branch},");
        var rows = draft[1..].Zip(places, (row, place) => Regex.Replace(row, ",,,(?=[vc])", place));
        File.WriteAllLines(scratch["table"], [draft[0], .. rows]);

        var result = Run.Succeeds(["calibrate", "six_bus", "--channels", scratch["table"], .. sources, "--out", scratch["calibration"]]);
        var ids = result.Items("pmus").Select(pmu => pmu.Text("id")).Order();
        Assert.Equal("100001 100002 100003 200001 200002 200003", string.Join(' ', ids));
        scene.Stream.Set(5, new Misbehaviour.Clock(2));
        var found = Assert.Single(Run.Of(["monitor", scratch["calibration"], .. Write(45), "--json"]).Json.Items("events"));
        Assert.Equal(["200002"], found.Texts("pmus"));
    }

    [Fact]
    public void A_capture_of_three_devices_with_one_idcode_gives_a_table_that_needs_only_its_branches()
    {
        var (grid, capture) = (Shared.PathOf("data/faults/tri.m"), Shared.PathOf("data/faults/same-idcode.pcap"));
        Run.Succeeds("phasors", capture, "--draft", scratch["draft"], "--grid", grid);
        scratch.Write("table", Regex.Replace(File.ReadAllText(scratch["draft"]), "I(.),(.),,", "I$1,$2,$1,"));
        var result = Run.Succeeds("calibrate", grid, "--channels", scratch["table"], "--phasors", capture, "--out", scratch["calibration"]);
        Assert.Equal(["100001", "200001", "300001"], result.Items("pmus").Select(pmu => pmu.Text("id")));

        Run.Succeeds("phasors", capture, "--out", scratch["copy.c37"]);
        Assert.Equal(0, Run.Succeeds("monitor", scratch["calibration"], "--phasors", scratch["copy.c37"]).Number("absentReadings"));
    }

    [Theory]
    [InlineData("1,V,1,\n1,V,2,", "line 3: PMU 1's channel 'V' is already on line 2. If this is another PMU")]
    [InlineData("1,V,1,7\n1,W,1,", "line 3: other rows of PMU 1 have a 'stream'")]
    [InlineData("1,V,1,7\n1,V,1,8", "with both in 'stream': 7 8")]
    [InlineData("1,V,1,north", "line 2: column 'stream' holds 'north'")]
    public void A_table_that_does_not_tell_its_pmus_apart_is_refused(string rows, string cause) =>
        Check.Refused(cause, () => ChannelTable.Read(Check.Text($"pmu,channel,bus,stream\n{rows}\n"), TestGrids.SixBus));

    [Fact]
    public void A_station_that_is_typed_in_two_ways_is_one_pmu()
    {
        var table = Check.Text("pmu,channel,bus,branch,stream,station\n1,V,1,,7,North\n1,I,1,1,7,NORTH.\n");
        Assert.Equal([1, 1], ChannelTable.Read(table, TestGrids.SixBus).Select(channel => channel.Pmu));
    }

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 1)]
    [InlineData(true, 3)]
    public void A_copy_that_is_altered_on_its_way_is_raised_whichever_comes_first(bool isFalseFirst, int honestEvery)
    {
        var second = Stream(901, [1, 2, 3, 4, 5, 6]);
        var frames = Frames(150)
            .Select((frame, at) =>
            {
                var copy = Part(frame, second, [1, 2, 3, 4, 5, 6]);
                copy.PhasorsOf(2)[0] *= at is >= 30 and < 90 ? 1.02 : 1;
                return new AlignedFrame(frame.Time, at % honestEvery != 0 ? [copy] : isFalseFirst ? [copy, frame] : [frame, copy]);
            });
        var found = Assert.Single(Watch(frames));
        Assert.Equal((EventKind.CopiesDiffer, 3, false), (found.Kind, found.Pmus.Single(), found.Certain));
        Assert.Contains("The copy in stream 901 does not fit", found.Evidence);
        Assert.InRange((found.End!.Value - found.Onset).TotalSeconds, 1.8, 2);
    }

    [Fact]
    public void Copies_in_integers_agree_and_a_lie_in_both_is_the_pmus()
    {
        PhasorChannel Scaled(PhasorChannel phasor) => phasor with { Scale = phasor.Kind == PhasorKind.Voltage ? 5 : 0.05 };
        var scaled = Whole.Pmus.Select(pmu => pmu with { Format = 0, Phasors = [.. pmu.Phasors.Select(Scaled)] });
        var integers = new StreamConfiguration(901, 30, scaled);
        var honest = Frames(30);
        scene.Stream.Set(5, new Misbehaviour.Clock(2));
        var frames =
            from frame in honest.Concat(Frames(45))
            let copy = DataFrameCodec.Read(DataFrameCodec.Write(Part(frame, integers, [1, 2, 3, 4, 5, 6])), integers)
            select new AlignedFrame(frame.Time, [frame, copy]);
        var found = Assert.Single(Watch(frames));
        Assert.Equal((EventKind.Clock, 5, true), (found.Kind, found.Pmus.Single(), found.Certain));
    }

    [Fact]
    public void Copies_that_differ_are_no_clean_recording()
    {
        var second = Stream(901, [4]);
        var frames = Frames(60).Select(frame => new AlignedFrame(frame.Time, [frame, Part(frame, second, [1])]));
        Check.Refused("PMU 4 comes with different values", () => Calibrator.Calibrate(TestGrids.SixBus, scene.Stream.Channels, frames));
    }

    [Fact]
    public void Data_marked_as_modified_is_refused_by_the_bits_name_and_checked_once_declared()
    {
        OutputFile.Write(scratch["calibration"], scene.Calibrated.Calibration.Save);
        scene.Stream.Set(5, new Misbehaviour.Clock(2));
        var frames = Frames(45);
        frames.ForEach(frame => Array.Fill(frame.Status, new StatusWord(0x0200)));
        OutputFile.WriteBytes(scratch["input"], file => FrameFileWriter.WriteAll(file, frames));
        string[] command = ["monitor", scratch["calibration"], "--phasors", scratch["input"], "--json"];
        var undeclared = Run.Of(command);
        Assert.Equal(2, undeclared.Exit);
        Assert.Matches("STAT bit 9.*--resampled", undeclared.Errors);
        Assert.Equal(["5"], Run.Of([.. command, "--resampled"]).Json.Items("events").Single().Texts("pmus"));
    }

    public void Dispose() => scratch.Dispose();

    private static IEnumerable<AlignedFrame> Recorded(List<byte[]> frames) =>
        PhasorFeed.Recorded(InputSource.FromBytes("input", [.. frames.SelectMany(frame => frame)])).Frames(Check.Stop);

    /// <summary>A frame of another stream, whose blocks hold the data of the PMUs at some buses.</summary>
    private static DataFrame Part(DataFrame whole, StreamConfiguration stream, int[] buses)
    {
        var part = new DataFrame(stream, whole.Time);
        foreach (var (block, bus) in buses.Index())
        {
            whole.PhasorsOf(bus - 1).CopyTo(part.PhasorsOf(block));
            part.Frequency[block] = whole.Frequency[bus - 1];
        }

        return part;
    }

    private StreamConfiguration Stream(int id, int[] buses) => new(id, 30, buses.Select(bus => Whole.Pmus[bus - 1]));

    private List<DataFrame> Frames(int count) => [.. scene.Stream.Frames().Take(count).Select(frame => frame.Parts[0])];

    private ImmutableArray<StreamEvent> Watch(IEnumerable<AlignedFrame> frames)
    {
        frames.ToList().ForEach(frame => scene.Run.Check(frame));
        return scene.Run.Events;
    }
}
