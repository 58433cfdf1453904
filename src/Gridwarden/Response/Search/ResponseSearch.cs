using Gridwarden.Observability;
using Gridwarden.Response.Spread;

namespace Gridwarden.Response.Search;

/// <summary>
/// Finds the best choice: first the least largest threat, then the least total among those that tie. The solver only
/// proposes. Each proposal is evaluated exactly, and one that it let through by tolerance is ruled out by a clause.
/// </summary>
/// <param name="model">The threats.</param>
/// <param name="observability">What must stay observed.</param>
/// <param name="bounds">What cannot be bettered.</param>
/// <param name="most">How many candidates may go.</param>
/// <param name="deadline">When to settle.</param>
internal sealed class ResponseSearch(
    ThreatAtDecision model,
    ObservabilityConstraint observability,
    ThreatBounds bounds,
    int most,
    Deadline deadline
)
{
    /// <summary>Largest threats within this of the least are equally good.</summary>
    public const double Tie = 1e-6;

    /// <summary>A value this near its bound is proved.</summary>
    public const double Proved = 1e-7;

    /// <summary>A search that was cut short could gain a little each time it is run. It must gain this to change an answer.</summary>
    private const double WorthAChange = 0.01;

    // Around a hub, dozens of PMUs tie, and ranking all their choices would hold up a response that is already the safest.
    private const int MostTieBreakNodes = 1000;

    /// <summary>The exact model of the total has a term for each two candidates. Beyond this, the solver stalls at its root.</summary>
    private const int MostTieBreakTerms = 40_000;

    // A curve has dozens of points, so each gets a short search, unless there are so few candidates that a whole one is short.
    private const int MostCandidatesSketchedWhole = 16;
    private const int MostSketchNodes = 100;
    private const int MostSketchRounds = 3;

    private readonly List<Clause> forbidden = [];

    /// <param name="standing">Earlier answers, the most preferred first. It starts from them, and only a better replaces them.</param>
    /// <param name="fallback">An earlier answer with no claim on a tie. It keeps a search that is cut short from wavering.</param>
    /// <returns>An allowed choice, and how far its largest threat could be from the least. Null once all is proved.</returns>
    public (Choice Choice, double? Gap) Run(IReadOnlyList<int[]> standing, int[] fallback)
    {
        List<Choice> incumbents = [.. standing.SelectMany(Incumbents)];
        List<Choice> fallbacks = fallback.Length == 0 ? [] : [.. Incumbents(fallback)];
        var (best, gap) = Improve(Start(incumbents));
        var isCutShort = gap > 0 || (gap is not null && deadline.HasPassed);
        incumbents.AddRange(isCutShort ? fallbacks : []);
        if (incumbents.Find(incumbent => !Beats(best, gap, incumbent)) is not { } kept)
        {
            return (best, gap);
        }

        return (kept, gap > 0 ? Math.Max(0, 1 - best.MaxThreat * (1 - gap.Value) / kept.MaxThreat) : gap);
    }

    /// <summary>As <see cref="Run"/>, for a point of a curve. Among many candidates, only the largest threat is searched for.</summary>
    /// <param name="unlimited">The best choice of any size.</param>
    /// <param name="least">The hazard that no choice of any size gets below.</param>
    public (Choice Choice, double? Gap) Sketch(Choice unlimited, double least)
    {
        var start = Start([Completed(NewGreedy().RelieveTheWorst(unlimited.Disconnected.Contains))]);
        if (model.Candidates.Length <= MostCandidatesSketchedWhole || most == 0)
        {
            return Improve(start);
        }

        var (best, bound) = LeastLargest(start, least, Tie, MostSketchRounds, MostSketchNodes);
        return (best, GapOf(best, bound, Tie));
    }

    private static double GapOf(Choice choice, double bound, double tolerance)
    {
        var least = CumulativeHazard.ToProbability(bound);
        return least < choice.MaxThreat * (1 - tolerance) ? 1 - least / choice.MaxThreat : 0;
    }

    /// <summary>By the largest threat, and then by the total. What is not proved must gain more.</summary>
    private static bool Beats(Choice found, double? gap, Choice incumbent)
    {
        var lowersLargest = found.MaxThreat < incumbent.MaxThreat * (1 - (gap > 0 ? WorthAChange : Tie));
        var tiesLargest = found.MaxThreat <= incumbent.MaxThreat * (1 + Tie);
        var lowersTotal = found.TotalThreat < incumbent.TotalThreat * (1 - (gap is null ? Proved : WorthAChange));
        return lowersLargest || (tiesLargest && lowersTotal);
    }

    /// <summary>An earlier answer as it is, if that is still allowed; and as much of it as is, with whatever else can go.</summary>
    private IEnumerable<Choice> Incumbents(int[] earlier)
    {
        HashSet<int> gone = [.. earlier.Intersect(model.Candidates)];
        if (gone.Count <= most && gone.All(pmu => model.IsOverThreshold(pmu, gone)) && observability.Allow(gone))
        {
            yield return model.Evaluate(gone);
        }

        yield return Greedy(gone);
    }

    /// <summary>The best of some choices and the greedy ones. Relieving the worst first spoils the total, so it must beat a tie.</summary>
    private Choice Start(List<Choice> known)
    {
        var best = known.Append(Greedy([])).MinBy(choice => (choice.MaxHazard, choice.TotalThreat))!;
        if (most == 0 || TakesAllThatCanGo(best))
        {
            return best;
        }

        var relieved = Completed(NewGreedy().RelieveTheWorst(_ => true));
        return relieved.MaxThreat < best.MaxThreat * (1 - Tie) ? relieved : best;
    }

    private (Choice Choice, double? Gap) Improve(Choice best)
    {
        if (most == 0 || TakesAllThatCanGo(best))
        {
            return (best, null);
        }

        (best, var bound) = LeastLargest(best, 0, Proved, int.MaxValue, null);
        if (GapOf(best, bound, Proved) is > 0 and var gap)
        {
            return (best, gap);
        }

        (best, var isProved) = LeastTotal(best);
        return (best, isProved ? null : 0);
    }

    /// <summary>Each PMU that goes lowers the threats, so nothing beats a choice that keeps only those that can never go.</summary>
    private bool TakesAllThatCanGo(Choice choice)
    {
        Coverage? coverage = null;
        var kept = model.Candidates.Except(choice.Disconnected);
        return !kept.Any(pmu => observability.TryRemove(coverage ??= observability.Without([]), pmu));
    }

    private GreedyChoice NewGreedy() => new(model, observability, bounds, most, deadline);

    /// <summary>Disconnects as many of some as are allowed, and then whatever else is.</summary>
    private Choice Greedy(IEnumerable<int> first) => Completed(NewGreedy().TakeMostThreatened(first));

    private Choice Completed(GreedyChoice greedy) => model.Evaluate(greedy.TakeMostThreatened(model.Candidates).Gone);

    /// <summary>
    /// Each round asks only for a choice that is better by some slack, and only among the candidates that matter by as much. If
    /// there is none, the best is within twice the slack of the least.
    /// </summary>
    private (Choice Best, double Bound) LeastLargest(Choice best, double least, double tolerance, int mostRounds, int? mostNodes)
    {
        var bound = Math.Max(least, bounds.LeastLargest(most));
        List<Clause> noBetter = [];
        for (var round = 0; round < mostRounds && GapOf(best, bound, tolerance) > 0 && !deadline.HasPassed; round++)
        {
            var slack = 0.45 * (best.MaxHazard - CumulativeHazard.Of(best.MaxThreat * (1 - tolerance)));
            var (cap, relevant) = (best.MaxHazard - slack, model.WithOnly(bounds.Relevant(bound, most, slack)));
            var program = new ResponseProgram(relevant, observability, cap, most, [.. forbidden, .. noBetter]) { MostNodes = mostNodes };
            var (proposal, proved, isComplete) = program.MinimiseLargest(bound, deadline);
            if (proposal is not null && IsAllowed(proposal) && Greedy(proposal) is var choice)
            {
                best = choice.MaxHazard < best.MaxHazard ? choice : best;
                noBetter.Add(Relieve(model.Evaluate(proposal)));
            }

            // A bound far below the cap has too few digits. The next round finds it again at its own scale.
            bound = best.MaxHazard < cap / 4 ? bound : Math.Max(bound, Math.Min(Math.Min(proved, cap) - slack, best.MaxHazard));
            if (proposal is null || !isComplete)
            {
                break;
            }
        }

        return (best, bound);
    }

    private (Choice Best, bool IsProved) LeastTotal(Choice best)
    {
        var limit = best.MaxThreat * (1 + Tie);
        if (model.Candidates.Sum(pmu => (long)model.Exposures[model.SiteOf[pmu]].Length) > MostTieBreakTerms)
        {
            return (RoughlyLeastTotal(best, limit), false);
        }

        List<Choice> tried = [best];
        while (best.TotalThreat > 0)
        {
            var program = ProgramWithin(limit, deadline.Remaining is null ? MostTieBreakNodes : null);
            var (proposal, bound, isComplete) = program.MinimiseTotal(tried, deadline);
            if (proposal is not null && NewTie(proposal, limit, tried) is { } choice)
            {
                tried.Add(choice);
                best = choice.TotalThreat < best.TotalThreat ? choice : best;
            }

            var isProved = bound >= best.TotalThreat * (1 - Proved);
            if (isProved || proposal is null || !isComplete)
            {
                return (best, isProved);
            }
        }

        return (best, true);
    }

    private Choice RoughlyLeastTotal(Choice best, double limit)
    {
        var rough = ProgramWithin(limit, MostSketchNodes).MinimiseOwnThreats(best.TotalThreat, deadline).Disconnected;
        var other = rough is null ? best : Greedy(rough);
        return other.MaxThreat <= limit && other.TotalThreat < best.TotalThreat ? other : best;
    }

    /// <summary>The responses whose largest threat is within a limit.</summary>
    private ResponseProgram ProgramWithin(double limit, int? mostNodes)
    {
        var cap = limit < 1 ? CumulativeHazard.Of(limit) : double.PositiveInfinity;
        return new(model, observability, cap, most, forbidden) { MostNodes = mostNodes };
    }

    /// <summary>A proposal that is allowed, within the limit and not yet tried. Any other is ruled out, and gives null.</summary>
    private Choice? NewTie(HashSet<int> proposal, double limit, List<Choice> tried)
    {
        if (!IsAllowed(proposal))
        {
            return null;
        }

        var choice = model.Evaluate(proposal);
        if (choice.MaxThreat > limit)
        {
            forbidden.Add(Relieve(choice));
            return null;
        }

        if (tried.Exists(earlier => earlier.Disconnected.SetEquals(proposal)))
        {
            // Its planes are exact already, so only rounding holds the bound down. Look at the others.
            forbidden.Add(new Clause([.. proposal], [.. model.Candidates.Except(proposal)]));
            return null;
        }

        return choice;
    }

    /// <summary>Checks a proposal exactly. What is wrong with it is wrong with every larger set, so those go too.</summary>
    private bool IsAllowed(HashSet<int> proposal)
    {
        List<Clause> broken =
        [
            .. proposal
                .Where(pmu => !model.IsOverThreshold(pmu, proposal))
                .Select(pmu => new Clause([pmu, .. SourcesOf(pmu).Where(proposal.Contains)], [])),
        ];
        if (!observability.Allow(proposal))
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

    private IEnumerable<int> SourcesOf(int pmu) => model.Sources(pmu).Select(source => source.Pmu);
}
