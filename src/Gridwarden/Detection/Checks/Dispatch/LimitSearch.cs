using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Finds the fewest branches whose ratings, set to their reported loading, make the reported dispatch optimal.</summary>
/// <remarks>
/// Every cheaper dispatch must load some culprit beyond what was reported. So each failed guess, being such a dispatch,
/// is a witness that rules out most other guesses too, and a few solves do for thousands of branches.
/// </remarks>
internal sealed class LimitSearch(Redispatch check, Snapshot snapshot)
{
    private const int MostBranches = 4;
    private const int MostSetsWeighed = 200_000;

    // A branch that barely moves can reproduce the results too, but only with a rating exact to many digits.
    private const double LeastRelativeLikelihood = 0.02;

    private readonly ReportedPoint point = check.Point;

    /// <summary>For each branch, a bit for each witness that overloads it, and the most that any puts on it.</summary>
    private readonly (ulong Witnesses, double Mva)[] overloads = new (ulong, double)[check.Point.Mva.Length];
    private readonly HashSet<string> tried = [];
    private ulong witnesses;

    /// <summary>The overloaded branches by falling merit, until the next witness.</summary>
    private (int Branch, ulong Witnesses, double Merit)[]? ranking;

    // A solve costs about as much as the grid has buses.
    private int solvesLeft = Math.Clamp(16_000 / snapshot.Grid.Buses.Length, 6, 60);

    public (List<SuspectEdit[]> Changes, bool IsComplete) Find(GridState optimum)
    {
        Learn(optimum);
        var isDc = snapshot.Model == FlowModel.Dc;
        var priced = isDc ? MarginalCostFit.Guesses(point, snapshot.Network, snapshot.Resolution.Mw, MostBranches) : [];
        while (solvesLeft > 0 && (Likeliest(priced) ?? NextGuess()) is { } guess)
        {
            if (Reproduces(guess))
            {
                return ([.. guess.Select(branch => StandIns([.. guess.Except([branch])], branch))], true);
            }
        }

        return ([.. (NextGuess() ?? []).Select(Unproved)], false);

        static SuspectEdit[] Unproved(int branch) => [new(branch, TamperKind.Unknown, "would carry more in a cheaper dispatch")];
    }

    /// <summary>Of some guesses, the likeliest untried one that holds back every witness.</summary>
    private int[]? Likeliest(List<int[]> guesses) =>
        guesses.Where(set => !tried.Contains(Key(set)) && Unmet(set) == 0).MaxBy(set => set.Sum(branch => Math.Log(Likelihood(branch))));

    /// <summary>The witnesses that overload none of some branches.</summary>
    private ulong Unmet(int[] branches) => branches.Aggregate(witnesses, (unmet, branch) => unmet & ~overloads[branch].Witnesses);

    /// <summary>The fewest branches that hold back every witness.</summary>
    private int[]? NextGuess() =>
        Enumerable.Range(1, MostBranches).Select(size => Likeliest([], size)).FirstOrDefault(set => set is not null);

    private SuspectEdit[] StandIns(int[] rest, int branch)
    {
        List<int> equal = [branch];
        while (solvesLeft > 0 && Likeliest(rest, 1) is [.., var other] && Likelihood(other) >= LeastRelativeLikelihood * Likelihood(branch))
        {
            if (Reproduces([.. rest, other]))
            {
                equal.Add(other);
            }
        }

        return SuspectEdit.Ranked(equal.Select(Read), snapshot);
    }

    /// <summary>The likeliest untried way to add so many branches to some others, such that every witness overloads one.</summary>
    private int[]? Likeliest(int[] given, int count)
    {
        ranking ??= Rank();
        var ranked = given.Length == 0 ? ranking : Array.FindAll(ranking, entry => !given.Contains(entry.Branch));
        var (best, bestMerit, weighed) = ((int[]?)null, double.NegativeInfinity, 0);
        Extend(given, Unmet(given), 0, 0);
        return best;

        // Branches are added by falling merit, so the next one's merit bounds all that follow.
        void Extend(int[] set, ulong unmet, int from, double merit)
        {
            var missing = given.Length + count - set.Length;
            for (var next = from; next < ranked.Length; next++)
            {
                var (branch, met, own) = ranked[next];
                var mayWin = merit + missing * own > bestMerit;
                if (!mayWin || weighed++ >= MostSetsWeighed)
                {
                    return;
                }
                if (missing > 1 && (unmet & met) != 0)
                {
                    Extend([.. set, branch], unmet & ~met, next + 1, merit + own);
                }
                else if (missing == 1 && unmet != 0 && (unmet & ~met) == 0 && !tried.Contains(Key([.. set, branch])))
                {
                    (best, bestMerit) = ([.. set, branch], merit + own);
                }
            }
        }
    }

    private (int Branch, ulong Witnesses, double Merit)[] Rank() =>
        [
            .. overloads
                .Index()
                .Where(entry => entry.Item.Witnesses != 0)
                .Select(entry => (entry.Index, entry.Item.Witnesses, Merit: Math.Log(Likelihood(entry.Index))))
                .OrderByDescending(entry => entry.Merit),
        ];

    private bool Reproduces(int[] capped)
    {
        tried.Add(Key(capped));
        solvesLeft--;
        if (check.Solve(capped) is not { } state)
        {
            return false;
        }

        var isBeaten = check.Compare(state).IsReal(snapshot.Settings.Tolerances);
        if (isBeaten)
        {
            Learn(state);
        }

        return !isBeaten;
    }

    private void Learn(GridState cheaper)
    {
        var bit = witnesses + 1;
        (witnesses, ranking) = (witnesses | bit, null);
        foreach (var (branch, flow) in cheaper.Branches.Index().Where(entry => entry.Item.Mva > point.Mva[entry.Index] + 1e-3))
        {
            overloads[branch] = (overloads[branch].Witnesses | bit, Math.Max(overloads[branch].Mva, flow.Mva));
        }
    }

    private SuspectEdit Read(int branch)
    {
        var (trusted, mva, better) = (snapshot.Period.Rating(snapshot.Grid, branch), point.Mva[branch], overloads[branch].Mva);
        var unit = snapshot.Model == FlowModel.Dc ? "MW" : "MVA";
        var cheaper = better > mva ? Invariant($"a cheaper dispatch gives it {better:#,0.#} {unit}") : "the prices show it binding";
        var rating = double.IsFinite(trusted) ? Invariant($"its rating is {trusted:#,0.##}") : "it has no rating";
        if (mva <= point.Doubt[branch])
        {
            return new(branch, TamperKind.Removed, $"carries nothing, though no outage is declared and {cheaper}", null, double.MaxValue);
        }

        var evidence = Invariant($"is held to {mva:#,0.0#} {unit}, though {rating} and {cheaper}");
        return new(branch, TamperKind.Limit, evidence, null, Likelihood(branch)) { Setting = new(mva, Uncertainty(branch)) };
    }

    /// <summary>
    /// If any share of a flow is as likely to be cut as any other, the branch that lost the greatest share is the likeliest
    /// cause. Deep cuts seldom leave a solution, heavy branches make better targets, and false ratings tend to be round.
    /// </summary>
    private double Likelihood(int branch)
    {
        var (mva, rating) = (point.Mva[branch], snapshot.Period.Rating(snapshot.Grid, branch));
        var better = Math.Max(overloads[branch].Mva, mva + 1e-3);
        var cut = 1 - mva / better;
        var roundness = SuspectEdit.RoundnessOfRating(mva, rating, Uncertainty(branch));
        return cut * (1.25 - cut) * Math.Sqrt(better) * roundness;
    }

    private double Uncertainty(int branch) => point.Doubt[branch] - ReportedPoint.NearMw(snapshot) + snapshot.Resolution.Mw;

    private static string Key(int[] branches) => string.Join(',', branches.Order());
}
