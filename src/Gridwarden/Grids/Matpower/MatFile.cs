using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>Reads the variables of a MAT-file of level 5, which MATLAB saves with -v6 or -v7.</summary>
/// <remarks>
/// After a header of 128 bytes, the file is a run of elements: a type, a length and the data, padded to 8 bytes. An array
/// is an element of elements: its class, its dimensions, its name, and then its numbers by column, its cells or its fields.
/// </remarks>
internal sealed class MatFile
{
    private const int HeaderBytes = 128;
    private const int ArrayType = 14;
    private const int CompressedType = 15;
    private const int Utf8Type = 16;
    private const int CellClass = 1;
    private const int StructClass = 2;
    private const int CharClass = 4;
    private const int SparseClass = 5;
    private const int ComplexFlag = 0x800;

    private readonly InputSource source;
    private readonly bool isBigEndian;
    private readonly Dictionary<string, CaseValue> variables = [];
    private long allowedBytes;
    private long cells;

    private MatFile(InputSource source, byte[] bytes)
    {
        (this.source, isBigEndian) = (source, bytes[HeaderBytes - 2] == 'M');
        allowedBytes = Math.Clamp(bytes.LongLength * Limits.ZipCompression, 16 * Limits.Megabyte, Limits.WholeFileBytes);
    }

    public static bool Recognises(ReadOnlySpan<byte> start) =>
        start.Length >= HeaderBytes
        && start[(HeaderBytes - 4)..HeaderBytes] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I'];

    /// <summary>The case's fields by name: those of the one structure that has buses, or else the bare variables.</summary>
    public static Dictionary<string, CaseValue> Parse(InputSource source, byte[] bytes)
    {
        var file = new MatFile(source, bytes);
        file.ReadVariables(bytes.AsMemory(HeaderBytes));
        string[] cases = [.. file.variables.Keys.Where(name => name.Split('.') is [_, "bus"]).Select(name => name[..^"bus".Length])];
        var prefix = cases switch
        {
            [] when file.variables.ContainsKey("bus") => "",
            [] => throw source.Error(null, "this MAT-file holds no MATPOWER case. It needs a structure with baseMVA, bus, gen and branch."),
            [var only] => only,
            _ => throw source.Error(
                null,
                $"this MAT-file holds several cases: {Words.List(cases.Select(name => Words.Quote(name.AsSpan()[..^1])))}. Save one."
            ),
        };
        var fields = file
            .variables.Where(variable => variable.Key.StartsWith(prefix, StringComparison.Ordinal))
            .ToDictionary(variable => variable.Key[prefix.Length..], variable => variable.Value);
        if (prefix == "")
        {
            fields.TryAdd("version", new TextValue(0, ["1"]));
        }

        return fields;
    }

    private void ReadVariables(ReadOnlyMemory<byte> rest)
    {
        while (!rest.IsEmpty)
        {
            var element = Take(ref rest);
            if (element.Type == CompressedType)
            {
                var unpacked = Unpack(element.Data);
                element = Take(ref unpacked);
            }

            ReadArray(element, path: null, depth: 0);
        }
    }

    /// <summary>The element's own tag gives its size, which is held against the limit before the rest is unpacked.</summary>
    private ReadOnlyMemory<byte> Unpack(ReadOnlyMemory<byte> packed)
    {
        try
        {
            using var stream = new ZLibStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
            var tag = new byte[8];
            stream.ReadExactly(tag);
            var length = (long)(uint)Word(tag.AsSpan(4));
            if ((allowedBytes -= length) < 0)
            {
                throw source.Error(
                    null,
                    $"the file unpacks to more than {Limits.ZipCompression} times its size "
                        + $"or {Limits.WholeFileBytes / Limits.Megabyte} MB, which is the limit."
                );
            }

            var bytes = new byte[tag.Length + length];
            tag.CopyTo(bytes, 0);
            stream.ReadExactly(bytes.AsSpan(tag.Length));

            // Reading on to the end is what verifies the checksum.
            return stream.ReadAtLeast(tag, tag.Length, throwOnEndOfStream: false) < tag.Length ? bytes : throw Damaged();
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Damaged();
        }
    }

    /// <summary>Stores an array under its path. What a case has no use for, such as an object, is passed over.</summary>
    private void ReadArray(Element array, string? path, int depth)
    {
        if (Open(array) is not { } head)
        {
            return;
        }

        path ??= head.Name;
        var rest = head.Rest;
        switch (head.Class)
        {
            case StructClass when head.Count == 1 && depth < 2:
                ReadFields(rest, path, depth);
                break;
            case CharClass:
                variables[path] = new TextValue(0, Texts(head));
                break;
            case CellClass:
                // The first column, or all of a single row.
                var count = Counted(head.Rows == 1 ? head.Count : Math.Min(head.Rows, head.Count));
                variables[path] = new TextValue(0, [.. Enumerable.Range(0, count).Select(_ => CellText(Take(ref rest)))]);
                break;
            case SparseClass:
                // Only extra constraints are sparse, and it is enough to know that there are some.
                variables[path] =
                    head.Count > 0 && path.EndsWith(".A", StringComparison.Ordinal)
                        ? new MatrixValue(0, [new(0, [0])])
                        : new TextValue(0, []);
                break;
            case > SparseClass:
                variables[path] = Matrix(head);
                break;
        }
    }

    private void ReadFields(ReadOnlyMemory<byte> rest, string path, int depth)
    {
        var width = Numbers(Take(ref rest)) is [>= 1 and <= 4096 and var given] ? (int)given : throw Damaged();
        var names = Take(ref rest).Data;
        for (var at = 0; at + width <= names.Length; at += width)
        {
            ReadArray(Take(ref rest), $"{path}.{Encoding.ASCII.GetString(names.Span.Slice(at, width)).Split('\0')[0]}", depth + 1);
        }
    }

    private ArrayHead? Open(Element array)
    {
        var rest = array.Type == ArrayType ? array.Data : throw Damaged();
        if (rest.IsEmpty)
        {
            return null;
        }

        // An object's class is followed by no dimensions.
        var flags = Take(ref rest).Data is { Length: >= 4 } word ? Word(word.Span) : throw Damaged();
        if ((flags & 0xFF) is 0 or 3 or > 15)
        {
            return null;
        }

        var sizes = Numbers(Take(ref rest));
        var count = sizes.Aggregate(1.0, (product, size) => product * size);
        var name = Encoding.ASCII.GetString(Take(ref rest).Data.Span);
        return sizes.Length >= 2 && Array.TrueForAll(sizes, size => size is >= 0 and <= int.MaxValue && double.IsInteger(size))
            ? new(flags & 0xFF, (flags & ComplexFlag) != 0, (int)sizes[0], (int)Math.Min(count, int.MaxValue), name, rest)
            : throw Damaged();
    }

    private CaseValue Matrix(ArrayHead head)
    {
        var rest = head.Rest;
        if (head.Count == 0)
        {
            return new MatrixValue(0, []);
        }

        var values = Numbers(Take(ref rest));
        if (values.Length != head.Count)
        {
            throw Damaged();
        }
        if (head.IsComplex && Array.Exists(Numbers(Take(ref rest)), part => part != 0))
        {
            return new TextValue(0, []);
        }

        // A row costs as much memory as several numbers.
        var rows = head.Rows;
        Counted(4L * rows);
        return new MatrixValue(0, [.. Enumerable.Range(0, rows).Select(row => new MatrixRow(0, RowOf(values, row, rows)))]);
    }

    /// <summary>MATLAB stores a matrix column by column.</summary>
    private static T[] RowOf<T>(T[] byColumn, int row, int rows) =>
        [.. Enumerable.Range(0, byColumn.Length / rows).Select(column => byColumn[column * rows + row])];

    private string CellText(Element cell) => Open(cell) is { Class: CharClass } head ? Texts(head).FirstOrDefault("") : "";

    private string[] Texts(ArrayHead head)
    {
        var rest = head.Rest;
        if (head.Count == 0)
        {
            return [];
        }

        var (data, rows) = (Take(ref rest), head.Rows);
        var letters = data.Type == Utf8Type ? Encoding.UTF8.GetChars(data.Data.ToArray()) : [.. Numbers(data).Select(code => (char)code)];
        Counted(4L * rows + letters.Length);
        return [.. Enumerable.Range(0, rows).Select(row => new string(RowOf(letters, row, rows)))];
    }

    /// <summary>MATLAB stores numbers in the smallest type that holds them, whatever the array's class.</summary>
    private double[] Numbers(Element element)
    {
        var width = element.Type switch
        {
            1 or 2 => 1,
            3 or 4 or 17 => 2,
            5 or 6 or 7 or 18 => 4,
            9 or 12 or 13 => 8,
            _ => throw Damaged(),
        };
        var numbers = new double[Counted(element.Data.Length / width)];
        for (var at = 0; at < numbers.Length; at++)
        {
            var bits = Bits(element.Data.Span.Slice(at * width, width));
            numbers[at] = element.Type switch
            {
                1 => (sbyte)bits,
                3 => (short)bits,
                5 => (int)bits,
                7 => BitConverter.UInt32BitsToSingle((uint)bits),
                9 => BitConverter.UInt64BitsToDouble(bits),
                12 => (long)bits,
                _ => (double)bits,
            };
        }

        return numbers;
    }

    /// <summary>Up to four bytes of data share eight with their tag. A compressed element is not padded.</summary>
    private Element Take(ref ReadOnlyMemory<byte> rest)
    {
        Counted(1);
        var tag = rest.Length >= 8 ? Word(rest.Span) : throw Damaged();
        var (start, type, length) = tag >>> 16 != 0 ? (4, tag & 0xFFFF, tag >>> 16) : (8, tag, Word(rest.Span[4..]));
        if (length < 0 || length > (start == 4 ? 4 : rest.Length - 8))
        {
            throw Damaged();
        }

        var element = new Element(type, rest.Slice(start, length));
        rest = rest[Math.Min(rest.Length, type == CompressedType ? start + length : (start + length + 7) / 8 * 8)..];
        return element;
    }

    private int Word(ReadOnlySpan<byte> bytes) =>
        isBigEndian ? BinaryPrimitives.ReadInt32BigEndian(bytes) : BinaryPrimitives.ReadInt32LittleEndian(bytes);

    private ulong Bits(ReadOnlySpan<byte> bytes)
    {
        var bits = 0UL;
        for (var at = 0; at < bytes.Length; at++)
        {
            bits = bits << 8 | bytes[isBigEndian ? at : bytes.Length - 1 - at];
        }

        return bits;
    }

    private int Counted(long count) =>
        (cells += count) <= Limits.MatCells
            ? (int)count
            : throw source.Error(null, Invariant($"the file has more than {Limits.MatCells:N0} values, which is the limit."));

    private InputException Damaged() =>
        source.Error(null, "the MAT-file is damaged or cut short. Save it anew, with save('case.mat', 'mpc', '-v7').");

    private readonly record struct Element(int Type, ReadOnlyMemory<byte> Data);

    private sealed record ArrayHead(int Class, bool IsComplex, int Rows, int Count, string Name, ReadOnlyMemory<byte> Rest);
}
