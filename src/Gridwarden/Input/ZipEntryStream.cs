using System.IO.Compression;

namespace Gridwarden.Input;

/// <summary>
/// A zip entry's content, held to the size and checksum that the archive declares. .NET checks neither, and a damaged
/// digit would otherwise be read as data.
/// </summary>
internal sealed class ZipEntryStream(ZipArchiveEntry entry) : Stream
{
    private static readonly uint[] CrcTable = [.. Enumerable.Range(0, 256).Select(value => Remainder((uint)value))];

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
        var sum = crc;
        foreach (var value in buffer.AsSpan(offset, read))
        {
            sum = CrcTable[(byte)(sum ^ value)] ^ (sum >> 8);
        }

        (crc, position) = (sum, position + read);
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

    private static uint Remainder(uint value)
    {
        for (var bit = 0; bit < 8; bit++)
        {
            value = (value & 1) == 1 ? 0xEDB88320 ^ (value >> 1) : value >> 1;
        }

        return value;
    }
}
