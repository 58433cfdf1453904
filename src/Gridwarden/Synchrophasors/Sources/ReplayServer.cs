using System.Net;
using System.Net.Sockets;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Acts as a concentrator, by TCP or commanded UDP. Playing begins when the first client asks for data, and all clients
/// then hear the same instant. Each stream is served under its own IDCODE.
/// </summary>
internal sealed class ReplayServer : IDisposable
{
    private const int MostClients = 64;
    private const int SendMilliseconds = 5000;

    private readonly Socket listener;
    private readonly Lock gate = new();
    private readonly List<Client> clients = [];
    private readonly IdCodeAllocator idCodes = new();
    private readonly Dictionary<int, StreamConfiguration> streams = [];
    private readonly TaskCompletionSource wanted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private DateTimeOffset now;

    /// <summary>Listens at once. Port 0 takes any that is free.</summary>
    /// <exception cref="InputException">The address cannot be listened on.</exception>
    public ReplayServer(IPEndPoint local, bool isTcp = true)
    {
        listener = new Socket(
            local.AddressFamily,
            isTcp ? SocketType.Stream : SocketType.Dgram,
            isTcp ? ProtocolType.Tcp : ProtocolType.Udp
        );
        try
        {
            listener.Bind(local);
            if (isTcp)
            {
                listener.Listen();
            }
        }
        catch (SocketException error)
        {
            listener.Dispose();
            throw new InputException($"cannot listen on {local}: {error.Message}.");
        }

        (IsTcp, Local) = (isTcp, (IPEndPoint)listener.LocalEndPoint!);
    }

    public bool IsTcp { get; }

    public IPEndPoint Local { get; }

    /// <summary>The instants played so far.</summary>
    public long Played { get; private set; }

    /// <summary>What a client gives as its source.</summary>
    public string AddressOf(int streamId) => $"{(IsTcp ? "tcp" : "udp")}://{Local}/{streamId}";

    /// <summary>Makes streams known before their first frame, and returns the IDCODEs that they are served under.</summary>
    public int[] Offer(IEnumerable<StreamConfiguration> offered)
    {
        lock (gate)
        {
            List<int> added = [];
            foreach (var stream in offered)
            {
                var id = idCodes.Of(stream);
                if (streams.TryAdd(id, stream))
                {
                    added.Add(id);
                }
            }

            return [.. added];
        }
    }

    /// <summary>Serves until the frames end or the token is cancelled, which is no error. Then it closes every socket.</summary>
    /// <param name="frames">Read one at a time as each falls due, and again for each loop.</param>
    /// <param name="playback">The pace and the stamps.</param>
    /// <param name="stop">Ends it.</param>
    public async Task RunAsync(IEnumerable<AlignedFrame> frames, Playback playback, CancellationToken stop)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        Task? answering = null;
        try
        {
            await Task.Factory.StartNew(
                () => Play(frames, playback, BeginAnswering, stop),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // Being told to stop is how an endless replay ends.
        }
        finally
        {
            await ending.CancelAsync();
            await (answering ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Dispose();
        }

        void BeginAnswering() => answering ??= IsTcp ? AcceptAsync(ending.Token) : AnswerDatagramsAsync(ending.Token);
    }

    public void Dispose()
    {
        lock (gate)
        {
            clients.ForEach(client => client.Connection?.Dispose());
            clients.Clear();
            listener.Dispose();
        }
    }

    private void Play(IEnumerable<AlignedFrame> frames, Playback playback, Action beginAnswering, CancellationToken stop)
    {
        foreach (var (frame, shift) in playback.Paced(frames, AwaitClient, stop))
        {
            Broadcast(frame, shift);
        }

        void AwaitClient(AlignedFrame first)
        {
            Offer(first.Parts.Select(part => part.Stream));
            now = first.Time;
            beginAnswering();
            wanted.Task.Wait(stop);
        }
    }

    private void Broadcast(AlignedFrame frame, TimeSpan shift)
    {
        lock (gate)
        {
            now = frame.Time + shift;
            foreach (var part in frame.Parts)
            {
                var id = idCodes.Of(part.Stream);
                var data = DataFrameCodec.Write(part);
                var header = FrameHeader.Of(data);
                data = Frame.Of(header with { Id = id, Second = (uint)(header.Second + (long)shift.TotalSeconds) }, Frame.Body(data));
                var old = streams.GetValueOrDefault(id);
                streams[id] = part.Stream;
                var isChanged = old is not null && old != part.Stream && part.Stream.ChangesFrom(old).Count > 0;
                List<byte[]> frames = [.. isChanged ? ConfigurationFrameCodec.Write(part.Stream.WithId(id), now) : [], data];
                foreach (var client in clients.Where(client => client.Started.Contains(id)).ToList())
                {
                    Send(client, frames);
                }
            }

            Played++;
        }
    }

    private async Task AcceptAsync(CancellationToken stop)
    {
        while (true)
        {
            var connection = await listener.AcceptAsync(stop);
            (connection.NoDelay, connection.SendTimeout) = (true, SendMilliseconds);
            var client = new Client(connection.RemoteEndPoint!, connection);
            if (Admit(client))
            {
                _ = AnswerAsync(client, connection, stop);
            }
            else
            {
                connection.Dispose();
            }
        }
    }

    private async Task AnswerAsync(Client client, Socket connection, CancellationToken stop)
    {
        var (splitter, buffer) = (new FrameSplitter(), new byte[1024]);
        try
        {
            while (await connection.ReceiveAsync(buffer, stop) is > 0 and var read)
            {
                splitter.Add(buffer.AsSpan(0, read)).ForEach(frame => Answer(client, frame));
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException or OperationCanceledException)
        {
            // The client or the server has gone.
        }

        Drop(client);
    }

    private async Task AnswerDatagramsAsync(CancellationToken stop)
    {
        var buffer = new byte[Frame.MostBytes];
        while (true)
        {
            try
            {
                var datagram = await listener.ReceiveFromAsync(buffer, new IPEndPoint(Local.Address, 0), stop);
                foreach (var frame in new FrameSplitter().AddLast(buffer.AsSpan(0, datagram.ReceivedBytes)))
                {
                    Answer(ClientAt(datagram.RemoteEndPoint), frame);
                }
            }
            catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionReset)
            {
                // Windows reports here that an earlier datagram found nobody.
            }
        }
    }

    private bool Admit(Client client)
    {
        lock (gate)
        {
            if (clients.Count >= MostClients)
            {
                return false;
            }

            clients.Add(client);
            return true;
        }
    }

    /// <summary>Nothing says that a UDP client has gone, so the oldest makes room.</summary>
    private Client ClientAt(EndPoint peer)
    {
        lock (gate)
        {
            if (clients.Find(client => client.Peer.Equals(peer)) is { } known)
            {
                return known;
            }

            if (clients.Count >= MostClients)
            {
                clients.RemoveAt(0);
            }

            clients.Add(new Client(peer, null));
            return clients[^1];
        }
    }

    private void Answer(Client client, byte[] frame)
    {
        lock (gate)
        {
            // With one stream there is no doubt what is meant, and the answer tells the client its IDCODE.
            var id = streams.Count == 1 ? streams.Keys.First() : FrameHeader.Of(frame).Id;
            if (!streams.TryGetValue(id, out var stream))
            {
                return;
            }

            switch (Frame.CommandIn(frame))
            {
                case StreamCommand.Start:
                    client.Started.Add(id);
                    wanted.TrySetResult();
                    break;
                case StreamCommand.Stop:
                    client.Started.Remove(id);
                    break;
                case { } request:
                    Send(client, Reply(request, stream.WithId(id)));
                    break;
            }
        }
    }

    private List<byte[]> Reply(StreamCommand request, StreamConfiguration stream)
    {
        switch (request)
        {
            case StreamCommand.SendHeader:
                var header = new FrameHeader(FrameType.Header, stream.Version, stream.Id, 0, 0).At(now, stream.TimeBase);
                return [Frame.Of(header, "Gridwarden replay: not live data"u8)];
            case StreamCommand.SendConfiguration1 when ConfigurationFrameCodec.FitsConfiguration2(stream):
                return ConfigurationFrameCodec.Write(stream, FrameType.Configuration1, now);
            case StreamCommand.SendConfiguration2:
                return ConfigurationFrameCodec.Write(stream, now);
            case StreamCommand.SendConfiguration3:
                return ConfigurationFrameCodec.Write(stream, FrameType.Configuration3, now);
            default:
                return [];
        }
    }

    private void Send(Client client, List<byte[]> frames)
    {
        try
        {
            foreach (var frame in frames)
            {
                _ = client.Connection?.Send(frame) ?? listener.SendTo(frame, client.Peer);
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            Drop(client);
        }
    }

    private void Drop(Client client)
    {
        lock (gate)
        {
            clients.Remove(client);
            client.Connection?.Dispose();
        }
    }

    private sealed record Client(EndPoint Peer, Socket? Connection)
    {
        public HashSet<int> Started { get; } = [];
    }
}
