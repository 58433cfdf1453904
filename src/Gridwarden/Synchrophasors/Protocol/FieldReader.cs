using System.Buffers.Binary;
using System.Text;

namespace Gridwarden.Synchrophasors.Protocol;

/// <summary>Reads big-endian fields in turn. Reading past the end throws <see cref="InvalidDataException"/>.</summary>
internal ref struct FieldReader(ReadOnlySpan<byte> bytes)
{
    private ReadOnlySpan<byte> rest = bytes;

    public readonly int Remaining => rest.Length;

    public ReadOnlySpan<byte> Bytes(int count)
    {
        if (count > rest.Length)
        {
            throw new InvalidDataException("it is shorter than its own counts say");
        }

        var taken = rest[..count];
        rest = rest[count..];
        return taken;
    }

    public byte U8() => Bytes(1)[0];

    public ushort U16() => BinaryPrimitives.ReadUInt16BigEndian(Bytes(2));

    public short I16() => BinaryPrimitives.ReadInt16BigEndian(Bytes(2));

    public int I32() => BinaryPrimitives.ReadInt32BigEndian(Bytes(4));

    public float F32() => BinaryPrimitives.ReadSingleBigEndian(Bytes(4));

    /// <summary>Devices pad names with spaces or NULs, and some put NULs inside them.</summary>
    public string Name(int length) =>
        string.Concat(Encoding.UTF8.GetString(Bytes(length)).Select(character => char.IsControl(character) ? ' ' : character)).Trim();
}
