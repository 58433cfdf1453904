using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks;

/// <summary>Finds the fewest branches whose ratings, set to their reported loading, make the reported dispatch optimal.</summary>
/// <remarks>
/// Every cheaper dispatch must load some culprit beyond what was reported. So each failed guess, being such a dispatch,
/// rules out most other branches too, and a few solves do for thousands of them.
/// </remarks>
internal sealed class LimitSearch(DispatchCheck check, Snapshot snapshot, Tolerances tolerances)
{
    private const int MostBranches = 5;

    private readonly ReportedPoint point = check.Point;
    private readonly List<Dictionary<int, double>> witnesses = [];
    private readonly HashSet<string> tried = [];

    // A solve costs about as much as the grid has buses.
    private int solvesLeft = Math.Clamp(30_000 / snapshot.Grid.Buses.Length, 12, 60);

    public (List<Clue[]> Changes, bool IsComplete) Find(GridState optimum)
    {
        Learn(optimum);
        int[] guess = [];
        while (solvesLeft > 0 && NextGuess() is { } next)
        {
            if (Reproduces(guess = next))
            {
                return (Settle(guess), true);
            }
        }

        return ([.. guess.Select(branch => new[] { new Clue(branch, TamperKind.Unknown, "would carry more in a cheaper dispatch") })], false);
    }

    private List<Clue[]> Settle(int[] found)
    {
        foreach (var branch in found)
        {
            int[] rest = [.. found.Except([branch])];
            found = rest.Length > 0 && Unmet(rest).Count == 0 && Reproduces(rest) ? rest : found;
        }

        return [.. found.Select(branch => StandIns([.. found.Except([branch])], branch).Select(Read).OrderByDescending(clue => clue.Likelihood).ToArray())];
    }

    private List<int> StandIns(int[] rest, int branch)
    {
        List<int> equal = [branch];
        while (solvesLeft > 0 && Completions(rest).Where(other => !tried.Contains(Key([.. rest, other]))).Cast<int?>().FirstOrDefault() is { } other)
        {
            equal.AddRange(Reproduces([.. rest, other]) ? [other] : []);
        }

        return equal;
    }

    /// <summary>The smallest untried set that every witness overloads: exact for up to two branches, then greedy.</summary>
    private int[]? NextGuess()
    {
        var starts = Ranked(witnesses).Take(40).ToList();
        return Completions([]).Select(branch => new[] { branch })
            .Concat(starts.Select(Greedy).OfType<int[]>().OrderBy(set => set.Length).ThenByDescending(set => set.Sum(branch => Math.Log(Likelihood(branch)))))
            .FirstOrDefault(set => !tried.Contains(Key(set)));
    }

    private int[]? Greedy(int first)
    {
        int[] set = [first];
        while (Unmet(set) is [_, ..] unmet)
        {
            if (set.Length == MostBranches || Ranked(unmet).Cast<int?>().FirstOrDefault() is not { } next)
            {
                return null;
            }

            set = [.. set, next];
        }

        return set;
    }

    /// <summary>The branches that, added to some others, would hold back every witness.</summary>
    private IEnumerable<int> Completions(int[] chosen)
    {
        var unmet = Unmet(chosen);
        return Ranked(unmet).TakeWhile(branch => unmet.TrueForAll(witness => witness.ContainsKey(branch)));
    }

    private List<Dictionary<int, double>> Unmet(int[] chosen) => witnesses.FindAll(witness => !chosen.Any(witness.ContainsKey));

    /// <summary>By how many witnesses overload a branch, then by how surely they do.</summary>
    private IEnumerable<int> Ranked(List<Dictionary<int, double>> some) => some
        .SelectMany(witness => witness)
        .GroupBy(excess => excess.Key, excess => excess.Value)
        .OrderByDescending(excesses => excesses.Count())
        .ThenByDescending(excesses => excesses.Min() * Roundness(excesses.Key))
        .Select(excesses => excesses.Key);

    private bool Reproduces(int[] capped)
    {
        tried.Add(Key(capped));
        solvesLeft--;
        if (check.Solve(capped) is not { } state)
        {
            return false;
        }

        var isBeaten = check.Compare(state).IsReal(tolerances);
        if (isBeaten)
        {
            Learn(state);
        }

        return !isBeaten;
    }

    private void Learn(GridState cheaper) => witnesses.Add(cheaper.Branches
        .Select((flow, branch) => (Branch: branch, Excess: flow.Mva - point.Mva[branch]))
        .Where(entry => entry.Excess > 1e-3)
        .ToDictionary(entry => entry.Branch, entry => entry.Excess));

    private Clue Read(int branch)
    {
        var (line, better) = (snapshot.Grid.Branches[branch], check.Optimum!.Branches[branch].Mva);
        var unit = snapshot.Model == FlowModel.Dc ? "MW" : "MVA";
        var rating = double.IsFinite(line.RatingMva) ? Invariant($"its rating is {line.RatingMva:#,0.##}") : "it has no rating";
        return point.Mva[branch] <= point.Doubt[branch]
            ? new(branch, TamperKind.Removed, Invariant($"carries nothing, though no outage is declared and the cheapest dispatch gives it {better:#,0.#} {unit}"), null, double.MaxValue)
            : new(branch, TamperKind.Limit, Invariant($"is held to {point.Mva[branch]:#,0.0#} {unit}, though {rating} and the cheapest dispatch gives it {better:#,0.#}"), null, Likelihood(branch));
    }

    /// <summary>A branch that gave up more is likelier to be the cause than one that only followed.</summary>
    private double Likelihood(int branch) => Roundness(branch) * Math.Max(1e-3, check.Optimum!.Branches[branch].Mva - point.Mva[branch]);

    /// <summary>A false rating tends to be a whole number, or a round share of the true one.</summary>
    private double Roundness(int branch)
    {
        var (mva, rating) = (point.Mva[branch], snapshot.Grid.Branches[branch].RatingMva);
        var uncertainty = point.Doubt[branch] - ReportedPoint.NearMw(snapshot) + snapshot.Resolution.Mw;
        return Math.Max(Clue.Roundness(mva, 1, uncertainty), double.IsFinite(rating) ? Clue.Roundness(mva, rating / 20, uncertainty) : 1);
    }

    private static string Key(int[] branches) => string.Join(',', branches.Order());
}
