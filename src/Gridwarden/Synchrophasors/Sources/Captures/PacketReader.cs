using System.Net;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Gridwarden.Synchrophasors.Sources.Captures;

/// <summary>One direction of a TCP connection, or the datagrams from one port to another.</summary>
internal readonly record struct Flow(IPAddress From, int FromPort, IPAddress To, int ToPort, bool IsTcp);

internal readonly record struct Segment(Flow Flow, ReadOnlyMemory<byte> Payload, uint Sequence = 0, bool Opens = false);

/// <summary>
/// Finds the TCP or UDP payload of a captured packet. It joins IP fragments, because a concentrator's datagrams are
/// longer than a link's packets.
/// </summary>
internal sealed class PacketReader
{
    private const int Tcp = 6;
    private const int Udp = 17;
    private const int Ipv6Fragment = 44;
    private const int MostUnfinishedDatagrams = 64;
    private const int MostFragments = 128;

    private readonly OrderedDictionary<(IPAddress From, IPAddress To, uint Id), Datagram> unfinished = [];

    /// <summary>A kind of link that was met and cannot be read.</summary>
    public int? UnknownLinkType { get; private set; }

    public Segment? Read(CapturedPacket packet)
    {
        if (LinkHeaderBytes(packet) is not { } skipped || packet.Bytes.Length < skipped + 20)
        {
            return null;
        }

        var ip = packet.Bytes[skipped..];
        return (ip.Span[0] >> 4) switch
        {
            4 => ReadIpv4(ip),
            6 when ip.Length >= 48 => ReadIpv6(ip),
            _ => null,
        };
    }

    private static int? EthernetHeaderBytes(ReadOnlySpan<byte> bytes, int typeAt)
    {
        // Any number of VLAN tags may stand before the type.
        while (typeAt + 2 <= bytes.Length && ReadUInt16BigEndian(bytes[typeAt..]) is 0x8100 or 0x88A8 or 0x9100)
        {
            typeAt += 4;
        }

        return typeAt + 2 <= bytes.Length && ReadUInt16BigEndian(bytes[typeAt..]) is 0x0800 or 0x86DD ? typeAt + 2 : null;
    }

    private static Segment? ReadTransport(IPAddress from, IPAddress to, int protocol, ReadOnlyMemory<byte> bytes)
    {
        var header = bytes.Span;
        var headerBytes = protocol switch
        {
            Udp => 8,
            Tcp when header.Length >= 20 => 4 * (header[12] >> 4),
            _ => 0,
        };
        if (headerBytes < 8 || headerBytes > header.Length)
        {
            return null;
        }

        var flow = new Flow(from, ReadUInt16BigEndian(header), to, ReadUInt16BigEndian(header[2..]), protocol == Tcp);
        return flow.IsTcp
            ? new(flow, bytes[headerBytes..], ReadUInt32BigEndian(header[4..]), (header[13] & 2) != 0)
            : new(flow, bytes[headerBytes..]);
    }

    private int? LinkHeaderBytes(CapturedPacket packet)
    {
        const int Loopback = 0,
            Ethernet = 1,
            Raw = 101,
            OpenBsdLoopback = 108,
            LinuxCooked = 113,
            Ipv4 = 228,
            Ipv6 = 229,
            LinuxCooked2 = 276;
        switch (packet.LinkType)
        {
            case Loopback or OpenBsdLoopback:
                return 4;
            case Ethernet:
                return EthernetHeaderBytes(packet.Bytes.Span, 12);
            case Raw or Ipv4 or Ipv6:
                return 0;
            case LinuxCooked:
                return EthernetHeaderBytes(packet.Bytes.Span, 14);
            case LinuxCooked2:
                return EthernetHeaderBytes(packet.Bytes.Span, 0) is 2 ? 20 : null;
            default:
                UnknownLinkType = packet.LinkType;
                return null;
        }
    }

    private Segment? ReadIpv4(ReadOnlyMemory<byte> ip)
    {
        var header = ip.Span;

        // A card that cuts segments itself leaves the length 0.
        var (start, length) = (4 * (header[0] & 15), ReadUInt16BigEndian(header[2..]));
        var end = length == 0 ? ip.Length : Math.Min(length, ip.Length);
        if (start > end)
        {
            return null;
        }

        var (from, to, flags) = (new IPAddress(header[12..16]), new IPAddress(header[16..20]), ReadUInt16BigEndian(header[6..]));
        var whole = Join((from, to, ReadUInt16BigEndian(header[4..])), 8 * (flags & 0x1FFF), (flags & 0x2000) != 0, ip[start..end]);
        return ReadTransport(from, to, header[9], whole);
    }

    private Segment? ReadIpv6(ReadOnlyMemory<byte> ip)
    {
        var header = ip.Span;
        var (from, to) = (new IPAddress(header[8..24]), new IPAddress(header[24..40]));
        var payload = ip[40..Math.Min(ip.Length, 40 + ReadUInt16BigEndian(header[4..]))];
        if (header[6] != Ipv6Fragment || payload.Length < 8)
        {
            return ReadTransport(from, to, header[6], payload);
        }

        var place = ReadUInt16BigEndian(header[42..]);
        var whole = Join((from, to, ReadUInt32BigEndian(header[44..])), place & ~7, (place & 1) != 0, payload[8..]);
        return ReadTransport(from, to, header[40], whole);
    }

    /// <summary>The whole datagram, or nothing while a piece of it is missing.</summary>
    private ReadOnlyMemory<byte> Join((IPAddress, IPAddress, uint) key, int offset, bool hasMore, ReadOnlyMemory<byte> piece)
    {
        if (offset == 0 && !hasMore)
        {
            return piece;
        }

        if (!unfinished.TryGetValue(key, out var datagram) || datagram.Pieces.Count >= MostFragments)
        {
            unfinished[key] = datagram = new Datagram();
        }

        if (unfinished.Count > MostUnfinishedDatagrams)
        {
            unfinished.RemoveAt(0);
        }

        datagram.Pieces[offset] = piece.ToArray();
        datagram.Length = hasMore ? datagram.Length : offset + piece.Length;
        if (datagram.Pieces.Values.Sum(bytes => bytes.Length) != datagram.Length)
        {
            return default;
        }

        unfinished.Remove(key);
        return datagram.Pieces.Values.SelectMany(bytes => bytes).ToArray();
    }

    private sealed class Datagram
    {
        public SortedList<int, byte[]> Pieces { get; } = [];

        public int? Length { get; set; }
    }
}
