using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>
/// Solves <c>(A W Aᵀ + diag(d)) y = b</c> for a few dense rows A. A row that depends on earlier ones, as a parallel circuit's
/// does, gets y = 0 where a library's factorisation would fail.
/// </summary>
internal sealed class DenseCholesky(double[][] rows)
{
    private const double LeastPivotShare = 1e-15;

    private readonly double[][] lower = [.. rows.Select((_, index) => new double[index])];
    private readonly double[] inversePivots = new double[rows.Length];
    private readonly double[] weighted = new double[rows.Length == 0 ? 0 : rows[0].Length];

    /// <summary>The y for which Aᵀ y is nearest to some targets, by weighted least squares.</summary>
    public static double[] Fit(double[][] rows, double[] weights, double[] targets)
    {
        var normal = new DenseCholesky(rows);
        normal.Factor(weights, new double[rows.Length]);
        var (y, misses, pulls) = (new double[rows.Length], targets.ToArray(), new double[targets.Length]);

        // Later rounds win back the digits that the normal equations lose.
        for (var round = 0; round < 3; round++)
        {
            TensorPrimitives.Multiply<double>(misses, weights, pulls);
            var step = Array.ConvertAll(rows, row => TensorPrimitives.Dot<double>(row, pulls));
            normal.Solve(step);
            for (var i = 0; i < rows.Length; i++)
            {
                y[i] += step[i];
                TensorPrimitives.MultiplyAdd(rows[i], -step[i], misses, misses);
            }
        }

        return y;
    }

    public void Factor(ReadOnlySpan<double> weights, ReadOnlySpan<double> diagonal)
    {
        for (var i = 0; i < rows.Length; i++)
        {
            TensorPrimitives.Multiply(rows[i], weights, weighted);
            var own = lower[i];
            for (var k = 0; k < i; k++)
            {
                var entry = TensorPrimitives.Dot<double>(weighted, rows[k]);
                own[k] = (entry - TensorPrimitives.Dot<double>(own.AsSpan(0, k), lower[k])) * inversePivots[k];
            }

            var square = TensorPrimitives.Dot<double>(weighted, rows[i]) + diagonal[i];
            var pivot = square - TensorPrimitives.Dot<double>(own, own);
            inversePivots[i] = pivot > LeastPivotShare * square ? 1 / Math.Sqrt(pivot) : 0;
        }
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> vector)
    {
        for (var i = 0; i < rows.Length; i++)
        {
            vector[i] = (vector[i] - TensorPrimitives.Dot<double>(lower[i], vector[..i])) * inversePivots[i];
        }

        for (var i = rows.Length - 1; i >= 0; i--)
        {
            vector[i] *= inversePivots[i];
            TensorPrimitives.MultiplyAdd(lower[i], -vector[i], vector[..i], vector[..i]);
        }
    }
}
