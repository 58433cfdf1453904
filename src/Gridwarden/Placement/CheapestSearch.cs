using Gridwarden.Placement.Covering;
using Gridwarden.Solvers;

namespace Gridwarden.Placement;

/// <summary>
/// Finds the cheapest choice that meets a goal. Each round solves the rules known so far, which bounds the cost from
/// below, and then mends that answer until it breaks no rule, which gives a plan and the rules for the next round.
/// </summary>
internal sealed class CheapestSearch(SiteColumns columns, Requirements requirements, CoverSolver solver, Deadline deadline)
{
    private readonly HashSet<CoverRow> known = [];
    private readonly List<CoverRow> rows = [];

    private CoverProblem Problem => new(columns.Prices, columns.Needs, [.. rows]);

    /// <exception cref="NoSolutionException">No choice meets the goal.</exception>
    public Cover Run()
    {
        Learn(requirements.Known());
        var (best, bound) = ((bool[]?)null, 0.0);
        while (true)
        {
            var relaxed = solver.Solve(Problem);
            var mended = relaxed.Chosen;
            while (Learn(requirements.Broken(mended)))
            {
                mended = Greedy.Complete(Problem, mended);
            }

            var problem = Problem;
            best = best is null || problem.PriceOf(mended).IsBelow(problem.PriceOf(best)) ? mended : best;
            bound = Math.Max(bound, relaxed.Bound);
            var isProved = relaxed.IsProved && !problem.PriceOf(relaxed.Chosen).IsBelow(problem.PriceOf(best));
            if (isProved || deadline.HasPassed || ReferenceEquals(mended, relaxed.Chosen))
            {
                return new Cover(best, bound, isProved);
            }
        }
    }

    /// <returns>Whether any rule was new.</returns>
    private bool Learn(IEnumerable<Rule> rules)
    {
        var before = rows.Count;
        foreach (var rule in rules)
        {
            var row = columns.RowOf(rule);
            if (row.Demand > row.Columns.Length)
            {
                throw new NoSolutionException(requirements.WhyImpossible(rule));
            }

            if (row.Demand > 0 && known.Add(row))
            {
                rows.Add(row);
            }
        }

        return rows.Count > before;
    }
}
