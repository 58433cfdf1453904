using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Placement.Search;
using Gridwarden.Solvers;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Placement.Budgets;

/// <summary>
/// The best choice when the cheapest that meets the goal cannot be afforded. It takes the aims of an <see cref="AffordableChoice"/> one
/// after the other. A bus counts only if it holds on every topology.
/// </summary>
internal sealed class BudgetSearch
{
    private readonly SiteColumns columns;
    private readonly Requirements requirements;
    private readonly PlacementRequest request;
    private readonly ShortfallFinder shortfalls;
    private readonly BudgetHeuristic heuristic;
    private AffordableChoice? best;
    private double fewestDark;

    public BudgetSearch(SiteColumns columns, Requirements requirements, PlacementRequest request)
    {
        (this.columns, this.requirements, this.request) = (columns, requirements, request);
        shortfalls = new ShortfallFinder(columns, requirements, request);
        heuristic = new BudgetHeuristic(columns, request, shortfalls);
    }

    /// <summary>Is told of each better choice.</summary>
    public Action<AffordableChoice>? Improved { get; set; }

    /// <summary>No choice observes more buses than this.</summary>
    public double MostObserved => requirements.Buses.Length - Math.Ceiling(fewestDark - 1e-6);

    /// <exception cref="NoSolutionException">The required PMUs and the critical buses alone cannot be afforded.</exception>
    public (AffordableChoice Best, bool IsProved) Run(CoverSolver solver, Deadline deadline)
    {
        var essentials = Essentials(solver, deadline.Share(0.2));
        Offer(heuristic.Extend(essentials.Best.Chosen, deadline.Share(0.2)));
        if (
            best is not { Waived.Dark.Count: 0 }
            && !deadline.HasPassed
            && Observing(essentials.Best, solver, deadline.Share(0.3)) is { } observing
        )
        {
            Offer(heuristic.Extend(observing.Chosen, deadline.Share(0.2)));
        }

        var isProved = !deadline.HasPassed && MinimiseEachAim(deadline);
        return best is null ? throw new NoSolutionException(WhyUnaffordable(essentials, isProved)) : (best, isProved);
    }

    private void Offer(AffordableChoice? choice)
    {
        if (choice?.IsBetterThan(best) is true)
        {
            best = choice;
            Improved?.Invoke(choice);
        }
    }

    /// <summary>The cheapest choice that has the required PMUs and serves the critical buses.</summary>
    private SearchResult Essentials(CoverSolver solver, Deadline deadline)
    {
        var everything = new Waivers([.. requirements.Buses], [.. requirements.Buses]);
        return new CutSearch(new CutPool(columns, requirements, everything), solver, Phase.Both).Run(null, deadline);
    }

    /// <summary>The cheapest way to add to the essentials so that every bus is observed, if there is one.</summary>
    private Candidate? Observing(Candidate essentials, CoverSolver solver, Deadline deadline)
    {
        try
        {
            var pool = new CutPool(columns, requirements, new Waivers([], [.. requirements.Buses]));
            var search = new CutSearch(pool, solver, Phase.First, essentials.Chosen);
            return search.Run(search.Quick(essentials.Chosen), deadline).Best;
        }
        catch (NoSolutionException)
        {
            return null;
        }
    }

    /// <returns>Whether the best choice is proved so, or it is proved that there is none.</returns>
    private bool MinimiseEachAim(Deadline deadline)
    {
        var program = new BudgetProgram(columns, requirements, request);
        LinearExpression[] aims = [program.Dark, program.Fragile, program.Cost, program.TieBreak];
        foreach (var aim in request.MaxRedundancy ? aims : aims[..^1])
        {
            var isProved = Minimise(program, aim, deadline);
            if (best is null)
            {
                return isProved;
            }

            Offer(aim == program.Dark ? heuristic.Extend(best.Chosen, deadline.Share(0.1)) : null);
            if (!isProved)
            {
                return false;
            }

            program.Hold(aim, best);
        }

        return program.IsExact && shortfalls.IsExact;
    }

    /// <summary>Solves with the cuts known so far, until an answer holds up.</summary>
    private bool Minimise(BudgetProgram program, LinearExpression aim, Deadline deadline)
    {
        bool Reaches(double bound) => best is not null && program.ValueOf(aim, best) <= bound + 1e-9 * Math.Abs(bound);
        var isFirstAim = aim == program.Dark;
        var bound = aim == program.TieBreak ? double.NegativeInfinity : 0;
        while (!Reaches(bound) && !deadline.HasPassed)
        {
            shortfalls.Cuts.FindAll(cut => !(isFirstAim && cut.GuardsLosses)).ForEach(program.Require);
            var solution = program.Minimise(aim, best, deadline);
            if (solution.Values is null)
            {
                return solution.IsComplete && best is null;
            }

            fewestDark = isFirstAim && shortfalls.IsExact ? Math.Max(fewestDark, solution.Bound) : fewestDark;
            var (chosen, waived) = program.Read(solution);
            if (!request.Affords(columns.SpendingOf(chosen)))
            {
                program.RuleOutOverspending(solution);
                continue;
            }

            Offer(shortfalls.Assess(chosen, isFirstAim ? waived with { Fragile = [] } : waived, deadline));
            bound = solution.IsComplete ? aim.ValueAt(Array.ConvertAll(solution.Values, value => Math.Round(value))) : bound;
        }

        return Reaches(bound);
    }

    private string WhyUnaffordable(SearchResult essentials, bool isProved)
    {
        const string Subject = "the required PMUs and the critical buses alone";
        if (request is { Budget: { } budget, Phase1Budget: null, Phase2Budget: null } && essentials.IsProved)
        {
            return Invariant($"{Subject} cost {essentials.Best.Price.Cost:#,0.###}, above the budget of {budget:#,0.###}.");
        }

        return isProved ? $"{Subject} cost more than the budgets allow." : $"time ran out before a way was found to afford {Subject}.";
    }
}
