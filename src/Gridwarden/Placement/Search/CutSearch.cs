using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement.Search;

/// <summary>
/// Finds the cheapest choice that meets the rules of some phases. Each round solves the rows known so far, which bounds the
/// cost from below, and then mends that answer until it breaks no rule, which gives a plan and the rows for the next round.
/// </summary>
/// <param name="pool">The rows.</param>
/// <param name="solver">What solves them.</param>
/// <param name="phases">Those whose rules count.</param>
/// <param name="kept">Columns that it must choose, if any.</param>
internal sealed class CutSearch(CutPool pool, CoverSolver solver, Phase phases, bool[]? kept = null)
{
    private const int MostLocalRounds = 25;

    // A chosen column is this much cheaper to a repair, which then changes no more than it must and so breaks little else.
    private const double Loyalty = 1e-3;

    private readonly CoverRow[] held =
    [
        .. (kept ?? []).Index().Where(column => column.Item).Select(column => new CoverRow([column.Index], 1)),
    ];

    public CoverProblem Problem => pool.ProblemOf(phases, held);

    /// <summary>Is told the cost and the bound at each step forward.</summary>
    public Action<double, double>? Improved { get; init; }

    /// <summary>A plan without any search: adds to a choice until it breaks nothing.</summary>
    public SearchResult Quick(bool[]? start = null)
    {
        var problem = Problem;
        var chosen = Greedy.Complete(problem, start ?? new bool[problem.Prices.Length]);
        return new(Mend(chosen, searchUntil: null), Bound: 0, IsProved: false);
    }

    /// <param name="from">What is known already. Null if the rows are likely to be all the rules, so that one round will do.</param>
    /// <param name="deadline">When to settle.</param>
    public SearchResult Run(SearchResult? from, Deadline deadline)
    {
        var result = from;
        while (result is null || !(result.IsProved || deadline.HasPassed))
        {
            var problem = Problem;
            var relaxed = Relax(problem, result, result is null ? deadline : deadline.Share(0.75));
            var floor = problem.PriceOf(relaxed.Chosen);
            var best = result?.Best;
            if (best is null || floor.IsBelow(best.Price))
            {
                // A proved cover can have only free columns to spare.
                var isLean = relaxed.IsProved && Array.TrueForAll(problem.Prices, price => price.Cost > 0);
                var lean = isLean ? relaxed.Chosen : new Greedy(problem, relaxed.Chosen).Prune().Chosen;
                best = Mend(lean, deadline).UnlessBeatenBy(best);
            }

            var isAtFloor = !floor.IsBelow(best.Price);
            result = new SearchResult(best, BoundOf(relaxed, result), isAtFloor && relaxed.IsProved && pool.Separator.IsExact);
            Improved?.Invoke(best.Price.Cost, result.Bound);
            if (isAtFloor && (relaxed.IsProved || deadline.Remaining is null))
            {
                break;
            }
        }

        return result;
    }

    private double BoundOf(Cover relaxed, SearchResult? earlier) =>
        Math.Max(earlier?.Bound ?? 0, pool.Separator.IsExact ? relaxed.Bound : 0);

    private Cover Relax(CoverProblem problem, SearchResult? earlier, Deadline deadline)
    {
        return solver.Solve(problem, deadline, Improved is null ? null : Report);

        void Report(Cover cover) => Improved((earlier?.Best.Price ?? problem.PriceOf(cover.Chosen)).Cost, BoundOf(cover, earlier));
    }

    /// <summary>Repairs a choice until it breaks nothing: by a local search while there is time for one, then in haste.</summary>
    private Candidate Mend(bool[] chosen, Deadline? searchUntil)
    {
        for (var round = 0; ; round++)
        {
            var (fleet, remedies) = pool.Check(chosen, phases);
            if (fleet is not null)
            {
                return new Candidate(chosen, fleet, Problem.PriceOf(chosen));
            }

            chosen =
                round < MostLocalRounds && searchUntil is { HasPassed: false } deadline
                    ? SolveAroundBreaks(Problem, chosen, deadline)
                    : QuickRepair.Of(pool.ProblemOf(phases, [.. held, .. remedies]), chosen);
        }
    }

    /// <summary>Chooses anew among the columns of the broken rows and of their neighbours.</summary>
    private bool[] SolveAroundBreaks(CoverProblem problem, bool[] chosen, Deadline deadline)
    {
        var windows = new Windows(problem);
        var broken = Enumerable.Range(0, problem.Rows.Length).Where(row => problem.Rows[row].Shortfall(chosen) > 0);
        var columns = windows.ColumnsOf(windows.RowsOf(windows.ColumnsOf(broken)));
        var local = windows.Holding(chosen, columns);
        Price[] loyal = [.. local.Prices.Select((price, at) => new Price(price.Cost * (chosen[columns[at]] ? 1 - Loyalty : 1)))];
        var repaired = (bool[])chosen.Clone();
        foreach (var (at, isChosen) in solver.Solve(local with { Prices = loyal }, deadline.Share(0.25)).Chosen.Index())
        {
            repaired[columns[at]] = isChosen;
        }

        return repaired;
    }
}
