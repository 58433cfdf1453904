using System.Net;
using System.Net.Sockets;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Synchrophasors.Protocol.StreamCommand;
using static Gridwarden.Tests.Synchrophasors.Wire;

namespace Gridwarden.Tests.Synchrophasors.Sources;

/// <summary>What has gone wrong between other readers of C37.118 and real devices, as their public bug reports tell it.</summary>
public sealed class FieldFaultTests : IDisposable
{
    private static readonly StreamConfiguration Plain = Stream();

    private readonly Scratch scratch = new();

    [Fact]
    public void The_optional_header_frame_is_never_waited_for()
    {
        using var device = new Device(command => Usual(command));
        Device.Take(PhasorFeed.Live([device.Address]), 3);
        Assert.Equal([SendConfiguration2, Start, Stop], device.Conversation());
    }

    [Fact]
    public void A_request_that_gets_no_answer_times_out()
    {
        using var device = new Device(command => command == SendConfiguration2 ? [] : Usual(command, SendConfiguration3));
        Device.Take(PhasorFeed.Live([device.Address]), 3);
        Assert.Equal([SendConfiguration2, SendConfiguration3], device.Conversation().Take(2));
    }

    [Fact]
    public void A_float_frequency_is_absolute_and_an_integer_one_a_deviation()
    {
        var stream = new StreamConfiguration(
            7,
            10,
            [Pmu(1) with { NominalHz = 50 }, Pmu(2, DataFormat.FloatPhasors) with { NominalHz = 50 }]
        );
        var data = Edited(Edited(Data(stream, 0), 32, 0x42, 0x47, 0xB8, 0x52), 58, 0xFF, 0xBA);
        Check.Near([49.93, 49.93], Read(Configuration(stream), data).Arrivals.Single().Frame.Frequency, 1e-5);
    }

    [Fact]
    public void Frames_are_cut_by_their_size_however_the_reads_fall() => Check.ForAll(100, random =>
        {
            var (frames, cutter) = (Session(Stream(pmus: 3), 12), new FrameSplitter());
            var reads = frames.SelectMany(frame => frame).Chunk(1 + random.Next(random.Chance(0.5) ? 9 : 900));
            Assert.Equal(frames, reads.SelectMany(read => cutter.Add(read)).ToList());
            Assert.Equal(0, cutter.BadFrames);
        });

    [Fact]
    public void A_device_that_gives_its_configuration_only_by_tcp_can_send_its_data_by_udp()
    {
        var target = FreeUdpPort();
        using var sender = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        using var device = new Device(command =>
        {
            Usual(Start).Where(_ => command == Start).ToList().ForEach(frame => sender.Send(frame, target));
            return command == Start ? [] : Usual(command);
        });
        Device.Take(PhasorFeed.Live([$"{device.Address}?data={target}"]), 3);

        // The group that it sends to may have other listeners.
        Assert.False(SpinWait.SpinUntil(() => device.Heard.Contains(Stop), 200));
    }

    [Fact]
    public void A_device_that_gives_no_configuration_is_read_by_a_stored_one()
    {
        File.WriteAllBytes(scratch["stored.c37"], Configuration(Plain));
        using var device = new Device(command => command == Start ? Usual(Start) : []);
        Device.Take(PhasorFeed.Live([$"{device.Address}?config={scratch["stored.c37"]}"]), 3);
        Assert.Equal([SendConfiguration2, Start, Stop], device.Conversation());
    }

    [Fact]
    public void A_header_frame_with_no_id_and_no_time_does_not_end_the_session()
    {
        var header = Frame.Of(new FrameHeader(FrameType.Header, 1, 0, 0, 0), []);
        using var device = new Device(command => [header, .. Usual(command)]);
        var feed = PhasorFeed.Live([device.Address]);
        Device.Take(feed, 3);
        Assert.Equal((0, 0), (feed.Health[0].BadFrames, feed.Health[0].Reconnections));
    }

    [Fact]
    public void Nuls_in_a_name_are_spaces_and_the_quality_byte_is_no_part_of_the_fraction()
    {
        var frame = Read(Edited(Configuration(Plain), 20, [.. "uPMU\0\u001b7\0\0\0\0\0"u8]), Edited(Data(Plain, 0.5), 10, 0x2F))
            .Arrivals.Single()
            .Frame;
        Assert.Equal(("uPMU  7", Noon.AddSeconds(0.5), 0x2F), (frame.Stream.Pmus[0].Station, frame.Time, frame.TimeQuality));
    }

    [Fact]
    public void The_fraction_has_all_24_bits()
    {
        var stream = new StreamConfiguration(7, 50, [Pmu(1)], timeBase: 0xFFFFFF);
        var (arrivals, health) = Read(Configuration(stream), Edited(Data(stream, 0), 11, 0xFA, 0xE1, 0x47));
        Assert.Equal(0.98, (arrivals[0].Frame.Time - Noon).TotalSeconds, 1e-7);
        Assert.Equal(0, health.OffGridFrames);
    }

    [Fact]
    public void Every_status_word_is_read_and_a_failed_clock_is_a_fault()
    {
        var data = Data(Plain, 0);
        var frames = Enumerable.Range(0, 1 << 16).Select(bits => DataFrameCodec.Read(Edited(data, 14, U16(bits)), Plain));
        var faults = frames.Select(frame => frame.FaultOf(0)).ToList();
        int[] words = [0x0008, 0x0040, 0x0800, 0x0400, 0x0010, 0x0100, 0x2000, 0x0200];
        DataFault[] expected = [0, 0, 0, 0, DataFault.Unlocked, DataFault.Unlocked, DataFault.Unlocked, DataFault.Modified];
        Assert.Equal(expected, words.Select(word => faults[word]));
        Assert.Equal(DataFault.Unlocked, DataFrameCodec.Read(Edited(data, 10, 0x0F), Plain).FaultOf(0));
    }

    [Fact]
    public void Data_may_come_between_a_request_for_the_configuration_and_its_answer()
    {
        var requests = 0;
        using var device = new Device(command =>
            command switch
            {
                SendConfiguration2 when requests++ > 0 => [Data(Plain, 0.1), Configuration(Plain), Data(Plain, 0.2)],
                Start => [Edited(Data(Plain, 0), 14, 0x04, 0)],
                _ => Usual(command),
            }
        );
        Assert.All(Device.Take(PhasorFeed.Live([device.Address]), 3), arrival => Assert.Null(arrival.Change));
        Assert.Equal([SendConfiguration2, Start, SendConfiguration2], device.Conversation().Take(3));
    }

    [Fact]
    public void A_device_without_cfg_3_is_asked_for_cfg_2()
    {
        using var device = new Device(command => Usual(command));
        Device.Take(PhasorFeed.Live([$"{device.Address}?cfg=3"]), 3);
        Assert.Equal([SendConfiguration3, SendConfiguration2], device.Conversation().Take(2));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(5)]
    public void Integer_phasors_are_scaled_under_either_configuration(int type)
    {
        var stream = new StreamConfiguration(7, 10, [Pmu(1, format: 0)]);
        var frame = Read(Configuration(stream, (FrameType)type), Edited(Data(stream, 0), 16, 0x39, 0x2B, 0, 0)).Arrivals.Single().Frame;
        Check.Near(133_987.4, frame.Phasors[0].Real, 1e-6);
    }

    [Fact]
    public void Stamps_bunched_at_the_start_of_each_second_are_counted_and_not_rounded()
    {
        double[] stamps = [.. Enumerable.Range(0, 20).Select(frame => frame / 10 + frame % 10 * 0.024)];
        var feed = PhasorFeed.Recorded(
            Gridwarden.Input.InputSource.FromBytes("input", [.. Configuration(Plain), .. stamps.SelectMany(stamp => Data(Plain, stamp))])
        );
        Check.Near(stamps, feed.Frames(Check.Stop).Select(instant => (instant.Time - Noon).TotalSeconds).ToList(), 1e-6);
        Assert.Equal(18, feed.Health[0].OffGridFrames);
    }

    [Fact]
    public void A_concentrators_verdict_is_told_from_a_devices_own_error()
    {
        Assert.Equal(DataFault.Absent, new StatusWord(0x8000).Fault);
        Assert.Equal([DataFault.DeviceError, DataFault.DeviceError], [new StatusWord(0x4000).Fault, new StatusWord(0xC000).Fault]);
        Assert.Equal((DataFault.Absent, false), (new StatusWord(0xFFFF).Fault, new StatusWord(0xFFFF).AnnouncesChange));
    }

    public void Dispose() => scratch.Dispose();

    internal static IPEndPoint FreeUdpPort()
    {
        using var probe = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        return (IPEndPoint)probe.Client.LocalEndPoint!;
    }

    private static IEnumerable<byte[]> Usual(StreamCommand command, StreamCommand answered = SendConfiguration2) =>
        command == Start ? Session(Plain, 3).Skip(1)
        : command == answered ? [Configuration(Plain, answered == SendConfiguration3 ? FrameType.Configuration3 : FrameType.Configuration2)]
        : [];
}
