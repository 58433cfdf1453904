using System.Net;
using System.Net.Sockets;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>One socket of a live source, which gives whole frames.</summary>
internal sealed class SourceSocket : IDisposable
{
    private const int ReceiveBufferBytes = 4 << 20;

    private readonly Socket socket;
    private readonly IPAddress? sender;
    private readonly FrameSplitter splitter = new();
    private readonly byte[] buffer = new byte[Frame.MostBytes + 1];
    private long reportedBadFrames;

    private SourceSocket(Socket socket, IPAddress? sender = null) => (this.socket, this.sender) = (socket, sender);

    public IPAddress? Peer => (socket.RemoteEndPoint as IPEndPoint)?.Address;

    /// <summary>A connected UDP socket takes datagrams from that peer alone.</summary>
    public static async Task<SourceSocket> ConnectAsync(SourceAddress address, CancellationToken cancellation)
    {
        var socket = address.IsTcp
            ? new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true }
            : new Socket(SocketType.Dgram, ProtocolType.Udp);
        try
        {
            socket.ReceiveBufferSize = ReceiveBufferBytes;
            await socket.ConnectAsync(address.Host, address.Port, cancellation);
            return new SourceSocket(socket);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public static SourceSocket Listen(IPEndPoint local, IPAddress? sender)
    {
        var socket = new Socket(local.AddressFamily, SocketType.Dgram, ProtocolType.Udp) { ReceiveBufferSize = ReceiveBufferBytes };
        try
        {
            if (SourceAddress.IsMulticast(local.Address))
            {
                JoinGroup(socket, local);
            }
            else
            {
                socket.Bind(local);
            }

            return new SourceSocket(socket, sender is { IsIPv4MappedToIPv6: true } ? sender.MapToIPv4() : sender);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public void Send(byte[] frame) => socket.Send(frame);

    /// <summary>The frames that the next read completes, which may be none.</summary>
    /// <exception cref="EndOfStreamException">The peer has closed the connection.</exception>
    public async Task<List<byte[]>> ReceiveAsync(CancellationToken cancellation)
    {
        if (socket.SocketType == SocketType.Stream)
        {
            var read = await socket.ReceiveAsync(buffer, cancellation);
            return read > 0 ? splitter.Add(buffer.AsSpan(0, read)) : throw new EndOfStreamException("it closed the connection");
        }

        var anyone = new IPEndPoint(socket.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, 0);
        var datagram = await socket.ReceiveFromAsync(buffer, anyone, cancellation);
        var isOurs = sender is null || sender.Equals(((IPEndPoint)datagram.RemoteEndPoint).Address);
        return isOurs ? splitter.AddLast(buffer.AsSpan(0, datagram.ReceivedBytes)) : [];
    }

    /// <summary>The damaged frames since this was last asked.</summary>
    public long TakeBadFrames()
    {
        var before = reportedBadFrames;
        reportedBadFrames = splitter.BadFrames;
        return reportedBadFrames - before;
    }

    public void Dispose() => socket.Dispose();

    private static void JoinGroup(Socket socket, IPEndPoint group)
    {
        var isIpv4 = group.AddressFamily == AddressFamily.InterNetwork;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.ReuseAddress, true);

        // Windows cannot bind to a group. Elsewhere doing so keeps other traffic to the port out.
        socket.Bind(OperatingSystem.IsWindows() ? new IPEndPoint(isIpv4 ? IPAddress.Any : IPAddress.IPv6Any, group.Port) : group);
        socket.SetSocketOption(
            isIpv4 ? SocketOptionLevel.IP : SocketOptionLevel.IPv6,
            SocketOptionName.AddMembership,
            isIpv4 ? new MulticastOption(group.Address) : new IPv6MulticastOption(group.Address)
        );
    }
}
