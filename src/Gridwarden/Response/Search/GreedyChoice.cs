using Gridwarden.Observability;
using Gridwarden.Response.Spread;

namespace Gridwarden.Response.Search;

/// <summary>Disconnects PMUs one at a time, each only if that is still allowed. What it holds is always safe, and often the best.</summary>
internal sealed class GreedyChoice(
    ThreatAtDecision model,
    ObservabilityConstraint observability,
    ThreatBounds bounds,
    int most,
    Deadline deadline
)
{
    /// <summary>A source that adds less than this share of a PMU's hazard is not worth a disconnection.</summary>
    private const double Faint = 1e-8;

    private readonly SoftDeadline limit = new(deadline);

    // What is refused once is refused after any more have gone, so each candidate is tried once.
    private readonly HashSet<int> untried = [.. model.Candidates];

    // Those gone that are over their thresholds only because of others that stay.
    private readonly List<int> marginal = [];

    public HashSet<int> Gone { get; } = [];

    private Coverage Remaining => field ??= observability.Without([]);

    public GreedyChoice TakeMostThreatened(IEnumerable<int> pmus)
    {
        foreach (var pmu in pmus.OrderByDescending(pmu => bounds.Ceilings[pmu]).TakeWhile(_ => !limit.HasPassed))
        {
            TryTake(pmu);
        }

        return this;
    }

    /// <summary>Takes the most threatened PMU that is left or, if that must stay, its strongest source, while one can go.</summary>
    public GreedyChoice RelieveTheWorst(Func<int, bool> mayGo)
    {
        var relieved = -1;
        while (Gone.Count < most && !limit.HasPassed && model.Evaluate(Gone) is { WorstPmu: >= 0 and var worst } now)
        {
            var sources = bounds.Strongest(worst).TakeWhile(source => source.Hazard > Faint * now.MaxHazard).Select(source => source.Pmu);

            // One that is the worst twice running is likely to stay so, and evaluating is the slow part.
            var batch = worst == relieved ? 1 + Gone.Count / 4 : 1;
            if (sources.Prepend(worst).Where(mayGo).Where(TryTake).Take(batch).ToList() is [])
            {
                break;
            }

            relieved = worst;
        }

        return this;
    }

    private bool TryTake(int pmu)
    {
        if (Gone.Count >= most || !untried.Remove(pmu))
        {
            return false;
        }

        Gone.Add(pmu);
        if (!marginal.Prepend(pmu).All(gone => model.IsOverThreshold(gone, Gone)) || !observability.TryRemove(Remaining, pmu))
        {
            Gone.Remove(pmu);
            return false;
        }

        marginal.AddRange(model.IsOverThresholdAnyway(pmu) ? [] : [pmu]);
        return true;
    }
}
