using System.Numerics.Tensors;
using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Forecast;

/// <summary>Scores a forecast: the sum over the reported branches of the squared error, as a share of the emergency rating.</summary>
/// <param name="RatingsMw">What each branch's error is divided by.</param>
internal sealed record Scorer(double[] RatingsMw)
{
    /// <summary>
    /// A branch without an emergency rating uses its next best. One with none at all is taken to be rated at twice its
    /// heaviest flow, and no lower than the typical such branch, so that an idle one does not dominate.
    /// </summary>
    public static Scorer For(Grid grid, IReadOnlyList<Period> solved)
    {
        var heaviest = new double[grid.Branches.Length];
        foreach (var period in solved)
        {
            TensorPrimitives.MaxMagnitudeNumber(heaviest, period.FlowMw.AsSpan(), heaviest);
        }

        heaviest = Array.ConvertAll(heaviest, mw => 2 * Math.Abs(mw));
        var reported = heaviest.Where((_, index) => !double.IsNaN(solved[0].FlowMw[index])).Order().ToList();
        var typical = Math.Max(1, reported[reported.Count / 2]);
        return new Scorer(
            [
                .. grid.Branches.Select(
                    (branch, index) =>
                        new[] { branch.EmergencyRatingMva, branch.ShortTermRatingMva, branch.RatingMva }.FirstOrDefault(
                            double.IsFinite,
                            Math.Max(heaviest[index], typical)
                        )
                ),
            ]
        );
    }

    public double Score(ReadOnlySpan<double> forecast, Period actual)
    {
        var sum = 0.0;
        for (var branch = 0; branch < RatingsMw.Length; branch++)
        {
            var share = (forecast[branch] - actual.FlowMw[branch]) / RatingsMw[branch];
            sum += double.IsNaN(share) ? 0 : share * share;
        }

        return sum;
    }
}
