using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Receives one stream from a PMU or a concentrator, and connects again whenever it fails. It sends only requests for the
/// configuration and to start or stop its own stream.
/// </summary>
internal sealed class LiveSource
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(0.25);
    private static readonly TimeSpan LongestRetry = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(0.25);

    // A machine that keeps its clock by NTP is far closer than this.
    private static readonly TimeSpan MostLead = TimeSpan.FromSeconds(0.5);

    private readonly SourceAddress address;
    private readonly C37118Decoder decoder;

    /// <exception cref="InputException">The stored configuration cannot be read.</exception>
    public LiveSource(SourceAddress address)
    {
        (this.address, Health) = (address, new SourceHealth(address.Text));
        decoder = new C37118Decoder(Health, address.StreamId) { IsResampled = address.IsResampled };
        if (address.ConfigurationFile is { } path)
        {
            LoadConfiguration(InputSource.FromFile(path));
        }
    }

    public SourceHealth Health { get; }

    private TimeSpan Patience => LongestSilence + 3 * (Health.Streams.FirstOrDefault()?.Interval ?? TimeSpan.Zero);

    /// <summary>Runs until it is cancelled. While the reader is behind, it leaves frames to the network's own buffers.</summary>
    public async Task RunAsync(ChannelWriter<Arrival> arrivals, CancellationToken cancellation)
    {
        var retry = FirstRetry;
        while (!cancellation.IsCancellationRequested)
        {
            var framesBefore = Health.Frames;
            try
            {
                await ReceiveAsync(arrivals, cancellation);
            }
            catch (Exception error) when (error is SocketException or IOException or TimeoutException or OperationCanceledException)
            {
                Health.Problem = error is OperationCanceledException ? "it did not answer" : error.Message.TrimEnd('.');
                Health.State = SourceState.Down;
            }

            retry = Health.Frames > framesBefore ? FirstRetry : TimeSpan.FromTicks(Math.Min(2 * retry.Ticks, LongestRetry.Ticks));
            await Task.Delay(retry, cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Health.Reconnections += cancellation.IsCancellationRequested ? 0 : 1;
        }

        (Health.State, Health.Problem) = (SourceState.Ended, Health.Frames > 0 ? null : Health.Problem);
    }

    private void LoadConfiguration(InputSource file)
    {
        var frames = RecordedSource.Frames(file, new SourceHealth(file.Name)).Select(found => found.Frame);
        foreach (var frame in frames.Where(MayConfigureOurStream))
        {
            decoder.Decode(frame, address.Text);
            if (decoder.Configurations > 0)
            {
                return;
            }
        }

        throw file.Error(null, $"it holds no CFG-2 or CFG-3 of stream {address.StreamId}.");
    }

    private bool MayConfigureOurStream(byte[] frame)
    {
        var header = FrameHeader.Of(frame);
        return header.Type != FrameType.Data && header.Id == address.StreamId;
    }

    private async Task ReceiveAsync(ChannelWriter<Arrival> arrivals, CancellationToken cancellation)
    {
        using var control = await OpenAsync(cancellation);
        using var data = address.Data is { } local ? SourceSocket.Listen(local, control.Peer) : null;
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var handshake = new Handshake(address, decoder, control);
        SourceSocket[] sockets = data is null ? [control] : [control, data];
        var reads = Array.ConvertAll(sockets, socket => socket.ReceiveAsync(ending.Token));
        var (tick, lastData) = (Task.Delay(Tick, ending.Token), Stopwatch.GetTimestamp());
        try
        {
            while (true)
            {
                handshake.Advance();
                await Task.WhenAny([.. reads, tick]);
                cancellation.ThrowIfCancellationRequested();
                tick = tick.IsCompleted ? Task.Delay(Tick, ending.Token) : tick;
                for (var at = 0; at < sockets.Length; at++)
                {
                    if (reads[at].IsCompleted)
                    {
                        lastData = await DeliverAsync(await reads[at], arrivals, cancellation) ? Stopwatch.GetTimestamp() : lastData;
                        Health.BadFrames += sockets[at].TakeBadFrames();
                        reads[at] = sockets[at].ReceiveAsync(ending.Token);
                    }
                }

                if (Stopwatch.GetElapsedTime(lastData) > Patience)
                {
                    NoteSilence();
                }
            }
        }
        finally
        {
            handshake.Leave();
            await ending.CancelAsync();
            await ((Task)Task.WhenAll(reads)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task<SourceSocket> OpenAsync(CancellationToken cancellation)
    {
        if (address is { IsTcp: false, IsSpontaneous: true })
        {
            return SourceSocket.Listen(new IPEndPoint(IPAddress.Parse(address.Host), address.Port), address.Sender);
        }

        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(LongestSilence);
        return await SourceSocket.ConnectAsync(address, limit.Token);
    }

    private async Task<bool> DeliverAsync(List<byte[]> frames, ChannelWriter<Arrival> arrivals, CancellationToken cancellation)
    {
        var before = Health.Frames;
        foreach (var frame in frames)
        {
            if (decoder.Decode(frame, address.Text) is { } arrival)
            {
                var ahead = address.HasAnyClock ? TimeSpan.Zero : arrival.Frame.Time - DateTimeOffset.UtcNow;
                Health.CompareClock(ahead);
                Health.State = SourceState.Receiving;
                Health.Problem = null;
                await arrivals.WriteAsync(ahead > MostLead ? arrival with { IsFromTheFuture = true } : arrival, cancellation);
            }
        }

        return Health.Frames > before;
    }

    /// <summary>A spontaneous stream may send its configuration once a minute, so leaving it could miss that for ever.</summary>
    private void NoteSilence()
    {
        var problem = Health.Streams.IsEmpty ? $"it has sent no configuration of stream {address.StreamId}" : "it sends no data";
        var isWaiting = address.IsSpontaneous && (!address.IsTcp || (Health.Streams.IsEmpty && Health.UnknownFrames > 0));
        if (!isWaiting)
        {
            throw new TimeoutException(problem);
        }

        (Health.State, Health.Problem) = (SourceState.Down, problem);
    }
}
