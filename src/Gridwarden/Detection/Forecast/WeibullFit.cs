using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace Gridwarden.Detection.Forecast;

/// <summary>
/// The threshold of Mousavian (2014), section 1.5.3, step 3: a quantile of a Weibull distribution fitted to the scores of clean
/// periods. Its property names are keys of the detector file.
/// </summary>
/// <param name="Shape">k.</param>
/// <param name="Scale">λ.</param>
internal sealed record WeibullFit(double Shape, double Scale)
{
    /// <summary>The score that a given share of clean periods stays under.</summary>
    public double Quantile(double probability) => Scale * Math.Pow(-Math.Log(1 - probability), 1 / Shape);

    /// <summary>
    /// Maximum likelihood: k solves <c>Σ xᵏ ln x / Σ xᵏ - 1/k = mean of ln x</c>. The root is bracketed, because the
    /// fixed-point iteration of <see cref="Weibull.Estimate"/> need not end on scores that are equal or zero.
    /// </summary>
    public static WeibullFit Of(IReadOnlyList<double> scores)
    {
        const double Least = 0.001,
            Most = 200;
        const double Nothing = 1e-18;
        var largest = Math.Max(scores.Max(), Nothing);
        double[] logs = [.. scores.Select(score => Math.Log(Math.Max(score, Nothing) / largest))];
        var shape = Excess(Most) <= 0 ? Most : Brent.FindRoot(Excess, Least, Most, 1e-10, 500);
        return new WeibullFit(shape, largest * Math.Pow(logs.Average(log => Math.Exp(shape * log)), 1 / shape));

        double Excess(double k) => logs.Sum(log => Math.Exp(k * log) * log) / logs.Sum(log => Math.Exp(k * log)) - 1 / k - logs.Average();
    }
}
