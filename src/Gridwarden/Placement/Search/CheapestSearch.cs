using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Solvers;

namespace Gridwarden.Placement.Search;

/// <summary>Finds the cheapest choice that meets a goal, with a valid one in hand from the start.</summary>
/// <param name="columns">What there is to choose.</param>
/// <param name="requirements">The goal.</param>
/// <param name="solver">What solves the rows.</param>
/// <param name="improved">Is told the cost and the bound at each step forward.</param>
internal sealed class CheapestSearch(SiteColumns columns, Requirements requirements, CoverSolver solver, Action<double, double>? improved)
{
    private readonly CutPool pool = new(columns, requirements, Waivers.None);

    /// <exception cref="NoSolutionException">No choice meets the goal.</exception>
    public SearchResult Run(Deadline deadline)
    {
        var search = new CutSearch(pool, solver, Phase.Both) { Improved = improved };
        if (!requirements.HasEquations && !(columns.IsPhased && columns.Channels is not null))
        {
            return search.Run(null, deadline);
        }

        var result = search.Quick() with { Bound = Lagrangian.QuickBound(search.Problem) };
        improved?.Invoke(result.Best.Price.Cost, result.Bound);
        return search.Run(columns.IsPhased && !deadline.HasPassed ? PhaseByPhase(result, deadline) : result, deadline);
    }

    /// <summary>
    /// Each phase alone is far easier than both, and nearly all the cost lies in the final fleet. So that is found first, and
    /// then the best phase 1 within it. The two phases' own least costs add up to a bound.
    /// </summary>
    private SearchResult PhaseByPhase(SearchResult start, Deadline deadline)
    {
        var final = Alone(Phase.Final, start.Best.Chosen, deadline.Share(0.6));
        var bound = Math.Max(start.Bound, final.Bound);
        var within = new CutSearch(pool, solver, Phase.Both, kept: final.Best.Chosen)
        {
            Improved = improved is null ? null : (cost, _) => improved(Math.Min(cost, start.Best.Price.Cost), bound),
        };
        var both = within.Run(within.Quick(final.Best.Chosen), deadline.Share(0.4));
        var result = new SearchResult(both.Best.UnlessBeatenBy(start.Best), bound, IsProved: false);
        if (deadline.HasPassed)
        {
            return result;
        }

        // Both bounds hold the whole cost of the required PMUs.
        var first = Alone(Phase.First, result.Best.Chosen, deadline.Share(0.5));
        var required = columns.Problem.PriceOf(Greedy.Complete(columns.Problem, new bool[2 * columns.Count])).Cost;
        return result with { Bound = Math.Max(result.Bound, final.Bound + (1 - columns.Discount) * (first.Bound - required)) };
    }

    private SearchResult Alone(Phase phase, bool[] start, Deadline deadline)
    {
        var search = new CutSearch(pool, solver, phase);
        return search.Run(search.Quick(start), deadline);
    }
}
