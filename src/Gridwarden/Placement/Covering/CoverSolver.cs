using System.Collections.Concurrent;

namespace Gridwarden.Placement.Covering;

/// <summary>
/// Reduces a covering problem and solves its parts on all cores. It remembers the parts that it has proved, so a problem
/// that differs from an earlier one in a few places costs only those places.
/// </summary>
internal sealed class CoverSolver
{
    // Beyond this, SCIP may not even finish its first linear program before it is needed.
    private const int MostRowsSolvedBlind = 15_000;
    private const int LeastRowsReported = 200;
    private const int MostPasses = 3;

    private readonly ConcurrentDictionary<CoverProblem, Cover> proved = [];

    /// <param name="problem">The problem.</param>
    /// <param name="deadline">When to settle.</param>
    /// <param name="improved">Gets a cover and a bound before any large part is begun, and again as each ends.</param>
    public Cover Solve(CoverProblem problem, Deadline deadline, Action<Cover>? improved = null)
    {
        var reduced = Reduction.Of(problem, deadline);
        var parts = reduced.Parts();
        ConcurrentDictionary<CoverProblem, Cover> covers = [];
        List<CoverProblem> pending = [.. parts.Select(part => part.Problem).Distinct()];
        Batch.Run(pending, part => covers[part] = FirstCover(part, isBounded: improved is not null));
        pending.RemoveAll(part => covers[part].IsProved);

        // Under a time limit each part first gets its share, so that one hard part cannot starve the others.
        for (var pass = 0; pending.Count > 0 && (pass == 0 || (pass < MostPasses && !deadline.HasPassed)); pass++)
        {
            improved?.Invoke(Whole());
            SolveInShares(pending, deadline, (part, share) =>
            {
                covers[part] = SolveLarge(part, covers[part], share);
                if (part.Rows.Length >= LeastRowsReported)
                {
                    improved?.Invoke(Whole());
                }
            });
            pending.RemoveAll(part => covers[part].IsProved);
        }

        foreach (var (part, cover) in covers.Where(entry => entry.Value.IsProved))
        {
            proved[part] = cover;
        }

        return Whole();

        Cover Whole()
        {
            var each = parts.ConvertAll(part => covers[part.Problem]);
            var chosen = reduced.Restore(parts.Zip(each, (part, cover) => (part, cover.Chosen)));
            return new Cover(chosen, reduced.SettledCost + each.Sum(cover => cover.Bound), each.TrueForAll(cover => cover.IsProved));
        }
    }

    private Cover FirstCover(CoverProblem part, bool isBounded) =>
        proved.GetValueOrDefault(part) ?? SmallSearch.Solve(part) ?? Rough(part, isBounded);

    private static Cover Rough(CoverProblem part, bool isBounded) =>
        new(Greedy.Complete(part, new bool[part.Prices.Length]), isBounded ? Lagrangian.QuickBound(part) : 0, IsProved: false);

    private static void SolveInShares(List<CoverProblem> parts, Deadline deadline, Action<CoverProblem, Deadline> solve)
    {
        parts.Sort((a, b) => deadline.Remaining is null ? b.Rows.Length - a.Rows.Length : a.Rows.Length - b.Rows.Length);
        var rowsLeft = parts.Sum(part => part.Rows.Length + 1);
        Batch.Run(parts, part =>
        {
            var rows = part.Rows.Length + 1;
            solve(part, deadline.Share((double)rows * Environment.ProcessorCount / (Interlocked.Add(ref rowsLeft, -rows) + rows)));
        });
    }

    private static Cover SolveLarge(CoverProblem part, Cover earlier, Deadline deadline)
    {
        if (part.Rows.Length > MostRowsSolvedBlind && !deadline.HasPassed)
        {
            var pieced = new WindowSearch(part, (window, brief) => new CoverSolver().Solve(window, brief)).Run(deadline);
            earlier = Better(part, earlier, pieced);
        }

        var found = CoverProgram.Solve(part, deadline);
        if (found is { IsProved: true })
        {
            return found;
        }

        var best = found is null ? earlier : Better(part, earlier, found);
        return best.Bound > 0 ? best : best with { Bound = Lagrangian.QuickBound(part) };
    }

    private static Cover Better(CoverProblem part, Cover one, Cover other) =>
        new(
            part.PriceOf(other.Chosen).IsBelow(part.PriceOf(one.Chosen)) ? other.Chosen : one.Chosen,
            Math.Max(one.Bound, other.Bound),
            IsProved: false
        );
}
