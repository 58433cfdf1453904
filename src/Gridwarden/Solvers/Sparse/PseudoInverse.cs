using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace Gridwarden.Solvers.Sparse;

/// <summary>The pseudo-inverse of a sparse matrix of full column rank. It is held as QR factors, and never formed.</summary>
internal sealed class PseudoInverse
{
    private const int Probes = 8;

    // Beyond this the factors have no digit left.
    private const double LongestLength = 1e16;

    private readonly SparseQR factors;
    private readonly int size;

    /// <param name="rows">The matrix's entries in each row, by column.</param>
    /// <param name="columns">How many columns it has.</param>
    public PseudoInverse(IReadOnlyList<Dictionary<int, double>> rows, int columns)
    {
        var storage = new CoordinateStorage<double>(rows.Count, columns, rows.Sum(row => row.Count));
        foreach (var (index, row) in rows.Index())
        {
            foreach (var (column, value) in row)
            {
                storage.At(index, column, value);
            }
        }

        factors = SparseQR.Create(CompressedColumnStorage<double>.OfIndexed(storage), ColumnOrdering.MinimumDegreeAtA);
        size = Math.Max(rows.Count, columns);
    }

    /// <summary>The longest of some of its rows. Random probes pick out the likeliest, and those are measured exactly.</summary>
    public (int Row, double Length) LongestOf(int[] rows)
    {
        var (random, squares, solved) = (new RandomStream(0), new double[size], new double[size]);
        for (var probe = 0; probe < Probes; probe++)
        {
            factors.Solve(Array.ConvertAll(solved, _ => random.Normal()), solved);
            Array.ForEach(rows, row => squares[row] += solved[row] * solved[row]);
        }

        var likeliest = rows.OrderByDescending(row => squares[row]).Take(2 * Probes);
        return likeliest.Select(row => (Row: row, Length: LengthOf(row))).MaxBy(measured => measured.Length);
    }

    private double LengthOf(int row)
    {
        var (unit, entries) = (new double[size], new double[size]);
        unit[row] = 1;
        factors.SolveTranspose(unit, entries);
        return Math.Sqrt(entries.Sum(value => value * value)) is < LongestLength and var length ? length : LongestLength;
    }
}
