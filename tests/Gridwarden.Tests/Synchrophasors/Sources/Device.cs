using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors.Sources;

/// <summary>A scripted PMU on loopback. It answers each command with some bytes in one write, and notes all that it is sent.</summary>
internal sealed class Device : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource stop = new();
    private readonly Task serving;

    public Device(Func<StreamCommand, IEnumerable<byte[]>> answer)
    {
        listener.Start();
        serving = Task.Run(() => ServeAsync(answer));
    }

    public string Address => $"tcp://{listener.LocalEndpoint}/7";

    public ConcurrentQueue<StreamCommand?> Heard { get; } = [];

    /// <summary>The first data frames of a feed. It gives up long after any wait of the product's.</summary>
    public static List<Arrival> Take(PhasorFeed feed, int count)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        var arrivals = feed.Arrivals(limit.Token).Take(count).ToList();
        Assert.Equal(count, arrivals.Count);
        return arrivals;
    }

    /// <summary>The commands heard, once the client has said stop.</summary>
    public StreamCommand?[] Conversation()
    {
        SpinWait.SpinUntil(() => Heard.Contains(StreamCommand.Stop), TimeSpan.FromSeconds(10));
        return [.. Heard];
    }

    public void Dispose()
    {
        stop.Cancel();
        serving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        listener.Dispose();
        stop.Dispose();
    }

    private async Task ServeAsync(Func<StreamCommand, IEnumerable<byte[]>> answer)
    {
        using var client = await listener.AcceptTcpClientAsync(stop.Token);
        var (stream, command) = (client.GetStream(), new byte[18]);
        while (true)
        {
            await stream.ReadExactlyAsync(command, stop.Token);
            var heard = Frame.Checksum(command) == 0 && FrameHeader.Of(command).Id == 7 ? Frame.CommandIn(command) : null;
            Heard.Enqueue(heard);
            await stream.WriteAsync(heard is { } known ? answer(known).SelectMany(bytes => bytes).ToArray() : [], stop.Token);
        }
    }
}
