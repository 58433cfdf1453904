using System.Net;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>A source of phasors on loopback, which can be killed and started again on the same port.</summary>
internal sealed class Concentrator : IAsyncDisposable
{
    private IPEndPoint local = new(IPAddress.Loopback, 0);
    private (CancellationTokenSource Stop, Task Playing)? running;

    public string Address => AddressOf(900);

    /// <summary>With its stamps held against this machine's clock.</summary>
    public string CheckedAddress => $"tcp://{local}/900";

    public string AddressOf(int stream) => $"tcp://{local}/{stream}?clock=any";

    public void Start(IEnumerable<AlignedFrame> frames, double speed = 1)
    {
        var (server, stop) = (new ReplayServer(local), new CancellationTokenSource());
        (local, running) = (server.Local, (stop, server.RunAsync(frames, new() { Speed = speed }, stop.Token)));
    }

    public async ValueTask DisposeAsync()
    {
        if (running is var (stop, playing))
        {
            running = null;
            await stop.CancelAsync();
            await playing;
            stop.Dispose();
        }
    }
}
