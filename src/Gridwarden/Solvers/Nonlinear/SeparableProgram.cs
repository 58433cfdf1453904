using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>A variable in a finite range, with the convex cost <c>Slope x + Curvature x² / 2</c>.</summary>
internal readonly record struct CostedVariable(Interval Range, double Slope, double Curvature)
{
    public double Cost(double x) => (Slope + Curvature * x / 2) * x;

    /// <summary>The value at which the cost, less a price for each unit, is least.</summary>
    public double BestAt(double price)
    {
        if (Curvature > 0)
        {
            return Range.Clamp((price - Slope) / Curvature);
        }

        return price > Slope ? Range.Max : Range.Min;
    }
}

/// <summary>A linear constraint: the sum of each variable times its coefficient lies in a range.</summary>
internal readonly record struct DenseRow(double[] Coefficients, Interval Range);

/// <summary>A convex quadratic program in which the variables meet only in a few dense rows, and what multipliers prove of it.</summary>
/// <remarks>
/// For any multipliers y, with the prices p = Aᵀ y, no feasible point costs less than
/// <code>Σ min (cost(x) - p x) + Σ min (y r)</code>
/// where each x and each row's value r is free in its own range. Without the costs, a sum above zero proves that there is
/// no feasible point at all. Both hold wherever y came from, so they check a solver without trusting it.
/// </remarks>
internal sealed record SeparableProgram(CostedVariable[] Variables, DenseRow[] Rows)
{
    public double Cost(ReadOnlySpan<double> x)
    {
        var cost = 0.0;
        for (var j = 0; j < Variables.Length; j++)
        {
            cost += Variables[j].Cost(x[j]);
        }

        return cost;
    }

    public double LowerBound(ReadOnlySpan<double> multipliers)
    {
        var (prices, bound) = (Prices(multipliers), LeastOfRows(multipliers));
        for (var j = 0; j < prices.Length; j++)
        {
            var best = Variables[j].BestAt(prices[j]);
            bound += Variables[j].Cost(best) - prices[j] * best;
        }

        return bound;
    }

    /// <summary>By how much, at the least, every point breaks some row. At or below zero, these multipliers prove nothing.</summary>
    public double LeastViolation(ReadOnlySpan<double> multipliers)
    {
        var (prices, bound) = (Prices(multipliers), LeastOfRows(multipliers));
        for (var j = 0; j < prices.Length; j++)
        {
            bound -= prices[j] * Variables[j].Range.EndPressedBy(-prices[j]);
        }

        return bound == 0 ? 0 : bound / Vectors.Total(multipliers);
    }

    private double[] Prices(ReadOnlySpan<double> multipliers)
    {
        var prices = new double[Variables.Length];
        for (var i = 0; i < Rows.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(Rows[i].Coefficients, multipliers[i], prices, prices);
        }

        return prices;
    }

    private double LeastOfRows(ReadOnlySpan<double> multipliers)
    {
        var least = 0.0;
        for (var i = 0; i < Rows.Length; i++)
        {
            least += multipliers[i] == 0 ? 0 : multipliers[i] * Rows[i].Range.EndPressedBy(multipliers[i]);
        }

        return least;
    }
}
