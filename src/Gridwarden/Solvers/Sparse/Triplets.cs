using System.Runtime.CompilerServices;

namespace Gridwarden.Solvers.Sparse;

/// <summary>
/// A sparse matrix as a list of entries, where repeats add up. The first pass records the pattern; later passes must
/// add the same entries in the same order, and only overwrite values. One function thus gives both pattern and values.
/// </summary>
internal sealed class Triplets
{
    private int[] rows = [];
    private int[] columns = [];
    private double[] values = [];
    private int next;

    public int Count { get; private set; }

    public ReadOnlySpan<int> Rows => rows.AsSpan(0, Count);

    public ReadOnlySpan<int> Columns => columns.AsSpan(0, Count);

    public ReadOnlySpan<double> Values => values.AsSpan(0, Count);

    public Triplets Rewind()
    {
        next = 0;
        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value)
    {
        if (next == Count)
        {
            Record(row, column);
        }

        values[next++] = value;
    }

    /// <summary>result += A x, without so many of the first entries.</summary>
    public void AddProduct(ReadOnlySpan<double> x, Span<double> result, int skipped = 0) => AddProduct(Rows, Columns, x, result, skipped);

    /// <summary>result += Aᵀ x, without so many of the first entries.</summary>
    public void AddTransposedProduct(ReadOnlySpan<double> x, Span<double> result, int skipped = 0) =>
        AddProduct(Columns, Rows, x, result, skipped);

    /// <summary>result += A x, for a symmetric A that lists each off-diagonal pair once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSymmetricProduct(ReadOnlySpan<double> x, Span<double> result)
    {
        for (var k = 0; k < Count; k++)
        {
            var (row, column, value) = (rows[k], columns[k], values[k]);
            result[row] += value * x[column];
            if (row != column)
            {
                result[column] += value * x[row];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddProduct(ReadOnlySpan<int> to, ReadOnlySpan<int> from, ReadOnlySpan<double> x, Span<double> result, int skipped)
    {
        var entries = Values;
        for (var k = skipped; k < entries.Length; k++)
        {
            result[to[k]] += entries[k] * x[from[k]];
        }
    }

    private void Record(int row, int column)
    {
        if (Count == values.Length)
        {
            var capacity = Math.Max(256, 2 * Count);
            Array.Resize(ref rows, capacity);
            Array.Resize(ref columns, capacity);
            Array.Resize(ref values, capacity);
        }

        (rows[Count], columns[Count]) = (row, column);
        Count++;
    }
}
