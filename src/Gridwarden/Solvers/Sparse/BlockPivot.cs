using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// A symmetric indefinite block A in the form Tᵀ A T = D, with D diagonal and the entries of T bounded. D's signs are
/// A's inertia. An explicit inverse would not do: near an optimum A holds terms of 1e12 beside terms of 1, and only
/// the factored form keeps the small ones.
/// </summary>
internal readonly record struct BlockPivot(Block Transform, Vector256<double> InverseDiagonal)
{
    private const int N = Block.Size;

    // Bunch and Parlett's (1 + sqrt 17) / 8.
    private const double DiagonalPreference = 0.64;

    public int NegativeCount => int.PopCount((int)InverseDiagonal.ExtractMostSignificantBits());

    /// <summary>Symmetric elimination with complete pivoting. Reads only the block's lower triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static BlockPivot Of(Block block)
    {
        var transform = Block.Identity;
        var a = MemoryMarshal.Cast<Block, double>(new Span<Block>(ref block));
        var columns = MemoryMarshal.Cast<Block, Vector256<double>>(new Span<Block>(ref block));
        var t = MemoryMarshal.Cast<Block, Vector256<double>>(new Span<Block>(ref transform));

        // Rows that no other row touches, such as padding, are pivots already.
        var remaining = 0;
        for (var column = 0; column < N; column++)
        {
            for (var row = column + 1; row < N; row++)
            {
                var entry = a[row * N + column] = a[column * N + row];
                remaining |= entry == 0 ? 0 : 1 << row | 1 << column;
            }
        }

        while ((remaining & (remaining - 1)) != 0)
        {
            var (pivot, partner) = Choose(a, remaining);
            if (partner >= 0)
            {
                // No diagonal entry is large enough, so make one: add the partner's row and column to the pivot's.
                var sign = Math.CopySign(1, a[pivot * N + partner] * (a[pivot * N + pivot] + a[partner * N + partner]));
                t[pivot] += sign * t[partner];
                columns[pivot] += sign * columns[partner];
                a[pivot * N + pivot] += sign * a[pivot * N + partner];
            }

            remaining &= ~(1 << pivot);
            var reciprocal = Reciprocal(a[pivot * N + pivot]);
            for (var rest = remaining; rest != 0; rest &= rest - 1)
            {
                var other = int.TrailingZeroCount(rest);
                var factor = a[pivot * N + other] * reciprocal;
                t[other] -= factor * t[pivot];
                columns[other] -= factor * columns[pivot];
            }
        }

        var diagonal = Vector256.Create(a[0], a[N + 1], a[2 * N + 2], a[3 * N + 3]);
        var inverse = Vector256.AndNot(Vector256<double>.One / diagonal, Vector256.IsZero(diagonal));
        return new BlockPivot(transform, inverse);
    }

    /// <summary>A pivot that cancelled to nothing drops its unknown from the step; refinement makes up for it.</summary>
    private static double Reciprocal(double pivot) => pivot == 0 ? 0 : 1 / pivot;

    /// <summary>The largest diagonal entry, or the two ends of an off-diagonal one that outweighs it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int Pivot, int Partner) Choose(ReadOnlySpan<double> a, int remaining)
    {
        var (best, largest) = ((int.TrailingZeroCount(remaining), -1), 0.0);
        for (var rest = remaining; rest != 0; rest &= rest - 1)
        {
            var column = int.TrailingZeroCount(rest);
            for (var below = rest; below != 0; below &= below - 1)
            {
                var row = int.TrailingZeroCount(below);
                var size = Math.Abs(a[column * N + row]) * (row == column ? 1 : DiagonalPreference);
                if (size > largest)
                {
                    (best, largest) = ((column, row == column ? -1 : row), size);
                }
            }
        }

        return best;
    }
}
