using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Tests.Synchrophasors.Wire;

namespace Gridwarden.Tests.Synchrophasors.Sources;

public sealed class CaptureTests : IDisposable
{
    private readonly Scratch scratch = new();

    [Theory]
    [InlineData("1PMU_TCP", 252)]
    [InlineData("1PMU_UDP", 356)]
    [InlineData("2PMUsInSync_TCP", 3002)]
    public void Every_value_of_a_real_devices_traffic_is_Wiresharks(string name, int frames)
    {
        var path = Shared.PathOf($"data/streams/captures/{name}.pcap");
        var (arrivals, health) = Read(InputSource.FromFile(path));
        Assert.Equal((frames, 0, 0), (arrivals.Count, health.BadFrames, health.OffGridFrames));
        Wireshark.AssertDecodes(path, arrivals.ConvertAll(arrival => arrival.Frame));

        Wireshark.Run("editcap", "-F", "pcapng", path, scratch["copy"]);
        Assert.Equal(
            arrivals.Select(arrival => arrival.Frame.Bytes),
            Read(InputSource.FromFile(scratch["copy"])).Arrivals.Select(arrival => arrival.Frame.Bytes)
        );
    }

    [Theory]
    [InlineData("FixedInteger-Polar")]
    [InlineData("FixedInteger-Rectangular")]
    [InlineData("FloatingPoint-Polar")]
    [InlineData("FloatingPoint-Rectangular")]
    public void Another_encoders_bare_frames_have_their_known_values(string name)
    {
        var path = Shared.PathOf($"data/streams/captures/{name}.c37");
        var frames = Read(InputSource.FromFile(path)).Arrivals.ConvertAll(arrival => arrival.Frame);
        Check.Near(199_186, frames[0].Phasors[0].Magnitude, 2e-4);
        Check.Near([-12.5, 59.98], [frames[0].Phasors[0].Degrees(), frames[0].Frequency[0]], 0.01);
        File.WriteAllBytes(scratch["wrapped.pcap"], Capture(Segments([File.ReadAllBytes(path)], 1400)));
        Wireshark.AssertDecodes(scratch["wrapped.pcap"], frames);
    }

    [Fact]
    public void A_real_devices_configuration_is_written_back_byte_for_byte()
    {
        var frames = RecordedSource.Frames(Shared.Open("data/streams/captures/2PMUsInSync_TCP.pcap"), new SourceHealth("capture"));
        var sent = frames.Select(found => found.Frame).Where(frame => FrameHeader.Of(frame).Type == FrameType.Configuration2).ToList();
        Assert.Equal(2, sent.Count);
        Assert.All(sent, frame => Assert.Equal(frame[14..^2], Configuration(Read(frame).Health.Streams.Single())[14..^2]));
    }

    [Fact]
    public void Two_real_devices_with_different_time_bases_are_aligned()
    {
        var feed = PhasorFeed.Recorded(Shared.Open("data/streams/captures/2PMUsInSync_TCP.pcap"));
        var instants = feed.Frames(Check.Stop).ToList();
        Assert.Equal((3002, 1501), (instants.Sum(instant => instant.Parts.Length), instants.Count));
        Assert.Empty(feed.Health[0].Faults());
    }

    [Fact]
    public void Segments_out_of_order_or_sent_twice_give_each_frame_once() => Check.ForAll(50, random =>
        {
            var frames = Session(Stream(), 30);
            var segments = Segments(frames, 20 + random.Next(100), first: uint.MaxValue - 300).ToList();
            var jumbled = segments
                .Concat(segments.Where(_ => random.Chance(0.2)))
                .OrderBy(segment => segments.IndexOf(segment) + random.Between(0, 5));
            var (arrivals, health) = Read(Capture([Tcp(uint.MaxValue - 301, [], flags: 2), .. jumbled]));
            Assert.Equal(frames.Skip(1), arrivals.Select(arrival => arrival.Frame.Bytes));
            Assert.Equal(0, health.BadFrames);
        });

    [Fact]
    public void A_lost_segment_costs_only_its_frames_and_other_traffic_is_no_damage()
    {
        var segments = Segments(Session(Stream(), 100), 63).Where((_, at) => at != 10);
        var (arrivals, health) = Read(Capture([Ipv4(17, Datagram([0xAA, 1, 0, 20, 5], port: 53)), .. segments]));
        Assert.InRange(arrivals.Count, 97, 98);
        Assert.InRange(health.BadFrames, 1, 2);
    }

    [Fact]
    public void Fragmented_datagrams_are_joined_and_may_have_their_configuration_by_tcp()
    {
        var stream = Stream(pmus: 100);
        var pieces = Datagram(Data(stream, 0)).Chunk(1480).ToList();
        var fragments = pieces.Select((piece, at) => Ipv4(17, piece, (at + 1 < pieces.Count ? 0x2000 : 0) | at * 185));
        var arrivals = Read(Capture([.. Segments([Configuration(stream)], 1400), .. fragments.Reverse()])).Arrivals;
        Assert.Equal(Data(stream, 0), arrivals.Single().Frame.Bytes);
    }

    [Theory]
    [InlineData(0, "02000000")]
    [InlineData(1, "000000000000000000000000810000050800")]
    [InlineData(113, "00000304000600000000000000000800")]
    [InlineData(276, "0800000000000001030400060000000000000000")]
    public void Each_usual_link_is_read_as_Wireshark_reads_it(int linkType, string header)
    {
        var packets = Session(Stream(), 3).Select(frame => (byte[])[.. Convert.FromHexString(header), .. Ipv4(17, Datagram(frame))]);
        File.WriteAllBytes(scratch["link.pcap"], Capture(packets, linkType));
        var frames = Read(InputSource.FromFile(scratch["link.pcap"])).Arrivals.ConvertAll(arrival => arrival.Frame);
        Assert.Equal(3, frames.Count);
        Wireshark.AssertDecodes(scratch["link.pcap"], frames);
    }

    [Fact]
    public void Ipv6_is_read()
    {
        byte[] loopback = [.. new byte[15], 1];
        var packets = Session(Stream(), 3)
            .Select(frame => (byte[])[0x60, 0, 0, 0, .. U16(frame.Length + 8), 17, 64, .. loopback, .. loopback, .. Datagram(frame)]);
        Assert.Equal(3, Read(Capture(packets)).Arrivals.Count);
    }

    [Fact]
    public void A_capture_that_is_cut_short_gives_what_it_has_and_says_so()
    {
        var (arrivals, health) = Read(Capture(Session(Stream(), 5).Select(frame => Ipv4(17, Datagram(frame))))[..^9]);
        Assert.Equal(4, arrivals.Count);
        Assert.Contains("cut short", health.Notes.Single());
    }

    public void Dispose() => scratch.Dispose();
}
