using System.Buffers.Binary;

namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>The commands that Gridwarden sends or answers. None changes a device's settings.</summary>
internal enum StreamCommand
{
    Stop = 1,
    Start = 2,
    SendHeader = 3,
    SendConfiguration1 = 4,
    SendConfiguration2 = 5,
    SendConfiguration3 = 6,
}

/// <summary>The envelope of a C37.118 frame: its header, size and checksum.</summary>
internal static class Frame
{
    public const byte Sync = 0xAA;
    public const int HeaderBytes = 14;
    public const int LeastBytes = HeaderBytes + 2;
    public const int MostBytes = ushort.MaxValue;

    private static readonly ushort[] OneByte = [.. Enumerable.Range(0, 256).Select(value => Shifted(value << 8, 8))];
    private static readonly ushort[] TwoBytes = [.. Enumerable.Range(0, 256).Select(value => Shifted(value << 8, 16))];

    /// <summary>CRC-16/CCITT-FALSE. It is 0 over a whole valid frame, and it authenticates nothing.</summary>
    public static ushort Checksum(ReadOnlySpan<byte> bytes)
    {
        var crc = 0xFFFF;
        for (; bytes.Length >= 2; bytes = bytes[2..])
        {
            crc = TwoBytes[crc >> 8 ^ bytes[0]] ^ OneByte[crc & 0xFF ^ bytes[1]];
        }

        return (ushort)(bytes.IsEmpty ? crc : crc << 8 ^ OneByte[crc >> 8 ^ bytes[0]]);
    }

    /// <summary>The size that the first four bytes claim, or null if no frame begins so.</summary>
    public static int? ClaimedSize(ReadOnlySpan<byte> start)
    {
        var size = BinaryPrimitives.ReadUInt16BigEndian(start[2..]);
        var isKnown = start[0] == Sync && start[1] >> 4 <= (int)FrameType.Configuration3 && (start[1] & 15) is 1 or 2;
        return isKnown && size >= LeastBytes ? size : null;
    }

    public static ReadOnlySpan<byte> Body(ReadOnlySpan<byte> frame) => frame[HeaderBytes..^2];

    public static byte[] Of(FrameHeader header, ReadOnlySpan<byte> body)
    {
        var frame = new byte[LeastBytes + body.Length];
        (frame[0], frame[1]) = (Sync, (byte)((int)header.Type << 4 | header.Version));
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(2), checked((ushort)frame.Length));
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(4), (ushort)header.Id);
        BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(6), header.Second);
        BinaryPrimitives.WriteInt32BigEndian(frame.AsSpan(10), header.TimeQuality << 24 | header.Fraction);
        body.CopyTo(frame.AsSpan(HeaderBytes));
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(^2), Checksum(frame.AsSpan(..^2)));
        return frame;
    }

    /// <summary>Only the request for CFG-3 is marked as of 2011, so that a device of 2005 takes all the others.</summary>
    public static byte[] Command(int streamId, StreamCommand command, DateTimeOffset time)
    {
        var version = command == StreamCommand.SendConfiguration3 ? 2 : 1;
        return Of(new FrameHeader(FrameType.Command, version, streamId, (uint)time.ToUnixTimeSeconds(), 0), [0, (byte)command]);
    }

    public static StreamCommand? CommandIn(ReadOnlySpan<byte> frame) =>
        FrameHeader.Of(frame).Type == FrameType.Command && Body(frame).Length >= 2
            ? (StreamCommand)BinaryPrimitives.ReadUInt16BigEndian(Body(frame))
            : null;

    private static ushort Shifted(int crc, int bits)
    {
        for (var bit = 0; bit < bits; bit++)
        {
            crc = (crc & 0x8000) != 0 ? crc << 1 ^ 0x1021 : crc << 1;
        }

        return (ushort)crc;
    }
}
