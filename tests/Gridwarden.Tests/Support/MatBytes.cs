using System.IO.Compression;
using System.Text;

namespace Gridwarden.Tests.Support;

/// <summary>Writes MAT-files of level 5, in either byte order.</summary>
internal sealed class MatBytes(bool isBigEndian = false)
{
    /// <summary>Two buses with a line between them.</summary>
    public (string Name, Func<string, byte[]> Array)[] Case =>
        [
            ("baseMVA", name => Matrix(name, [100])),
            ("bus", name => Matrix(name, [1, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9], [7, 1, 50, 10, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9])),
            ("gen", name => Matrix(name, [1, 50, 0, 99, -99, 1.02, 100, 1, 200, 0])),
            ("branch", name => Matrix(name, [1, 7, 0.01, 0.1, 0, 80, 0, 0, 0, 0, 1])),
            ("bus_name", name => Array(name, 1, 2, 1, Text("", "Zürich"), Text("", "Bern"))),
        ];

    public static byte[] Packed(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            zlib.Write(bytes);
        }

        return packed.ToArray();
    }

    public byte[] File(params byte[][] variables) =>
        [
            .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)),
            .. Ordered([0, 1]),
            .. Ordered("IM"u8.ToArray()),
            .. variables.SelectMany(v => v),
        ];

    public byte[] Compressed(byte[] element) => Packed(element) is var packed ? [.. Word(15), .. Word(packed.Length), .. packed] : [];

    public byte[] Struct(string name, (string Name, Func<string, byte[]> Array)[] fields) =>
        Array(
            name,
            2,
            1,
            1,
            [
                [.. Word(4 << 16 | 5), .. Word(16)],
                Element(1, [.. fields.SelectMany(field => Encoding.ASCII.GetBytes(field.Name.PadRight(16, '\0')))]),
                .. fields.Select(field => field.Array("")),
            ]
        );

    public byte[] Element(int type, byte[] data) => [.. Word(type), .. Word(data.Length), .. data, .. new byte[-data.Length & 7]];

    private byte[] Matrix(string name, params double[][] rows)
    {
        var byColumn = Enumerable.Range(0, rows[0].Length).SelectMany(column => rows.Select(row => row[column]));
        return Array(
            name,
            6,
            rows.Length,
            rows[0].Length,
            Element(9, [.. byColumn.SelectMany(cell => Ordered(BitConverter.GetBytes(cell)))])
        );
    }

    private byte[] Text(string name, string text) =>
        Array(name, 4, 1, text.Length, Element(4, [.. text.SelectMany(letter => Ordered(BitConverter.GetBytes(letter)))]));

    private byte[] Array(string name, int type, int rows, int columns, params byte[][] parts) =>
        Element(
            14,
            [
                .. Element(6, [.. Word(type), .. Word(0)]),
                .. Element(5, [.. Word(rows), .. Word(columns)]),
                .. Element(1, Encoding.ASCII.GetBytes(name)),
                .. parts.SelectMany(part => part),
            ]
        );

    private byte[] Word(int value) => Ordered(BitConverter.GetBytes(value));

    private byte[] Ordered(byte[] littleEndian) => isBigEndian ? [.. littleEndian.AsEnumerable().Reverse()] : littleEndian;
}
