using System.Buffers;
using System.Buffers.Binary;
using System.Text;

namespace Gridwarden.Synchrophasors.Protocol;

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
