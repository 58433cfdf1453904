using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement.Covering;
using Gridwarden.Solvers;

namespace Gridwarden.Placement;

/// <summary>
/// Places PMUs on one grid at the least present cost (Mousavian 2014, chapter 3). It remembers what it has proved, so
/// further questions that differ in a few places are quick. The same question always gets the same plan, unless time runs out.
/// </summary>
public sealed class Planner
{
    private const int MostScenariosCombined = 8;

    private readonly Grid grid;
    private readonly Deadline deadline;
    private readonly CoverSolver solver;

    /// <summary>Starts the clock.</summary>
    /// <param name="grid">The grid.</param>
    /// <param name="timeLimit">For all its plans together. After it, each is the best found so far, with its gap.</param>
    /// <param name="stop">Has the same effect as the time limit: it never throws.</param>
    public Planner(Grid grid, TimeSpan? timeLimit = null, CancellationToken stop = default)
    {
        (this.grid, deadline) = (grid, new Deadline(timeLimit, stop));
        solver = new CoverSolver(deadline);
    }

    /// <summary>Whether the time limit has passed, or it was told to stop.</summary>
    public bool IsOutOfTime => deadline.HasPassed;

    /// <summary>Finds the cheapest plan that meets the goal, or the best that the budget allows.</summary>
    /// <exception cref="InputException">The request is not valid.</exception>
    /// <exception cref="NoSolutionException">No plan can meet it.</exception>
    public PlacementPlan Plan(PlacementRequest request)
    {
        request.Validate();
        var columns = new SiteColumns(grid, request);
        var requirements = new Requirements(grid, request, columns);
        if (request.Budget is null || !requirements.Broken(columns.Everything()).Any())
        {
            var cover = new CheapestSearch(columns, requirements, solver, deadline).Run();
            if (requirements.Broken(cover.Chosen).Any())
            {
                throw new InvalidOperationException("The solver's plan breaks the observability rules.");
            }

            var plan = Describe(request, columns, requirements, cover.Chosen);
            if (BudgetSearch.Affords(request.Budget ?? double.MaxValue / 2, plan.PresentCost))
            {
                var gap =
                    cover.IsProved || plan.PresentCost == 0 ? 0 : Math.Max(0, 1 - (columns.GivenCost + cover.Bound) / plan.PresentCost);
                return plan with { MeetsGoal = true, IsOptimal = cover.IsProved, Gap = gap };
            }
        }

        return WithinBudget(request, columns, requirements);
    }

    /// <summary>
    /// Plans again without each switching scenario, or without each combination of them (Table 3.10), to show what they
    /// cost. Stops early if time runs out.
    /// </summary>
    /// <exception cref="InputException">There are too many scenarios to combine.</exception>
    public IEnumerable<Alternative> WithoutScenarios(PlacementRequest request, bool inCombination = false)
    {
        var scenarios = request.Switching;
        InputException.Require(
            !inCombination || scenarios.Count <= MostScenariosCombined,
            $"{scenarios.Count} scenarios have too many combinations to price. The most is {MostScenariosCombined}."
        );
        var dropped = inCombination
            ? Enumerable
                .Range(1, (1 << scenarios.Count) - 1)
                .Select(mask => scenarios.Where((_, index) => (mask >> index & 1) == 1).ToArray())
                .OrderBy(set => set.Length)
            : scenarios.Select(scenario => new[] { scenario });
        return dropped
            .TakeWhile(_ => !IsOutOfTime)
            .Select(set => new Alternative(
                [.. set.Select(scenario => scenario.Name)],
                Plan(request with { Switching = [.. scenarios.Except(set)] })
            ));
    }

    private PlacementPlan WithinBudget(PlacementRequest request, SiteColumns columns, Requirements requirements)
    {
        var search = new BudgetSearch(columns, requirements, request.Budget!.Value, deadline);
        var (chosen, mostObserved, isProved) = search.Run(solver);
        var plan = Describe(request, columns, requirements, chosen);
        var broken = requirements.Broken(chosen).ToList();
        if (broken.Exists(rule => rule.IsCritical) || !BudgetSearch.Affords(request.Budget.Value, plan.PresentCost))
        {
            throw new InvalidOperationException("The solver's plan breaks the budget or a critical bus's count.");
        }

        var observed = grid.Topology.Buses.Length - search.DarkCount(chosen);
        return plan with
        {
            MeetsGoal = broken.Count == 0,
            IsOptimal = isProved,
            Gap = isProved || mostObserved <= observed ? 0 : 1 - observed / mostObserved,
        };
    }

    private PlacementPlan Describe(PlacementRequest request, SiteColumns columns, Requirements requirements, bool[] chosen)
    {
        var (first, final) = (columns.Fleet(chosen, Phase.First), columns.Fleet(chosen, Phase.Final));
        int[] now = [.. first.Where(bus => columns[bus].Status != SiteStatus.Existing)],
            later = [.. final.Except(first)];
        var early = Array.ConvertAll(requirements.Topologies, topology => new Coverage(topology.Rules, first));
        return new PlacementPlan
        {
            Existing = columns.Existing(),
            Phase1 = grid.NumbersOf(now),
            Phase2 = grid.NumbersOf(later),
            PresentCost = now.Sum(bus => columns[bus].Cost) + request.Discount * later.Sum(bus => columns[bus].Cost),
            Redundancy = final.Sum(bus => grid.Topology.Neighbourhood(bus).Length),
            UnobservedCount = early.Max(coverage => coverage.UnobservedCount),
            Unobserved = grid.NumbersOf(early.SelectMany(coverage => coverage.InDoubt).Distinct()),
        };
    }
}
