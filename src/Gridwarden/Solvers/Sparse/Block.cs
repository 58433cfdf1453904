using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Lane = System.Runtime.Intrinsics.Vector256<double>;

namespace Gridwarden.Solvers.Sparse;

/// <summary>A dense 4 by 4 matrix, held as four columns that each fill a vector register.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct Block(Lane first, Lane second, Lane third, Lane fourth)
{
    public const int Size = 4;

    private readonly Lane c0 = first,
        c1 = second,
        c2 = third,
        c3 = fourth;

    public static Block Identity =>
        new(Vector256.Create(1.0, 0, 0, 0), Vector256.Create(0, 1.0, 0, 0), Vector256.Create(0, 0, 1.0, 0), Vector256.Create(0, 0, 0, 1.0));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lane operator *(in Block a, Lane v) =>
        Vector256.MultiplyAddEstimate(
            a.c0,
            Vector256.Create(v[0]),
            Vector256.MultiplyAddEstimate(
                a.c1,
                Vector256.Create(v[1]),
                Vector256.MultiplyAddEstimate(a.c2, Vector256.Create(v[2]), a.c3 * v[3])
            )
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Block operator *(in Block a, in Block b) => new(a * b.c0, a * b.c1, a * b.c2, a * b.c3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Block operator -(in Block a, in Block b) => new(a.c0 - b.c0, a.c1 - b.c1, a.c2 - b.c2, a.c3 - b.c3);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block Transposed() =>
        new(
            Vector256.Create(c0[0], c1[0], c2[0], c3[0]),
            Vector256.Create(c0[1], c1[1], c2[1], c3[1]),
            Vector256.Create(c0[2], c1[2], c2[2], c3[2]),
            Vector256.Create(c0[3], c1[3], c2[3], c3[3])
        );

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lane TransposedTimes(Lane v) =>
        Vector256.Create(Vector256.Dot(c0, v), Vector256.Dot(c1, v), Vector256.Dot(c2, v), Vector256.Dot(c3, v));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block WithRowsScaled(Lane factors) => new(c0 * factors, c1 * factors, c2 * factors, c3 * factors);
}
