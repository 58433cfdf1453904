using System.Numerics.Tensors;

namespace Gridwarden.Solvers;

/// <summary>A matrix with too many columns to form.</summary>
internal interface IColumns<TKey>
{
    double[] Column(TKey key);

    /// <summary>Gives the product of any column with a vector.</summary>
    Func<TKey, double> Products(double[] vector);
}

/// <summary>
/// Minimises |A x - b| over x ≥ 0, by the active-set method of Lawson and Hanson. Only the columns in use are formed,
/// and they are kept as A = Q R. A fit can start from another's columns, so that trying one more column is cheap.
/// </summary>
internal sealed class NonNegativeLeastSquares<TKey>
    where TKey : notnull
{
    private const int MostSteps = 5000;
    private const double LeastNewShare = 1e-7;
    private const double LeastSlope = 1e-11;

    private readonly IColumns<TKey> matrix;
    private readonly double[] target;
    private readonly List<TKey> keys;
    private readonly List<double> weights;
    private readonly List<double[]> q;

    /// <summary>By column, each as long as its place.</summary>
    private readonly List<double[]> r;

    /// <summary>The vectors of Q that no other fit shares, and which may therefore be changed in place.</summary>
    private readonly HashSet<double[]> owned = [];

    /// <param name="matrix">A.</param>
    /// <param name="target">b.</param>
    /// <param name="allowed">The columns that may be used.</param>
    /// <param name="isEnough">Given a residual and the squares that the next column would take off it, whether to stop.</param>
    /// <param name="start">A fit on the same matrix to begin from.</param>
    public NonNegativeLeastSquares(
        IColumns<TKey> matrix,
        double[] target,
        IReadOnlyCollection<TKey> allowed,
        Func<double[], double, bool> isEnough,
        NonNegativeLeastSquares<TKey>? start = null
    )
    {
        (this.matrix, this.target) = (matrix, target);
        (keys, weights, q, r) = ([.. start?.keys ?? []], [.. start?.weights ?? []], [.. start?.q ?? []], [.. start?.r ?? []]);
        foreach (var banned in keys.Except(allowed).ToList())
        {
            Remove(keys.IndexOf(banned));
        }

        Residual = FitColumnsInUse();
        IsConverged = Search(allowed, isEnough);
    }

    /// <summary>b - A x.</summary>
    public double[] Residual { get; private set; }

    /// <summary>False if the search was cut short, so that a smaller residual may exist.</summary>
    public bool IsConverged { get; }

    public double this[TKey key] => keys.IndexOf(key) is >= 0 and var at ? weights[at] : 0;

    /// <summary>Takes out of a vector whatever the columns in use could explain.</summary>
    /// <returns>Its coordinates in Q.</returns>
    public double[] Deflate(double[] vector)
    {
        var coordinates = new double[q.Count];
        for (var k = 0; k < q.Count; k++)
        {
            coordinates[k] = TensorPrimitives.Dot<double>(q[k], vector);
            TensorPrimitives.MultiplyAdd(q[k], -coordinates[k], vector, vector);
        }

        return coordinates;
    }

    private bool Search(IReadOnlyCollection<TKey> allowed, Func<double[], double, bool> isEnough)
    {
        HashSet<TKey> useless = [];
        for (var step = 0; step < MostSteps; step++)
        {
            if (Steepest(allowed, useless) is not (true, var key))
            {
                return true;
            }

            if (Orthogonalise(matrix.Column(key)) is not var (direction, column))
            {
                useless.Add(key);
                continue;
            }

            var gain = TensorPrimitives.Dot<double>(direction, Residual);
            if (isEnough(Residual, gain * gain))
            {
                return true;
            }

            var before = keys.Count;
            Add(key, direction, column);
            Residual = FitColumnsInUse();
            if (!keys.Contains(key))
            {
                useless.Add(key);
            }
            else if (keys.Count <= before)
            {
                useless.Clear();
            }
        }

        return false;
    }

    private (bool IsFound, TKey Key) Steepest(IReadOnlyCollection<TKey> allowed, HashSet<TKey> useless)
    {
        // A column that those in use span has a slope of rounding only.
        var steepest = Math.Max(
            LeastSlope * TensorPrimitives.Norm<double>(target),
            LeastNewShare * TensorPrimitives.Norm<double>(Residual)
        );
        var slopeOf = matrix.Products(Residual);
        (bool, TKey) best = default;
        foreach (var key in allowed)
        {
            if (slopeOf(key) is var slope && slope > steepest && !useless.Contains(key) && !keys.Contains(key))
            {
                (best, steepest) = ((true, key), slope);
            }
        }

        return best;
    }

    /// <summary>A column's new direction and its column of R, or null if those in use span it. Twice is enough (Kahan).</summary>
    private (double[] Direction, double[] Column)? Orthogonalise(double[] vector)
    {
        var length = TensorPrimitives.Norm<double>(vector);
        var coordinates = Deflate(vector);
        TensorPrimitives.Add(coordinates, Deflate(vector), coordinates);
        var rest = TensorPrimitives.Norm<double>(vector);
        if (!(rest > LeastNewShare * length))
        {
            return null;
        }

        TensorPrimitives.Divide(vector, rest, vector);
        return (vector, [.. coordinates, rest]);
    }

    private void Add(TKey key, double[] direction, double[] column)
    {
        keys.Add(key);
        weights.Add(0);
        q.Add(direction);
        r.Add(column);
        owned.Add(direction);
    }

    /// <summary>Moves towards the unconstrained fit on the columns in use, dropping each whose weight reaches zero on the way.</summary>
    /// <returns>The residual.</returns>
    private double[] FitColumnsInUse()
    {
        while (true)
        {
            double[] residual = [.. target];
            var free = BackSubstitute(Deflate(residual));
            var (share, blocking) = (1.0, -1);
            for (var k = 0; k < free.Length; k++)
            {
                var reach = weights[k] <= 0 ? 0 : weights[k] / (weights[k] - free[k]);
                (share, blocking) = free[k] <= 0 && reach <= share ? (reach, k) : (share, blocking);
            }

            for (var k = 0; k < free.Length; k++)
            {
                weights[k] += share * (free[k] - weights[k]);
            }

            if (blocking < 0)
            {
                return residual;
            }

            Remove(blocking);
        }
    }

    private double[] BackSubstitute(double[] x)
    {
        for (var k = x.Length - 1; k >= 0; k--)
        {
            x[k] /= r[k][k];
            TensorPrimitives.MultiplyAdd(r[k].AsSpan(0, k), -x[k], x.AsSpan(0, k), x.AsSpan(0, k));
        }

        return x;
    }

    /// <summary>Each later column of R then has one entry too many, which a plane rotation clears.</summary>
    private void Remove(int at)
    {
        keys.RemoveAt(at);
        weights.RemoveAt(at);
        r.RemoveAt(at);
        for (var k = at; k < r.Count; k++)
        {
            r[k] = [.. r[k]];
        }

        for (var k = at; k < r.Count; k++)
        {
            var length = double.Hypot(r[k][k], r[k][k + 1]);
            var (cos, sin) = (r[k][k] / length, r[k][k + 1] / length);
            foreach (var column in r.Skip(k))
            {
                (column[k], column[k + 1]) = (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
            }

            r[k] = r[k][..^1];
            var (upper, lower) = (Own(k), Own(k + 1));
            for (var i = 0; i < upper.Length; i++)
            {
                (upper[i], lower[i]) = (cos * upper[i] + sin * lower[i], cos * lower[i] - sin * upper[i]);
            }
        }

        owned.Remove(q[^1]);
        q.RemoveAt(q.Count - 1);
    }

    private double[] Own(int k)
    {
        if (!owned.Contains(q[k]))
        {
            owned.Add(q[k] = [.. q[k]]);
        }

        return q[k];
    }
}
