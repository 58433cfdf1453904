using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;

namespace Gridwarden.Solvers.Sparse;

/// <summary>A factorised square system, for power flows. One thread at a time may solve with it.</summary>
internal sealed class SparseLu
{
    // Prefers the diagonal, and with it the fill-reducing order, unless that pivot is a hundred times too small.
    private const double PivotThreshold = 0.01;

    private readonly SparseLU? factors;

    private SparseLu(SparseLU? factors) => this.factors = factors;

    /// <summary>The factors, or null if the matrix is singular.</summary>
    public static SparseLu? Factor(int size, Triplets entries)
    {
        if (size == 0)
        {
            return new SparseLu(null);
        }

        var storage = new CoordinateStorage<double>(size, size, Math.Max(1, entries.Count));
        for (var k = 0; k < entries.Count; k++)
        {
            storage.At(entries.Rows[k], entries.Columns[k], entries.Values[k]);
        }

        var matrix = CompressedColumnStorage<double>.OfIndexed(storage);
        try
        {
            return new SparseLu(SparseLU.Create(matrix, ColumnOrdering.MinimumDegreeAtPlusA, PivotThreshold));
        }
        catch (Exception error) when (error.GetType() == typeof(Exception))
        {
            // CSparse reports a missing pivot with a bare Exception.
            return null;
        }
    }

    public double[] Solve(double[] rightHandSide)
    {
        var solution = new double[rightHandSide.Length];
        factors?.Solve(rightHandSide, solution);
        return solution;
    }
}
