using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Tests.Synchrophasors.Wire;

namespace Gridwarden.Tests.Synchrophasors.Sources;

/// <summary>Live sources and the replay, over real sockets on loopback.</summary>
public sealed class ReplayTests : IDisposable
{
    private static readonly IPEndPoint AnyPort = new(IPAddress.Loopback, 0);

    private readonly Scratch scratch = new();
    private readonly CancellationTokenSource stop = new(TimeSpan.FromSeconds(60));

    [Theory]
    [InlineData("captures/1PMU_TCP.pcap", 241, 5)]
    [InlineData("captures/1PMU_UDP.pcap", 60, 6)]
    [InlineData("captures/FixedInteger-Polar.c37", 0, 5)]
    public async Task Wireshark_accepts_what_the_command_sends_and_finds_the_recordings_values(string name, int id, int request)
    {
        var path = Shared.PathOf($"data/streams/{name}");
        using var replay = Executable.Start(scratch.Folder, ["replay", path, "--listen", "127.0.0.1:0", "--speed", "1000"]);
        try
        {
            var address = Regex.Match(await replay.StandardOutput.ReadLineAsync(stop.Token) ?? "", @"127\.0\.0\.1:\d+").Value;
            using var client = new TcpClient();
            await client.ConnectAsync(IPEndPoint.Parse(address), stop.Token);
            int[] commands = [3, 4, request, 2];
            await client
                .GetStream()
                .WriteAsync(commands.SelectMany(command => Frame.Command(id, (StreamCommand)command, Noon)).ToArray(), stop.Token);
            using var received = new MemoryStream();
            await client.GetStream().CopyToAsync(received, stop.Token);
            await File.WriteAllBytesAsync(scratch["sent.pcap"], Capture(Segments([received.ToArray()], 1400)), stop.Token);
            await replay.WaitForExitAsync(stop.Token);
        }
        finally
        {
            replay.Kill();
        }

        var text = Wireshark.AssertDecodes(
            scratch["sent.pcap"],
            Read(InputSource.FromFile(path)).Arrivals.ConvertAll(arrival => arrival.Frame)
        );
        Assert.All(["Header Frame", "Configuration Frame 1", $"Configuration Frame {request - 3}"], frame => Assert.Contains(frame, text));
        Assert.Equal(0, replay.ExitCode);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Two_streams_come_aligned_and_whole(bool isTcp)
    {
        StreamConfiguration[] streams = [Stream(1, pmus: 4), Stream(2)];
        using var server = new ReplayServer(AnyPort, isTcp);
        var serving = server.RunAsync(Instants(streams), new Playback { Speed = 10 }, stop.Token);
        var feed = PhasorFeed.Live([server.AddressOf(1), server.AddressOf(2)], TimeSpan.FromSeconds(1));
        var instants = feed.Frames(stop.Token).SkipWhile(instant => instant.Parts.Length < 2).Take(20).ToList();
        await stop.CancelAsync();
        await serving;
        Assert.Equal(40, instants.Sum(instant => instant.Parts.Length));
        Assert.All(instants.SelectMany(instant => instant.Parts), part =>
            Assert.Equal(Data(part.Stream, (part.Time - Noon).TotalSeconds), part.Bytes)
        );
    }

    [Fact]
    public async Task A_source_that_dies_is_found_again_and_its_new_configuration_is_announced()
    {
        using var first = new ReplayServer(AnyPort);
        var serving = Task.Run(
            async () =>
            {
                await first.RunAsync(Instants(Stream()).Take(30), new Playback { Speed = 20 }, stop.Token);
                await Task.Delay(400, stop.Token);
                using var second = new ReplayServer(first.Local);
                await second.RunAsync(Instants(Stream(pmus: 2)), new Playback { Speed = 20 }, stop.Token);
            },
            Check.Stop
        );
        var feed = PhasorFeed.Live([first.AddressOf(7)]);
        var instants = feed.Frames(stop.Token).Take(40).ToList();
        await stop.CancelAsync();
        await serving;
        Assert.Equal(
            [.. Enumerable.Repeat(1, 30), .. Enumerable.Repeat(2, 10)],
            instants.Select(instant => instant.Parts[0].Status.Length)
        );
        Assert.EndsWith("PMU 701 is new", instants.SelectMany(instant => instant.Changes).Single().Description);
        Assert.NotEqual(0, feed.Health[0].Reconnections);
    }

    [Fact]
    public async Task A_loop_keeps_its_stamps_rising_and_can_be_moved_to_the_present()
    {
        using var server = new ReplayServer(AnyPort);
        var serving = server.RunAsync(
            Instants(Stream()).Take(10),
            new Playback
            {
                Speed = 50,
                Loops = true,
                IsRestamped = true,
            },
            stop.Token
        );
        var stamps = Device.Take(PhasorFeed.Live([server.AddressOf(7)]), 35).ConvertAll(arrival => arrival.Frame.Time);
        await stop.CancelAsync();
        await serving;
        Assert.All(stamps.Zip(stamps.Skip(1)), pair => Assert.Equal(TimeSpan.FromSeconds(0.1), pair.Second - pair.First));
        Assert.InRange((DateTimeOffset.UtcNow - stamps[0]).TotalSeconds, 0, 60);
    }

    [Fact]
    public async Task A_spontaneous_stream_is_sent_nothing_and_strangers_are_not_heard()
    {
        var target = FieldFaultTests.FreeUdpPort();
        using UdpClient device = new(AnyPort),
            stranger = new(new IPEndPoint(IPAddress.Parse("127.0.0.2"), 0));
        var feed = PhasorFeed.Live([$"udp://{target}/7?spontaneous&from=127.0.0.1"]);
        var reading = Task.Run(() => Device.Take(feed, 9), Check.Stop);
        while (!reading.IsCompleted)
        {
            Session(Stream(pmus: 2), 3).ForEach(frame => stranger.Send(frame, target));
            Session(Stream(), 3).ForEach(frame => device.Send(frame, target));
            await Task.Delay(20, stop.Token);
        }

        Assert.All(await reading, arrival => Assert.Equal((1, null), (arrival.Frame.Status.Length, arrival.Change)));
        Assert.Equal(0, device.Available);
    }

    [Fact]
    public async Task The_wrong_idcode_is_named()
    {
        using var server = new ReplayServer(AnyPort);
        var serving = server.RunAsync(Instants(Stream()), new Playback(), stop.Token);
        var run = Run.Of("phasors", server.AddressOf(8), "--seconds", "2");
        await stop.CancelAsync();
        await serving;
        Assert.Equal(2, run.Exit);
        Assert.Contains("It sends stream 7, and the address asks for 8.", run.Errors);
    }

    [Theory]
    [InlineData("http://127.0.0.1/1", "needs the form")]
    [InlineData("tcp://127.0.0.1:4712", "must end in the stream's IDCODE")]
    [InlineData("tcp://127.0.0.1:4712/70000", "must end in the stream's IDCODE")]
    [InlineData("tcp://127.0.0.1:4712/1?colour=red", "'colour=red' is none of the options")]
    [InlineData("udp://localhost:4713/1?spontaneous", "one of this machine's IP addresses")]
    [InlineData("tcp://127.0.0.1/1?from=127.0.0.1", "is for spontaneous UDP")]
    public void A_malformed_address_is_refused(string address, string cause) => Check.Refused(cause, () => SourceAddress.Parse(address));

    [Fact]
    public void A_multicast_group_is_only_ever_listened_to() =>
        Assert.Equal((true, 4713), SourceAddress.Parse("udp://234.5.6.7/1") is var group ? (group.IsSpontaneous, group.Port) : default);

    [Fact]
    public void The_recorder_keeps_only_its_seconds_and_tells_two_devices_with_one_idcode_apart()
    {
        var recorder = new FrameRecorder(TimeSpan.FromSeconds(2));
        Array.ForEach([.. Instants(Stream(), new(7, 10, [Pmu(5)]) { Origin = "another" }).Take(100)], recorder.Add);
        using var file = new MemoryStream();
        Assert.Equal(42, recorder.Write(file, Noon, Noon.AddHours(1)));
        var (arrivals, health) = Read(file.ToArray());
        Assert.Equal((42, Noon.AddSeconds(7.9)), (arrivals.Count, arrivals[0].Frame.Time));
        Assert.Equal([(7, 700), (8, 5)], health.Streams.Select(stream => (stream.Id, stream.Pmus[0].Id)));
    }

    public void Dispose()
    {
        stop.Dispose();
        scratch.Dispose();
    }

    private static IEnumerable<AlignedFrame> Instants(params StreamConfiguration[] streams) =>
        Enumerable
            .Range(0, int.MaxValue)
            .Select(frame => streams.Select(stream => Values(stream, frame / 10.0)).ToImmutableArray())
            .Select(parts => new AlignedFrame(parts[0].Time, parts));
}
