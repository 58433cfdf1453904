using System.Numerics;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// A = L D Lᴴ for a sparse Hermitian matrix that is a multiple of the identity plus a sum of outer products w hᴴh. One
/// product can be added or taken away in place, along one path of the elimination tree (method C1 of Gill, Golub, Murray
/// and Saunders, 1974). Indices are the caller's own.
/// </summary>
internal sealed class HermitianLdl
{
    private readonly BlockPattern pattern;
    private readonly int[] starts;
    private readonly int[] rows;
    private readonly int[] position;
    private readonly long[] pathWork;
    private readonly double ridge;

    // Each column holds its pivot, then L below the diagonal.
    private readonly Complex[] entries;
    private readonly Complex[] work;

    /// <param name="size">The order of the matrix.</param>
    /// <param name="edges">Every pair of indices that a product will join.</param>
    /// <param name="ridge">The multiple of the identity, below which no pivot can truly fall.</param>
    public HermitianLdl(int size, IReadOnlyList<(int, int)> edges, double ridge)
    {
        pattern = new BlockPattern(new int[size], edges);
        (starts, rows, position, this.ridge) = (pattern.ColumnStarts, pattern.Rows, pattern.Position, ridge);
        (entries, work, pathWork) = (new Complex[rows.Length], new Complex[size], new long[size]);
        for (var column = size - 1; column >= 0; column--)
        {
            long length = starts[column + 1] - starts[column];
            pathWork[column] = 2 * length + (length > 1 ? pathWork[rows[starts[column] + 1]] : 0);
            FactorWork += length * (length + 1) / 2;
        }
    }

    /// <summary>The multiplications in a factorisation.</summary>
    public long FactorWork { get; }

    /// <summary>The multiplications in <see cref="Update"/> for a product over some indices.</summary>
    public long UpdateWork(ReadOnlySpan<int> indices) => pathWork[First(indices)];

    /// <summary>Where the entry of two indices is kept. It is that of the later row and the earlier column.</summary>
    public int Slot(int one, int other) => pattern.Find(Math.Max(position[one], position[other]), Math.Min(position[one], position[other]));

    public bool ComesAfter(int one, int other) => position[one] > position[other];

    /// <summary>Starts a new matrix, and gives its entries by <see cref="Slot"/> to be added to.</summary>
    public Span<Complex> Reset()
    {
        Array.Clear(entries);
        for (var column = 0; column < work.Length; column++)
        {
            entries[starts[column]] = ridge;
        }

        return entries;
    }

    public void Factor()
    {
        for (var column = 0; column < work.Length; column++)
        {
            var (start, end) = (starts[column], starts[column + 1]);
            var pivot = Math.Max(entries[start].Real, ridge);
            entries[start] = pivot;
            for (var k = start + 1; k < end; k++)
            {
                var multiplier = Complex.Conjugate(entries[k]) * (1 / pivot);
                var target = starts[rows[k]];
                for (var below = k; below < end; below++)
                {
                    while (rows[target] != rows[below])
                    {
                        target++;
                    }

                    entries[target] -= entries[below] * multiplier;
                }

                entries[k] = Complex.Conjugate(multiplier);
            }
        }
    }

    /// <summary>Adds weight hᴴh. False means that rounding has spoiled the factors, which must then be made anew.</summary>
    public bool Update(ReadOnlySpan<int> indices, ReadOnlySpan<Complex> h, double weight)
    {
        var isSound = true;
        for (var k = 0; k < indices.Length; k++)
        {
            work[position[indices[k]]] = Complex.Conjugate(h[k]);
        }

        var column = First(indices);
        while (column >= 0)
        {
            var (start, end, lead) = (starts[column], starts[column + 1], work[column]);
            var before = entries[start].Real;
            var after = before + weight * (lead.Real * lead.Real + lead.Imaginary * lead.Imaginary);
            isSound &= after >= ridge / 2;
            var share = Complex.Conjugate(lead) * (weight / after);
            (entries[start], work[column], weight) = (after, 0, weight * before / after);
            for (var k = start + 1; k < end; k++)
            {
                entries[k] += share * (work[rows[k]] -= lead * entries[k]);
            }

            column = end > start + 1 ? rows[start + 1] : -1;
        }

        return isSound;
    }

    /// <summary>Overwrites b with A⁻¹b.</summary>
    public void Solve(Span<Complex> b)
    {
        for (var index = 0; index < b.Length; index++)
        {
            work[position[index]] = b[index];
        }

        for (var column = 0; column < work.Length; column++)
        {
            var (value, end) = (work[column], starts[column + 1]);
            for (var k = starts[column] + 1; k < end; k++)
            {
                work[rows[k]] -= entries[k] * value;
            }
        }

        for (var column = work.Length - 1; column >= 0; column--)
        {
            var (value, end) = (work[column] * (1 / entries[starts[column]].Real), starts[column + 1]);
            for (var k = starts[column] + 1; k < end; k++)
            {
                value -= Complex.Conjugate(entries[k]) * work[rows[k]];
            }

            work[column] = value;
        }

        for (var index = 0; index < b.Length; index++)
        {
            b[index] = work[position[index]];
        }

        Array.Clear(work);
    }

    /// <summary>The number of pivots above a threshold: the rank of the products, if that lies well above the ridge.</summary>
    public int Rank(double threshold) => Enumerable.Range(0, work.Length).Count(column => entries[starts[column]].Real > threshold);

    private int First(ReadOnlySpan<int> indices)
    {
        var first = int.MaxValue;
        foreach (var index in indices)
        {
            first = Math.Min(first, position[index]);
        }

        return first;
    }
}
