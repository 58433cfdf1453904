using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// LDLᵀ factorisation of a sparse symmetric indefinite matrix of 4 by 4 blocks. Pivoting stays inside the diagonal
/// blocks, so the order and the pattern are fixed once and each factorisation allocates nothing.
/// </summary>
/// <remarks>
/// With Tᵀ A[k,k] T = D for the pivot block, and W[i] = A[i,k] T, eliminating k does
/// <code>A[j,i] -= W[j] D⁻¹ W[i]ᵀ</code>
/// and leaves U[i] = D⁻¹ W[i]ᵀ in the place of A[i,k]. Like the method's other long loops, these are called too seldom for the
/// runtime to optimise them unasked.
/// </remarks>
internal sealed class BlockLdl(BlockPattern pattern)
{
    private const int N = Block.Size;

    private readonly Block[] blocks = new Block[pattern.Rows.Length];
    private readonly BlockPivot[] pivots = new BlockPivot[pattern.Position.Length];

    public int Dimension => pivots.Length * N;

    /// <summary>The lower triangle, to be filled through <see cref="EntryOf"/>. Factorising overwrites it.</summary>
    public Span<double> Entries => MemoryMarshal.Cast<Block, double>(blocks.AsSpan());

    /// <summary>The row, in the factor's order, of one of a node's four unknowns.</summary>
    public int RowOf(int node, int slot) => pattern.Position[node] * N + slot;

    /// <summary>Where the entry that joins two rows stands in <see cref="Entries"/>.</summary>
    public int EntryOf(int first, int second)
    {
        var (row, column) = (Math.Max(first, second), Math.Min(first, second));
        return pattern.Find(row / N, column / N) * N * N + column % N * N + row % N;
    }

    /// <summary>Factorises in place.</summary>
    /// <returns>The number of negative eigenvalues.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Factor()
    {
        var (starts, rows, a) = (pattern.ColumnStarts, pattern.Rows, blocks);
        var negatives = 0;
        for (var k = 0; k < pivots.Length; k++)
        {
            var pivot = pivots[k] = BlockPivot.Of(a[starts[k]]);
            negatives += pivot.NegativeCount;

            var end = starts[k + 1];
            for (var i = starts[k] + 1; i < end; i++)
            {
                a[i] *= pivot.Transform;
            }

            for (var i = starts[k] + 1; i < end; i++)
            {
                var upper = a[i].Transposed().WithRowsScaled(pivot.InverseDiagonal);
                var target = starts[rows[i]];
                for (var j = i; j < end; j++)
                {
                    while (rows[target] != rows[j])
                    {
                        target++;
                    }

                    a[target] -= a[j] * upper;
                }

                a[i] = upper;
            }
        }

        return negatives;
    }

    /// <summary>Overwrites a right-hand side, given in the factor's order, with the solution.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> vector)
    {
        var (starts, rows, upper) = (pattern.ColumnStarts, pattern.Rows, blocks);
        var x = MemoryMarshal.Cast<double, Vector256<double>>(vector);
        for (var k = 0; k < pivots.Length; k++)
        {
            var transformed = pivots[k].Transform.TransposedTimes(x[k]);
            for (var i = starts[k] + 1; i < starts[k + 1]; i++)
            {
                x[rows[i]] -= upper[i].TransposedTimes(transformed);
            }

            x[k] = transformed * pivots[k].InverseDiagonal;
        }

        for (var k = pivots.Length - 1; k >= 0; k--)
        {
            var sum = x[k];
            for (var i = starts[k] + 1; i < starts[k + 1]; i++)
            {
                sum -= upper[i] * x[rows[i]];
            }

            x[k] = pivots[k].Transform * sum;
        }
    }
}
