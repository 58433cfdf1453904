using System.Collections.Concurrent;
using Gridwarden.Response.Spread;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Response.Search;

/// <summary>
/// What no choice of a few candidates can do better than. A PMU that stays is at best relieved of its strongest sources, and
/// some PMU must stay: each that is no candidate, one of each group that alone observes a bus, and one of any set that is too
/// large to go. Several threads may share one.
/// </summary>
internal sealed class ThreatBounds(ThreatAtDecision model, ObservabilityConstraint observability)
{
    private readonly Lazy<double[]> ceilings = new(() => model.Hazards([]));
    private readonly Lazy<List<int[]>> oneStays = new(() => observability.Protect(new IntegerProgram(), model.Candidates, _ => 1));
    private readonly ConcurrentDictionary<int, Ranking> rankings = [];

    /// <summary>Each PMU's hazard if every candidate stays.</summary>
    public double[] Ceilings => ceilings.Value;

    /// <summary>What each candidate adds at a PMU's site, strongest first.</summary>
    public Exposure[] Strongest(int pmu) => RankingAt(pmu).Sources;

    /// <summary>The largest hazard among the PMUs kept is at least this, if no more than some go.</summary>
    public double LeastLargest(int most)
    {
        var bound = LargestOfAll(most, pmu => model.Floor[pmu]);

        // Only a PMU that can exceed that is worth ranking the sources of.
        return LargestOfAll(most, pmu => Ceilings[pmu] > bound ? LeastHazard(pmu, most) : model.Floor[pmu]);
    }

    /// <summary>The candidates that can matter to the largest hazard. All others together lower it by at most some slack.</summary>
    /// <param name="least">What the largest hazard is known to be at least.</param>
    /// <param name="most">How many may go.</param>
    /// <param name="slack">The hazard that may be overlooked.</param>
    public HashSet<int> Relevant(double least, int most, double slack)
    {
        int[] contenders = Array.FindAll(model.Suspects, pmu => Ceilings[pmu] > least);
        HashSet<int> relevant = [.. contenders.Intersect(model.Candidates)];
        foreach (var ranking in contenders.DistinctBy(pmu => model.SiteOf[pmu]).Select(RankingAt))
        {
            for (var rank = 0; ranking.From(rank) - ranking.From(rank + (long)most) > slack; rank++)
            {
                relevant.Add(ranking.Sources[rank].Pmu);
            }
        }

        return relevant;
    }

    private double LargestOfAll(int most, Func<int, double> hazard) =>
        model
            .Suspects.Except(model.Candidates)
            .Select(hazard)
            .Concat(oneStays.Value.Where(group => group.Length > 0).Select(group => group.Min(hazard)))
            .Append(model.Candidates.Select(hazard).OrderDescending().ElementAtOrDefault(most))
            .Max();

    /// <summary>A PMU is no source of its own. If it is among the strongest at its site, one more of those can go.</summary>
    private double LeastHazard(int pmu, int most)
    {
        var ranking = RankingAt(pmu);
        return model.Floor[pmu] + Math.Max(ranking.From(most + 1L), ranking.From(most) - model.Own[pmu]);
    }

    private Ranking RankingAt(int pmu) => rankings.GetOrAdd(model.SiteOf[pmu], site => new(model.Exposures[site]));

    private sealed class Ranking
    {
        private readonly double[] sums;

        public Ranking(Exposure[] sources)
        {
            (Sources, sums) = ([.. sources], new double[sources.Length + 1]);
            Array.Sort(Array.ConvertAll(sources, source => -source.Hazard), Sources);
            for (var rank = sources.Length - 1; rank >= 0; rank--)
            {
                sums[rank] = sums[rank + 1] + Sources[rank].Hazard;
            }
        }

        public Exposure[] Sources { get; }

        /// <summary>The hazard from all but so many of the strongest.</summary>
        public double From(long rank) => sums[Math.Min(rank, Sources.Length)];
    }
}
