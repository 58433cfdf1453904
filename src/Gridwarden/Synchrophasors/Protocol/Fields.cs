using System.Buffers;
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

/// <summary>Writes big-endian fields in turn.</summary>
internal sealed class FieldWriter
{
    private readonly ArrayBufferWriter<byte> buffer = new();

    public ReadOnlySpan<byte> Written => buffer.WrittenSpan;

    public void U8(int value) => Next(1)[0] = (byte)value;

    public void I16(int value) => BinaryPrimitives.WriteUInt16BigEndian(Next(2), (ushort)value);

    public void I32(int value) => BinaryPrimitives.WriteInt32BigEndian(Next(4), value);

    public void F32(double value) => BinaryPrimitives.WriteSingleBigEndian(Next(4), (float)value);

    public void Zeros(int count) => Next(count).Clear();

    public void PaddedName(string name, int length)
    {
        var field = Next(length);
        field.Fill((byte)' ');
        System.Text.Unicode.Utf8.FromUtf16(name, field, out _, out _);
    }

    public void CountedName(string name)
    {
        var length = Math.Min(Encoding.UTF8.GetByteCount(name), byte.MaxValue);
        U8(length);
        PaddedName(name, length);
    }

    private Span<byte> Next(int count)
    {
        var field = buffer.GetSpan(count)[..count];
        buffer.Advance(count);
        return field;
    }
}
