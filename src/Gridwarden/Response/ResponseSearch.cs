using Gridwarden.Solvers;

namespace Gridwarden.Response;

/// <summary>
/// Finds the best choice: first the least largest threat, then the least total among those that tie. The solver only
/// proposes. Each proposal is evaluated exactly, and one that it let through by tolerance is ruled out by a clause.
/// </summary>
internal sealed class ResponseSearch(JudgedThreat judged, Sightlines sightlines, Deadline deadline)
{
    /// <summary>Largest threats within this of the least are equally good.</summary>
    private const double Tie = 1e-6;

    /// <summary>A value this near its bound is proved.</summary>
    private const double Proved = 1e-7;

    /// <summary>A search that was cut short could gain a little each time it is run. It must gain this to change an answer.</summary>
    private const double WorthAChange = 0.01;

    private readonly List<Clause> forbidden = [];

    /// <param name="standing">Earlier answers, the most preferred first. It starts from them, and only a better replaces them.</param>
    /// <returns>An allowed choice, and how far its largest threat could be from the least. Null once all is proved.</returns>
    public (Choice Choice, double? Gap) Run(IReadOnlyList<int[]> standing)
    {
        List<Choice> incumbents = [.. standing.SelectMany(Incumbents)];
        var (best, gap) = Improve(incumbents.Append(Greedy([])).MinBy(choice => (choice.MaxHazard, choice.TotalThreat))!);
        if (incumbents.Find(incumbent => !Beats(best, gap, incumbent)) is not { } kept)
        {
            return (best, gap);
        }

        return (kept, gap > 0 ? Math.Max(0, 1 - best.MaxThreat * (1 - gap.Value) / kept.MaxThreat) : gap);
    }

    private static bool Beats(Choice found, double? gap, Choice incumbent) =>
        found.MaxThreat < incumbent.MaxThreat * (1 - (gap > 0 ? WorthAChange : Tie))
        || (
            found.MaxThreat <= incumbent.MaxThreat * (1 + Tie)
            && found.TotalThreat < incumbent.TotalThreat * (1 - (gap is null ? Proved : WorthAChange))
        );

    /// <summary>An earlier answer as it is, if that is still allowed; and as much of it as is, with whatever else can go.</summary>
    private IEnumerable<Choice> Incumbents(int[] earlier)
    {
        HashSet<int> gone = [.. earlier.Intersect(judged.Candidates)];
        if (gone.All(pmu => judged.IsOverThreshold(pmu, gone)) && sightlines.Allow(gone))
        {
            yield return judged.Evaluate(gone);
        }

        yield return Greedy(gone);
    }

    private (Choice Choice, double? Gap) Improve(Choice best)
    {
        if (TakesAllThatCanGo(best))
        {
            return (best, null);
        }

        (best, var bound) = LeastLargest(best);
        if (bound < best.MaxHazard * (1 - Proved))
        {
            return (best, 1 - Hazard.ToProbability(bound) / best.MaxThreat);
        }

        (best, var isProved) = LeastTotal(best);
        return (best, isProved ? null : 0);
    }

    /// <summary>Each PMU that goes lowers the threats, so nothing beats a choice that keeps only those that can never go.</summary>
    private bool TakesAllThatCanGo(Choice choice)
    {
        var coverage = sightlines.Without([]);
        return !judged.Candidates.Except(choice.Disconnected).Any(pmu => sightlines.TryRemove(coverage, pmu));
    }

    /// <summary>Disconnects some, and then the most threatened first, each if that is still allowed. Safe, and often the best.</summary>
    private Choice Greedy(HashSet<int> first)
    {
        HashSet<int> gone = [];
        var coverage = sightlines.Without(gone);
        var exposed = judged
            .Candidates.SelectMany(pmu => judged.Sources[pmu].Select(source => (Source: source.Pmu, Target: pmu)))
            .Where(pair => Hazard.ToProbability(judged.Floor[pair.Target]) <= judged.Thresholds[pair.Target])
            .ToLookup(pair => pair.Source, pair => pair.Target);
        foreach (var pmu in judged.Candidates.OrderByDescending(pmu => (first.Contains(pmu), judged.HazardOf(pmu, gone))).ToList())
        {
            gone.Add(pmu);
            if (
                !exposed[pmu].Where(gone.Contains).Prepend(pmu).All(other => judged.IsOverThreshold(other, gone))
                || !sightlines.TryRemove(coverage, pmu)
            )
            {
                gone.Remove(pmu);
            }
        }

        return judged.Evaluate(gone);
    }

    private (Choice Best, double Bound) LeastLargest(Choice best)
    {
        var bound = judged.Evaluate([.. judged.Candidates]).MaxHazard;
        List<Clause> noBetter = [];
        while (bound < best.MaxHazard * (1 - Proved))
        {
            var cap = best.MaxHazard;
            var (proposal, proved, _) = new ResponseProgram(judged, sightlines, cap, [.. forbidden, .. noBetter]).MinimiseLargest(
                bound,
                deadline
            );
            if (proposal is not null && IsAllowed(proposal) && judged.Evaluate(proposal) is var choice)
            {
                best = choice.MaxHazard < cap ? choice : best;
                noBetter.Add(Relieve(choice));
            }

            // A bound far below the cap has too few digits. The next round finds it again at its own scale.
            bound = best.MaxHazard < cap / 4 ? bound : Math.Max(bound, Math.Min(proved, best.MaxHazard));
            if (proposal is null)
            {
                break;
            }
        }

        return (best, bound);
    }

    private (Choice Best, bool IsProved) LeastTotal(Choice best)
    {
        var limit = best.MaxThreat * (1 + Tie);
        var cap = limit < 1 ? Hazard.Of(limit) : double.PositiveInfinity;
        List<Choice> tried = [best];
        while (best.TotalThreat > 0)
        {
            var (proposal, bound, isComplete) = new ResponseProgram(judged, sightlines, cap, forbidden).MinimiseTotal(tried, deadline);
            if (proposal is not null && IsAllowed(proposal) && judged.Evaluate(proposal) is var choice)
            {
                if (choice.MaxThreat > limit)
                {
                    forbidden.Add(Relieve(choice));
                }
                else if (tried.Exists(earlier => earlier.Disconnected.SetEquals(proposal)))
                {
                    // Its planes are exact already, so only rounding holds the bound down. Look at the others.
                    forbidden.Add(new Clause([.. proposal], [.. judged.Candidates.Except(proposal)]));
                }
                else
                {
                    tried.Add(choice);
                    best = choice.TotalThreat < best.TotalThreat ? choice : best;
                }
            }

            if (proposal is null || !isComplete || bound >= best.TotalThreat * (1 - Proved))
            {
                return (best, bound >= best.TotalThreat * (1 - Proved));
            }
        }

        return (best, true);
    }

    /// <summary>Checks a proposal exactly. What is wrong with it is wrong with every larger set, so those go too.</summary>
    private bool IsAllowed(HashSet<int> proposal)
    {
        List<Clause> broken =
        [
            .. proposal
                .Where(pmu => !judged.IsOverThreshold(pmu, proposal))
                .Select(pmu => new Clause([pmu, .. SourcesOf(pmu).Where(proposal.Contains)], [])),
        ];
        if (!sightlines.Allow(proposal))
        {
            broken.Add(new Clause([.. proposal], []));
        }

        forbidden.AddRange(broken);
        return broken.Count == 0;
    }

    /// <summary>To lower a choice's largest threat, its worst PMU or one of that PMU's sources must go.</summary>
    private Clause Relieve(Choice choice) =>
        choice.WorstPmu < 0
            ? new Clause([], [])
            : new Clause([], [choice.WorstPmu, .. SourcesOf(choice.WorstPmu).Except(choice.Disconnected)]);

    private IEnumerable<int> SourcesOf(int pmu) => judged.Sources[pmu].Select(source => source.Pmu);
}
