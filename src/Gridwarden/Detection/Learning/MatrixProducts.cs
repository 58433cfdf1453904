using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lanes = System.Numerics.Vector<double>;

namespace Gridwarden.Detection.Learning;

/// <summary>
/// The two matrix products of training, on row-major matrices of a padded width. Each keeps eight sums in registers,
/// which makes it several times faster than a tensor primitive for each weight. A block that overhangs repeats the last row.
/// </summary>
internal static class MatrixProducts
{
    public static int PaddedWidth(int count) => (count + 2 * Lanes.Count - 1) / (2 * Lanes.Count) * 2 * Lanes.Count;

    /// <summary>result = A B, where A[i, k] is <c>a[i * stride.Row + k * stride.Column]</c>.</summary>
    public static void Multiply(
        ReadOnlySpan<double> a,
        (int Row, int Column) stride,
        ReadOnlySpan<double> b,
        Span<double> result,
        int width
    )
    {
        var (rows, depth, lanes) = (result.Length / width, b.Length / width, width / Lanes.Count);
        var right = MemoryMarshal.Cast<double, Lanes>(b);
        var product = MemoryMarshal.Cast<double, Lanes>(result);
        var block = new (double, double, double, double)[depth].AsSpan();
        for (var i = 0; i < rows; i += 4)
        {
            var (i1, i2, i3) = (Math.Min(i + 1, rows - 1), Math.Min(i + 2, rows - 1), Math.Min(i + 3, rows - 1));
            for (var k = 0; k < depth; k++)
            {
                var column = a[(k * stride.Column)..];
                block[k] = (column[i * stride.Row], column[i1 * stride.Row], column[i2 * stride.Row], column[i3 * stride.Row]);
            }

            for (var j = 0; j < lanes; j += 2)
            {
                Lanes p0 = default,
                    p1 = default,
                    p2 = default,
                    p3 = default,
                    q0 = default,
                    q1 = default,
                    q2 = default,
                    q3 = default;
                var at = j;
                foreach (ref readonly var w in block)
                {
                    var (x, y) = (right[at], right[at + 1]);
                    at += lanes;
                    Accumulate(ref p0, ref q0, new(w.Item1), x, y);
                    Accumulate(ref p1, ref q1, new(w.Item2), x, y);
                    Accumulate(ref p2, ref q2, new(w.Item3), x, y);
                    Accumulate(ref p3, ref q3, new(w.Item4), x, y);
                }

                (product[i * lanes + j], product[i * lanes + j + 1]) = (p0, q0);
                (product[i1 * lanes + j], product[i1 * lanes + j + 1]) = (p1, q1);
                (product[i2 * lanes + j], product[i2 * lanes + j + 1]) = (p2, q2);
                (product[i3 * lanes + j], product[i3 * lanes + j + 1]) = (p3, q3);
            }
        }
    }

    /// <summary>result = A Bᵀ.</summary>
    public static void RowDots(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> result, int width)
    {
        var (rows, columns) = (a.Length / width, b.Length / width);
        for (var i = 0; i < rows; i += 4)
        {
            var (i1, i2, i3) = (Math.Min(i + 1, rows - 1), Math.Min(i + 2, rows - 1), Math.Min(i + 3, rows - 1));
            ReadOnlySpan<Lanes> a0 = Row(a, i, width),
                a1 = Row(a, i1, width),
                a2 = Row(a, i2, width),
                a3 = Row(a, i3, width);
            for (var j = 0; j < columns; j += 2)
            {
                var j1 = Math.Min(j + 1, columns - 1);
                ReadOnlySpan<Lanes> b0 = Row(b, j, width),
                    b1 = Row(b, j1, width);
                Lanes p0 = default,
                    p1 = default,
                    p2 = default,
                    p3 = default,
                    q0 = default,
                    q1 = default,
                    q2 = default,
                    q3 = default;
                for (var k = 0; k < b0.Length; k++)
                {
                    var (x, y) = (b0[k], b1[k]);
                    Accumulate(ref p0, ref q0, a0[k], x, y);
                    Accumulate(ref p1, ref q1, a1[k], x, y);
                    Accumulate(ref p2, ref q2, a2[k], x, y);
                    Accumulate(ref p3, ref q3, a3[k], x, y);
                }

                (result[i * columns + j], result[i * columns + j1]) = (Total(p0), Total(q0));
                (result[i1 * columns + j], result[i1 * columns + j1]) = (Total(p1), Total(q1));
                (result[i2 * columns + j], result[i2 * columns + j1]) = (Total(p2), Total(q2));
                (result[i3 * columns + j], result[i3 * columns + j1]) = (Total(p3), Total(q3));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(ref Lanes p, ref Lanes q, Lanes weight, Lanes x, Lanes y)
    {
        p = Vector.MultiplyAddEstimate(weight, x, p);
        q = Vector.MultiplyAddEstimate(weight, y, q);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Total(Lanes lanes) => Vector.Sum(lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<Lanes> Row(ReadOnlySpan<double> matrix, int row, int width) =>
        MemoryMarshal.Cast<double, Lanes>(matrix.Slice(row * width, width));
}
