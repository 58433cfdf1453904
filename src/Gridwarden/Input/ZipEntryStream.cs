using System.Buffers.Binary;
using System.IO.Compression;

namespace Gridwarden.Input;

/// <summary>
/// A zip entry's content, held to the size and checksum that the archive declares. .NET checks neither, and a damaged
/// digit would otherwise be read as data.
/// </summary>
internal sealed class ZipEntryStream(ZipArchiveEntry entry) : Stream
{
    // For each of eight places, what each byte there adds to the CRC-32. Eight at a time is several times as fast as one.
    private static readonly uint[] CrcTable = [.. Enumerable.Range(0, 8 * 256).Select(at => Remainder((uint)at % 256, 1 + at / 256))];

    private readonly Stream content = entry.Open();
    private uint crc = uint.MaxValue;
    private long position;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => entry.Length;

    public override long Position
    {
        get => position;
        set => throw new NotSupportedException();
    }

    /// <exception cref="InvalidDataException">The content is not what the archive declares.</exception>
    public override int Read(byte[] buffer, int offset, int count)
    {
        var read = content.Read(buffer, offset, count);
        (crc, position) = (Extended(crc, buffer.AsSpan(offset, read)), position + read);
        var hasEnded = read == 0 && count > 0;
        return position > entry.Length || (hasEnded && ~crc != entry.Crc32) ? throw new InvalidDataException() : read;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        content.Dispose();
        base.Dispose(disposing);
    }

    private static uint Extended(uint sum, ReadOnlySpan<byte> bytes)
    {
        var table = CrcTable;
        for (; bytes.Length >= 8; bytes = bytes[8..])
        {
            var word = BinaryPrimitives.ReadUInt64LittleEndian(bytes) ^ sum;
            sum = 0;
            for (var place = 7; place >= 0; place--, word >>= 8)
            {
                sum ^= table[256 * place + (byte)word];
            }
        }

        foreach (var value in bytes)
        {
            sum = table[(byte)(sum ^ value)] ^ (sum >> 8);
        }

        return sum;
    }

    private static uint Remainder(uint value, int bytes)
    {
        for (var bit = 0; bit < 8 * bytes; bit++)
        {
            value = (value & 1) == 1 ? 0xEDB88320 ^ (value >> 1) : value >> 1;
        }

        return value;
    }
}
