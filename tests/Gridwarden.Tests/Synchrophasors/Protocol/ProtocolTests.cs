using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Tests.Synchrophasors.Wire;

namespace Gridwarden.Tests.Synchrophasors.Protocol;

public sealed class ProtocolTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Fact]
    public void The_checksum_and_commands_are_the_published_ones()
    {
        Assert.Equal(0x29B1, Frame.Checksum("123456789"u8));
        string Hex(StreamCommand command) => Convert.ToHexStringLower(Frame.Command(241, command, DateTimeOffset.UnixEpoch));
        Assert.Equal("aa41001200f100000000000000000005d7d0", Hex(StreamCommand.SendConfiguration2));
        Assert.Equal("aa41001200f100000000000000000002a737", Hex(StreamCommand.Start));
        Assert.Equal("aa41001200f1000000000000000000019754", Hex(StreamCommand.Stop));
    }

    [Fact]
    public void The_standards_example_frame_has_its_published_values()
    {
        PhasorChannel Volts(string name) => new(name, PhasorKind.Voltage, 9.15527);
        var pmu = new PmuConfiguration(
            7734,
            "A",
            DataFormat.FloatAnalogs,
            [Volts("A"), Volts("B"), Volts("C"), new("I", PhasorKind.Current, 0.45776)]
        )
        {
            Analogs = [new("1"), new("2"), new("3")],
            DigitalNames = [.. Enumerable.Repeat("", 16)],
        };
        var bytes = Convert.FromHexString(
            "aa0100341e3644853600000041b10000392b0000e36ace7ce36a31830444000009c4000042c80000447a0000461c40003c12d43f"
        );
        var frame = Read(Configuration(new(7734, 30, [pmu])), bytes).Arrivals.Single().Frame;
        Check.Near([133_987.4, 499.87, 62.5], [frame.Phasors[0].Real, frame.Phasors[3].Magnitude, frame.Frequency[0]], 0.03);
        Assert.Equal([100, 1000, 10_000], frame.Analogs);
        Assert.Equal([0x3C12], frame.Digitals);
    }

    [Theory]
    [InlineData(3, 1)]
    [InlineData(5, 2)]
    public void Every_format_is_read_and_written_as_Wireshark_reads_it(int configurationType, int version)
    {
        var pmus = Enumerable
            .Range(0, 16)
            .Select(format =>
                Pmu(format + 1, (DataFormat)format) with
                {
                    Analogs = [new("MW"), new("Mvar")],
                    DigitalNames = [.. Enumerable.Range(0, 16).Select(bit => $"breaker {bit}")],
                    NominalHz = format % 3 == 0 ? 50 : 60,
                }
            );
        var stream = new StreamConfiguration(9, 25, pmus, timeBase: 0xFFFFFF) { Version = version };
        DataFrame[] sent = [.. Enumerable.Range(0, 25).Select(frame => Values(stream, frame / 25.0))];
        Array.ForEach(sent, frame => frame.Status[3] = new StatusWord((ushort)(2477 * frame.Time.Millisecond)));
        var path = scratch["formats.pcap"];
        File.WriteAllBytes(
            path,
            Capture(Segments([Configuration(stream, (FrameType)configurationType), .. sent.Select(DataFrameCodec.Write)], 1400))
        );

        var read = Read(InputSource.FromFile(path)).Arrivals.ConvertAll(arrival => arrival.Frame);
        Wireshark.AssertDecodes(path, read);
        Assert.All(sent.Zip(read), pair =>
            Assert.All(pair.First.Phasors.Zip(pair.Second.Phasors), z => Assert.True((z.First / z.Second - 1).Magnitude < 1e-3))
        );
    }

    [Fact]
    public void Missing_values_are_absent_in_every_format()
    {
        var stream = new StreamConfiguration(1, 10, Enumerable.Range(0, 16).Select(format => Pmu(format, (DataFormat)format)));
        var sent = Values(stream, 0);
        Array.Fill(sent.Phasors, DataFrameCodec.NoPhasor);
        Array.Fill(sent.Frequency, double.NaN);
        var frame = Read(Configuration(stream), DataFrameCodec.Write(sent)).Arrivals.Single().Frame;
        Assert.DoesNotContain(frame.Phasors, phasor => phasor.IsPresent());
        Assert.All(frame.Frequency, hertz => Assert.True(double.IsNaN(hertz)));
    }

    [Fact]
    public void An_integer_polar_magnitude_of_0x8000_is_a_value()
    {
        var stream = new StreamConfiguration(1, 10, [Pmu(1, DataFormat.Polar)]);
        var frame = Read(Configuration(stream), Edited(Data(stream, 0), 16, 0x80, 0, 0, 0)).Arrivals.Single().Frame;
        Check.Near(32_768 * 9.15527, frame.Phasors[0].Real, 1e-9);
    }

    [Fact]
    public void A_negative_rate_is_seconds_a_frame() =>
        Assert.Equal(TimeSpan.FromSeconds(5), Read(Session(Stream(rate: -5), 2)).Health.Streams.Single().Interval);

    [Fact]
    public void A_configuration_too_long_for_a_frame_goes_in_fragments()
    {
        var stream = Stream(pmus: 1500);
        var fragments = ConfigurationFrameCodec.Write(stream, Noon);
        Assert.True(fragments.Count > 2);
        Assert.Equal(3000, Read([.. fragments, Data(stream, 0)]).Arrivals.Single().Frame.Phasors.Length);
        Check.Refused("a fragment is out of order", () => Read([.. fragments.Skip(1), Data(stream, 0)]));
    }

    [Fact]
    public void A_cfg_3_angle_offset_is_applied_to_integers_and_reported()
    {
        var shifted = new StreamConfiguration(1, 10, [new(1, "A", DataFormat.Polar, [new("V", PhasorKind.Voltage, 2, AngleOffset: 0.5)])]);
        var (arrivals, health) = Read(Configuration(shifted, FrameType.Configuration3), Edited(Data(shifted, 0), 16, 0, 100, 0, 0));
        Assert.True((arrivals[0].Frame.Phasors[0] - Complex.FromPolarCoordinates(200, -0.5)).Magnitude < 1e-9);
        Assert.Contains("angle offset", health.Notes.Single());
    }

    [Fact]
    public void Data_is_never_read_by_a_cfg_1() =>
        Check.Refused("no configuration", () => Read(Configuration(Stream(), FrameType.Configuration1), Data(Stream(), 0)));

    [Theory]
    [InlineData(14, new byte[] { 0, 0, 0, 0 }, "its time base is 0")]
    [InlineData(18, new byte[] { 255, 255 }, "shorter than its own counts")]
    [InlineData(40, new byte[] { 255, 255 }, "shorter than its own counts")]
    [InlineData(90, new byte[] { 0, 0 }, "its data rate is 0")]
    public void A_senseless_configuration_is_refused(int at, byte[] bytes, string cause) =>
        Check.Refused(cause, () => Read(Edited(Configuration(Stream()), at, bytes), Data(Stream(), 0)));

    [Fact]
    public void Repeated_and_blank_channel_names_are_told_apart()
    {
        PhasorChannel[] channels = [new("V", PhasorKind.Voltage), new("v", PhasorKind.Voltage), new("", PhasorKind.Current)];
        var read = Read(Session(new(1, 10, [Pmu(1) with { Phasors = [.. channels] }]), 1)).Health.Streams.Single();
        Assert.Equal(["V", "v#2", "#3"], read.Pmus[0].Phasors.Select(phasor => phasor.Name));
    }

    [Fact]
    public void A_changed_configuration_is_announced_once_and_a_repeated_one_never()
    {
        var changed = new StreamConfiguration(7, 10, [Pmu(700, DataFormat.Polar), Pmu(5)]);
        var arrivals = Read([.. Session(Stream(), 2), .. Session(Stream(), 1), .. Session(changed, 2)]).Arrivals;
        Assert.Equal([false, false, false, true, false], arrivals.Select(arrival => arrival.Change is not null));
        Assert.Equal(
            "stream 7 has changed its configuration: PMU 700 has another data format and PMU 5 is new",
            arrivals[3].Change!.Description
        );
    }

    [Fact]
    public void Each_damaged_frame_is_counted_and_costs_no_other()
    {
        var frames = Session(Stream(), 20);
        frames[3][20] ^= 1;
        frames[4][25] ^= 1;
        frames[9] = frames[9][..17];
        frames[20] = frames[20][..30];
        frames.Insert(14, [0xAA, 1, 2, 3, 0xAA, 0xAA]);
        var (arrivals, health) = Read(frames);
        Assert.Equal((16, 5), (arrivals.Count, health.BadFrames));
    }

    [Fact]
    public void A_damaged_size_does_not_hold_up_a_live_stream()
    {
        var (frames, cutter) = (Session(Stream(), 6), new FrameSplitter());
        frames[3][2] = 0xF0;
        Assert.Equal([1, 1, 1, 0, 1, 1, 1], frames.Select(frame => cutter.Add(frame).Count));
    }

    [Fact]
    public void A_flood_of_false_starts_is_survived()
    {
        byte[] flood = [.. Enumerable.Repeat<byte[]>([0xAA, 0x01, 0xFF, 0xFF], 1 << 19).SelectMany(bytes => bytes)];
        var (arrivals, health) = Read([.. Session(Stream(), 3), flood, .. Session(Stream(), 5000)]);
        Assert.InRange(arrivals.Count, 2000, 5003);
        Assert.NotEqual(0, health.BadFrames);
    }

    [Fact]
    public void Any_mutation_of_any_kind_of_file_gives_frames_or_an_input_error()
    {
        var rich = Pmu(2, DataFormat.Polar) with { Analogs = [new("MW")], DigitalNames = [.. Enumerable.Repeat("bit", 16)] };
        var stream = new StreamConfiguration(7, 10, [Pmu(1), rich]);
        List<byte[]> frames = [Configuration(stream, FrameType.Configuration3), .. Session(stream, 6)];
        File.WriteAllBytes(scratch["in.pcap"], Capture(Segments(frames, 200)));
        Wireshark.Run("editcap", "-F", "pcapng", scratch["in.pcap"], scratch["in.pcapng"]);
        Run.Succeeds("phasors", scratch["in.pcap"], "--out", scratch["in.csv"]);
        byte[][] files = [.. Directory.GetFiles(scratch.Folder).Order().Select(File.ReadAllBytes), [.. frames.SelectMany(frame => frame)]];
        var decoded = 0;
        Check.ForAll(6000, random =>
        {
            byte Any() => random.Chance(0.5) ? (byte)random.Next(256) : random.Pick<byte>([0, 0x80, 0xAA, 0xFF]);

            // Half of the cases mend the checksum, or the fields behind it would never be reached.
            var victim = random.Next(frames.Count);
            byte[] bytes = random.Chance(0.5)
                ? [.. random.Pick(files)]
                : [.. frames.SelectMany((frame, at) => at == victim ? Edited(frame, random.Next(frame.Length - 3), Any(), Any()) : frame)];
            for (var edits = random.Next(4); edits > 0; edits--)
            {
                bytes[random.Next(bytes.Length)] = Any();
            }

            try
            {
                var source = InputSource.FromBytes("input", random.Chance(0.2) ? bytes[..random.Next(bytes.Length)] : bytes);
                decoded += PhasorFeed.Recorded(source).Frames(Check.Stop).Count();
            }
            catch (InputException)
            {
                // A refusal is a right answer.
            }
        });
        Assert.InRange(decoded, 15_000, 36_000);
    }

    public void Dispose() => scratch.Dispose();
}
