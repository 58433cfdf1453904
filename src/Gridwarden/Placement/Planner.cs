using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Placement.Budgets;
using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;
using Gridwarden.Placement.Search;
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
    private readonly CoverSolver solver = new();

    /// <summary>Starts the clock.</summary>
    /// <param name="grid">The grid.</param>
    /// <param name="timeLimit">For all its plans together. After it, each is the best found so far, with its gap.</param>
    /// <param name="stop">Has the same effect as the time limit: it never throws.</param>
    public Planner(Grid grid, TimeSpan? timeLimit = null, CancellationToken stop = default) =>
        (this.grid, deadline) = (grid, new Deadline(timeLimit, stop));

    /// <summary>Is told of each better plan or bound, from any thread.</summary>
    public IProgress<PlanProgress>? Progress { get; set; }

    /// <summary>Whether the time limit has passed, or it was told to stop.</summary>
    public bool IsOutOfTime => deadline.HasPassed;

    /// <summary>Finds the cheapest plan that meets the goal, or the best that the budget allows.</summary>
    /// <exception cref="InputException">The request is not valid.</exception>
    /// <exception cref="NoSolutionException">No plan can meet it.</exception>
    public PlacementPlan Plan(PlacementRequest request)
    {
        request.Validate();
        var requirements = new Requirements(grid, request);
        if (!request.HasBudget)
        {
            return Cheapest(request, requirements, deadline);
        }

        var goal = CheapestIfAny(request, requirements, deadline.Share(0.4));
        return goal is not null && IsAffordable(request, goal) ? goal : WithinBudget(request, requirements, goal);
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
        var dropped = inCombination ? Combinations(scenarios) : scenarios.Select(scenario => new[] { scenario });
        return dropped.TakeWhile(_ => !IsOutOfTime).Select(Without);

        Alternative Without(SwitchingScenario[] some) =>
            new([.. some.Select(scenario => scenario.Name)], Plan(request with { Switching = [.. scenarios.Except(some)] }));
    }

    /// <summary>Every set but the empty one, the smallest first.</summary>
    private static IEnumerable<SwitchingScenario[]> Combinations(IReadOnlyList<SwitchingScenario> scenarios)
    {
        SwitchingScenario[] SetOf(int mask) => [.. scenarios.Where((_, index) => (mask >> index & 1) == 1)];
        return Enumerable.Range(1, (1 << scenarios.Count) - 1).Select(SetOf).OrderBy(set => set.Length);
    }

    private static bool IsAffordable(PlacementRequest request, PlacementPlan plan) =>
        request.Affords(new Spending(plan.CostOf(1), plan.CostOf(2) / request.LaterPrice));

    /// <summary>The share of the larger of two figures by which the smaller falls short.</summary>
    private static double GapBetween(double lower, double upper) => upper > 0 ? Math.Max(0, 1 - lower / upper) : 0;

    private PlacementPlan Cheapest(PlacementRequest request, Requirements requirements, Deadline until)
    {
        var columns = new SiteColumns(grid, request, requirements, isPhased: request is { Goal: PlacementGoal.TwoPhase, Discount: < 1 });
        Action<double, double>? report = Progress is { } progress
            ? (cost, bound) => progress.Report(new(cost, GapBetween(bound, cost)))
            : null;
        var (best, bound, isProved) = new CheapestSearch(columns, requirements, solver, report).Run(until);
        var plan = new PlanWriter(grid, request, requirements, columns).Describe(best.Fleet);
        return plan with
        {
            MeetsGoal = true,
            IsOptimal = isProved && columns.KeepsPromise(best.Price, plan.Redundancy),
            Gap = isProved ? 0 : GapBetween(bound, plan.PresentCost),
        };
    }

    private PlacementPlan? CheapestIfAny(PlacementRequest request, Requirements requirements, Deadline until)
    {
        try
        {
            return Cheapest(request, requirements, until);
        }
        catch (NoSolutionException)
        {
            return null;
        }
    }

    /// <summary>Where waiting saves nothing, a budget for one phase may still force it.</summary>
    private PlacementPlan WithinBudget(PlacementRequest request, Requirements requirements, PlacementPlan? goal)
    {
        var isPhased = request.Goal == PlacementGoal.TwoPhase && (request.Discount < 1 || request.Phase1Budget is not null);
        var columns = new SiteColumns(grid, request, requirements, isPhased);
        var search = new BudgetSearch(columns, requirements, request);
        double GapOf(AffordableChoice choice) =>
            choice.MeetsGoal
                ? GapBetween((goal?.PresentCost * (1 - goal?.Gap)) ?? 0, choice.Price.Cost)
                : GapBetween(requirements.Buses.Length - choice.Waived.Dark.Count, search.MostObserved);
        search.Improved = choice => Progress?.Report(new(choice.Price.Cost, GapOf(choice)));

        var (best, isProved) = search.Run(solver, deadline);
        var writer = new PlanWriter(grid, request, requirements, columns);
        var plan = writer.Describe(best.Fleet);
        if (!IsAffordable(request, plan))
        {
            throw new InvalidOperationException("The plan costs more than its search allowed for.");
        }

        plan = plan with { IsOptimal = isProved && columns.KeepsPromise(best.Price, plan.Redundancy), Gap = isProved ? 0 : GapOf(best) };
        return best.MeetsGoal ? plan with { MeetsGoal = true } : writer.WithGaps(plan) with { WithoutBudget = goal };
    }
}
