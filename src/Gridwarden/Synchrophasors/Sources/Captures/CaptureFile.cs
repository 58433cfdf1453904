using System.Buffers.Binary;

namespace Gridwarden.Synchrophasors.Sources.Captures;

/// <summary>A packet as it was captured, with the number that says what kind of link it crossed.</summary>
internal readonly record struct CapturedPacket(int LinkType, ReadOnlyMemory<byte> Bytes);

/// <summary>The packets of a pcap or pcapng file, in either byte order.</summary>
internal sealed class CaptureFile(Stream file)
{
    private const uint Microseconds = 0xA1B2C3D4;
    private const uint Nanoseconds = 0xA1B23C4D;
    private const uint SectionBlock = 0x0A0D0D0A;
    private const uint ByteOrderMark = 0x1A2B3C4D;
    private const uint InterfaceBlock = 1;
    private const uint SimplePacketBlock = 3;
    private const uint EnhancedPacketBlock = 6;
    private const int MostRecordBytes = 16 << 20;

    private bool isBigEndian;

    /// <summary>Whether the file ended inside a record, or had one of an impossible size.</summary>
    public bool IsCut { get; private set; }

    public static bool Begins(ReadOnlySpan<byte> start) =>
        start.Length >= 4
        && (IsMagic(BinaryPrimitives.ReadUInt32BigEndian(start)) || IsMagic(BinaryPrimitives.ReadUInt32LittleEndian(start)));

    public IEnumerable<CapturedPacket> Packets()
    {
        var magic = BinaryPrimitives.ReadUInt32BigEndian(Take(4));
        file.Position = 0;
        isBigEndian = IsMagic(magic);
        return magic == SectionBlock ? Blocks() : Records();
    }

    private static bool IsMagic(uint word) => word is Microseconds or Nanoseconds or SectionBlock;

    private IEnumerable<CapturedPacket> Records()
    {
        if (Take(24) is not { } header)
        {
            yield break;
        }

        var linkType = (int)(Word(header, 20) & 0xFFFF);
        while (Take(16, mayEnd: true) is { } record && Take(Word(record, 8)) is { } packet)
        {
            yield return new(linkType, packet);
        }
    }

    private IEnumerable<CapturedPacket> Blocks()
    {
        List<int> linkTypes = [];

        // A block is its type, its length, a body and its length again. The first word of the body is read with the head.
        while (Take(12, mayEnd: true) is { } head)
        {
            if (Word(head, 0) == SectionBlock)
            {
                isBigEndian = BinaryPrimitives.ReadUInt32BigEndian(head.AsSpan(8)) == ByteOrderMark;
                linkTypes.Clear();
            }

            if (Take(Word(head, 4) - 12L) is not { } rest)
            {
                yield break;
            }

            var first = Word(head, 8);
            switch (Word(head, 0))
            {
                case InterfaceBlock:
                    linkTypes.Add((int)(isBigEndian ? first >> 16 : first & 0xFFFF));
                    break;
                case EnhancedPacketBlock when first < linkTypes.Count && rest.Length >= 20:
                    yield return new(linkTypes[(int)first], rest.AsMemory(16, (int)Math.Min(Word(rest, 8), rest.Length - 20)));
                    break;
                case SimplePacketBlock when linkTypes.Count > 0 && rest.Length >= 4:
                    yield return new(linkTypes[0], rest.AsMemory(0, (int)Math.Min(first, rest.Length - 4)));
                    break;
            }
        }
    }

    private uint Word(byte[] bytes, int at) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan(at)) : BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(at));

    private byte[]? Take(long count, bool mayEnd = false)
    {
        if (count is < 0 or > MostRecordBytes)
        {
            IsCut = true;
            return null;
        }

        var bytes = new byte[count];
        var read = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        IsCut |= read < count && !(mayEnd && read == 0);
        return read == count ? bytes : null;
    }
}
