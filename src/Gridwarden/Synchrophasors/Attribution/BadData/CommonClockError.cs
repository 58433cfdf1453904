using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// Several PMUs turned by one angle, as when a false satellite signal covers an area. They agree with each other, so the
/// fewest PMUs that clear the misfit may be the honest ones at the area's edge.
/// </summary>
internal sealed record CommonClockError(int[] Pmus, double Degrees)
{
    /// <summary>
    /// The smallest set found whose common turn brings the misfit down to a bound. It grows one from each seed, best member
    /// first.
    /// </summary>
    public static CommonClockError? Find(Region region, IEnumerable<int> seeds, int mostPmus, double bound)
    {
        var misfit = region.Fit();
        int[] pmus = [.. region.Groups.Where(region.UsesPmu)];
        var residuals = region.Residuals();
        var responses = Array.ConvertAll(pmus, pmu => region.Response(region.UsedRowsOf(pmu).Select(row => (row, region.ValueOf(row)))));
        var search = new Search(
            Array.ConvertAll(responses, response => MisfitCurve.Of(residuals, response)),
            Array.ConvertAll(responses, one => new Lazy<double[]>(() =>
                Array.ConvertAll(responses, other => one.Dot(other).Real)
            ))
        );

        // Turning more than half is turning the rest the other way.
        mostPmus = Math.Min(mostPmus, pmus.Length / 2 + 1);
        CommonClockError? best = null;
        foreach (var seed in seeds.Select(seed => Array.IndexOf(pmus, seed)).Where(seed => seed >= 0))
        {
            var most = best is null ? mostPmus : best.Pmus.Length - 1;
            if (search.Grow(seed, new MisfitCurve(misfit, 0, 0), most, bound) is var (members, turn))
            {
                best = new([.. members.Select(member => pmus[member])], -(1 + turn).Degrees());
            }
        }

        return best;
    }

    /// <param name="Alone">How the misfit changes when each PMU alone is turned.</param>
    /// <param name="Overlaps">The inner products of their responses, from which a group's curve follows without a solve.</param>
    private sealed record Search(MisfitCurve[] Alone, Lazy<double[]>[] Overlaps)
    {
        public (List<int> Members, Complex Turn)? Grow(int seed, MisfitCurve group, int most, double bound)
        {
            var (members, overlap) = (new List<int>(), new double[Alone.Length]);
            var next = seed;
            while (members.Count < Math.Min(most, Alone.Length))
            {
                group = With(next);
                members.Add(next);
                if (Remaining(group) <= bound)
                {
                    return (members, group.BestRotation);
                }

                foreach (var (other, value) in Overlaps[next].Value.Index())
                {
                    overlap[other] += value;
                }

                next = Enumerable.Range(0, Alone.Length).Except(members).DefaultIfEmpty().MinBy(other => Remaining(With(other)));
            }

            return null;

            MisfitCurve With(int pmu) =>
                group with
                {
                    Slope = group.Slope + Alone[pmu].Slope,
                    Information = group.Information + 2 * overlap[pmu] + Alone[pmu].Information,
                };
        }

        private static double Remaining(MisfitCurve curve) => curve.At(curve.BestRotation);
    }
}
