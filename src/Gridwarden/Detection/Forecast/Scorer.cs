using System.Numerics.Tensors;
using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Forecast;

/// <summary>
/// The sum of squared errors (SSE) of Mousavian (2014), section 1.5.3, steps 3 and 4, over the branches that are reported:
/// <code>score = Σ ((forecast flow - reported flow) / emergency rating)²</code>
/// </summary>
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
        return new Scorer([.. grid.Branches.Select(RatingOf)]);

        double RatingOf(Branch branch, int index)
        {
            double[] ratings = [branch.EmergencyRatingMva, branch.ShortTermRatingMva, branch.RatingMva];
            return ratings.FirstOrDefault(double.IsFinite, Math.Max(heaviest[index], typical));
        }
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
