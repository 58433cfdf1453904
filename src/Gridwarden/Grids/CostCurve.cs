using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>A generator's cost per hour as a function of its output.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "kind")]
[JsonDerivedType(typeof(PolynomialCost), "polynomial")]
[JsonDerivedType(typeof(PiecewiseLinearCost), "piecewiseLinear")]
public abstract class CostCurve
{
    private protected CostCurve() { }

    /// <summary>The cost per hour at an output.</summary>
    public abstract double At(double output);
}

/// <summary>A cost that is a polynomial in the output.</summary>
/// <param name="coefficients">The constant first, then the linear term, and so on.</param>
public sealed class PolynomialCost(ImmutableArray<double> coefficients) : CostCurve
{
    /// <summary>The constant first, then the linear term, and so on.</summary>
    public ImmutableArray<double> Coefficients { get; } = coefficients;

    /// <inheritdoc/>
    public override double At(double output) => Evaluate(output).Value;

    /// <summary>The value and its first two derivatives, by Horner's rule.</summary>
    internal (double Value, double Slope, double Curvature) Evaluate(double output)
    {
        double value = 0,
            slope = 0,
            curvature = 0;
        for (var power = Coefficients.Length - 1; power >= 0; power--)
        {
            curvature = curvature * output + 2 * slope;
            slope = slope * output + value;
            value = value * output + Coefficients[power];
        }

        return (value, slope, curvature);
    }
}

/// <summary>A corner of a <see cref="PiecewiseLinearCost"/>.</summary>
/// <param name="Output">The generator's output.</param>
/// <param name="Cost">The cost per hour there.</param>
public readonly record struct CostPoint(double Output, double Cost);

/// <summary>A cost made of straight segments. The first and the last run on beyond their points.</summary>
/// <param name="points">Two or more corners, by rising output.</param>
public sealed class PiecewiseLinearCost(ImmutableArray<CostPoint> points) : CostCurve
{
    /// <summary>Two or more corners, by rising output.</summary>
    public ImmutableArray<CostPoint> Points { get; } = points;

    /// <inheritdoc/>
    public override double At(double output)
    {
        var segment = 0;
        while (segment < Points.Length - 2 && output > Points[segment + 1].Output)
        {
            segment++;
        }

        return Points[segment].Cost + Slope(segment) * (output - Points[segment].Output);
    }

    internal double Slope(int segment) =>
        (Points[segment + 1].Cost - Points[segment].Cost) / (Points[segment + 1].Output - Points[segment].Output);
}
