using System.Numerics.Tensors;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Checks;

/// <summary>The step to which a history's numbers are rounded.</summary>
/// <param name="Mw">Of loads, outputs and flows.</param>
/// <param name="Voltage">Of magnitudes, in per unit.</param>
/// <param name="Degrees">Of angles.</param>
internal sealed record Resolution(double Mw, double Voltage, double Degrees)
{
    // An interior-point method leaves its binding limits about this slack.
    public const double SolverSlackMw = 0.02;
    public const double SolverSlackVoltage = 2e-5;

    /// <summary>Solvers stop about here, however many digits they print.</summary>
    private static readonly Resolution Finest = new(1e-3, 1e-8, 1e-7);

    /// <summary>The finest step in a period. Its round numbers, such as units at their limits, do not hide the others.</summary>
    public static Resolution Of(Period period)
    {
        ImmutableArray<double>[] powers = [period.LoadMw, period.FlowMw, period.GenerationMw];
        var steps = powers.Where(values => !values.IsEmpty).Select(values => StepOf(values.AsSpan(), Finest.Mw));
        var mw = steps.DefaultIfEmpty(Finest.Mw).Min();
        return new(mw, StepOf(period.Voltage.AsSpan(), Finest.Voltage), StepOf(period.AngleDegrees.AsSpan(), Finest.Degrees));
    }

    /// <summary>
    /// The step of the largest value. Numbers written to so many significant digits, rather than decimals, are coarsest
    /// there, so this is the finest step found among the values of its own decade.
    /// </summary>
    public static double StepOfLargest(List<ImmutableArray<double>> periods)
    {
        var largest = periods
            .Where(values => !values.IsEmpty)
            .Select(values => Math.Abs(TensorPrimitives.MaxMagnitudeNumber(values.AsSpan())));
        var decade = Math.Pow(10, Math.Floor(Math.Log10(largest.Append(1).Max())));
        return StepOf([.. periods.SelectMany(values => values.Where(value => Math.Abs(value) >= decade))], Finest.Mw);
    }

    public Resolution OrCoarser(Resolution other) =>
        new(Math.Max(Mw, other.Mw), Math.Max(Voltage, other.Voltage), Math.Max(Degrees, other.Degrees));

    public Resolution OrFiner(Resolution other) =>
        new(Math.Min(Mw, other.Mw), Math.Min(Voltage, other.Voltage), Math.Min(Degrees, other.Degrees));

    public Resolution Times(double factor) => new(Mw * factor, Voltage * factor, Degrees * factor);

    /// <summary>The coarsest power of ten of which every value is a multiple.</summary>
    public static double StepOf(ReadOnlySpan<double> values, double finest)
    {
        var scale = 1.0;
        foreach (var value in values)
        {
            while (scale * finest < 0.5 && Math.Abs(value * scale - Math.Round(value * scale)) > 1e-6)
            {
                scale *= 10;
            }

            if (scale * finest >= 0.5)
            {
                break;
            }
        }

        return values.IsEmpty ? finest : 1 / scale;
    }
}
