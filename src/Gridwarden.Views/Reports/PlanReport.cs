using Gridwarden.Grids;
using Gridwarden.Placement;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>The other plans that were priced beside one.</summary>
internal sealed record PlanComparisons
{
    /// <summary>For a plan in two phases, the one that buys all now.</summary>
    public PlacementPlan? AtOnce { get; init; }

    /// <summary>For an attributable plan, the one that is only N-1.</summary>
    public PlacementPlan? NMinus1 { get; init; }

    public IReadOnlyList<Alternative> WithoutScenarios { get; init; } = [];
}

/// <summary>A plan to buy from, beside its alternatives.</summary>
internal sealed class PlanReport(Grid grid, PlacementRequest request, PlacementPlan plan, PlanComparisons others)
    : Report("PMU placement", grid)
{
    private const int MostBusesListed = 60;
    private const int MostBars = 20;

    private readonly PurchaseList purchases = new(grid, request, plan);

    public override bool NeedsAttention => !plan.MeetsGoal;

    private bool IsPhased => request.Goal == PlacementGoal.TwoPhase;

    private string Proof =>
        plan.IsOptimal ? "proved optimal"
        : plan.Gap == 0 ? "the best in its main aim, but not proved so in the lesser ones"
        : $"not proved optimal: the search stopped within {Gap(plan.Gap)} of the {MainAim}";

    private string MainAim => plan.MeetsGoal ? "least possible cost" : "most buses that could be observed";

    /// <summary>Whether the buses' numbers alone would not say what to install, or where.</summary>
    private bool NeedsSites => request.Channels is not null || Grid.Buses.Any(bus => bus.StableId is not null);

    public override IEnumerable<string> Answer()
    {
        yield return $"Install {Count(plan.Phase1.Length + plan.Phase2.Length, "new PMU")} "
            + $"at a present cost of {Money(plan.PresentCost)}, {Proof}.";
        foreach (var sentence in (plan.MeetsGoal ? [] : Shortfall()).Concat(Stages()))
        {
            yield return sentence;
        }

        if (IsPhased && request.Discount >= 1 && plan.Phase2.IsEmpty)
        {
            yield return "Waiting saves nothing at these rates, so everything is bought in phase 1.";
        }

        if (request.Attributable && plan.MeetsGoal)
        {
            yield return $"Once all are installed, a lie by any one PMU can be pinned on it.{PriceOverNMinus1()}";
        }

        yield return $"Redundancy {plan.Redundancy:N0}: "
            + $"{(double)plan.Redundancy / Grid.Topology.Buses.Length:0.00} PMUs to a bus on average.";
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        int[] switched = [.. request.Switching.SelectMany(scenario => scenario.OpenBranches)];
        yield return map.Draw(
            "Where the PMUs go",
            new Overlay
            {
                Pmus = [.. plan.Pmus.Select(planned => planned.Pmu)],
                Focus = plan.Unobserved.Concat(switched.Select(branch => Grid.Branches[branch - 1].From)),
            }
                .Mark(plan.Existing, BusLook.Existing)
                .Mark(plan.Phase1, IsPhased ? BusLook.Phase1 : BusLook.Pmu)
                .Mark(plan.Phase2, BusLook.Phase2)
                .Mark(plan.Unobserved, BusLook.Dark)
                .Mark(request.Goal == PlacementGoal.Observable ? [] : plan.NotNMinus1, BusLook.Fragile)
                .Mark(switched.Select(branch => (branch, (string?)null)), BranchLook.Switched)
        );

        var priced = others
            .WithoutScenarios.Where(other => other.Without.Length == 1)
            .OrderByDescending(other => Saving(other.Plan))
            .Take(MostBars)
            .ToList();
        if (priced.Count > 0)
        {
            yield return new BarChart(
                "The price of each switching scenario",
                ["What giving it up would save, in present cost"],
                [.. priced.Select(other => new BarRow(other.Without[0], (Saving(other.Plan), Money(Saving(other.Plan)))))]
            );
        }
    }

    public override IEnumerable<TextTable> Tables() =>
        [purchases.ByPhase.AsText(), Alternatives().AsText(), .. NeedsSites ? new[] { purchases.Sites.AsText() } : []];

    public override IEnumerable<TextTable> Details() =>
        [purchases.Shortfalls.AsText(), .. NeedsSites ? [] : new[] { purchases.Sites.AsText() }, purchases.BySubstation.AsText()];

    /// <summary>The workbook's. The sites come first, so that it reads as a table of PMUs.</summary>
    public IEnumerable<ValueTable> Sheets()
    {
        var summary = new ValueTable("Summary", [Title], [.. Answer().Select(sentence => new Value[] { sentence })]);
        ValueTable[] rest = [purchases.ByPhase, purchases.BySubstation, purchases.Shortfalls, Alternatives(), summary];
        return rest.Where(table => table.Rows.Count > 0).Prepend(purchases.Sites);
    }

    private IEnumerable<string> Stages()
    {
        (string Title, ImmutableArray<int> Buses)[] stages =
        [
            ("Existing", [.. plan.Pmus.Where(pmu => pmu.Phase == 0).Select(pmu => pmu.Pmu.Bus)]),
            (IsPhased ? "Phase 1" : "New", plan.Phase1),
            ("Phase 2", plan.Phase2),
        ];
        foreach (var (title, buses) in stages.Where(stage => !stage.Buses.IsEmpty))
        {
            var sites = buses.CountBy(bus => bus).Select(site => site.Value == 1 ? $"{site.Key}" : $"{site.Key} ({site.Value} PMUs)");
            yield return $"{title}, {Count(buses.Length, "PMU")}: at {List(sites, MostBusesListed)}.";
        }
    }

    private IEnumerable<string> Shortfall()
    {
        var verdict = plan.IsOptimal || plan.WithoutBudget is null ? "The goal is out of reach" : "No plan was found that meets the goal";
        yield return $"{verdict} within the budget. "
            + (
                plan.UnobservedCount == 0
                    ? "Every bus is observed."
                    : $"In doubt{(IsPhased ? " after phase 1" : "")}: {Named("bus", plan.Unobserved, MostBusesListed)}."
            );
        if (request.Goal != PlacementGoal.Observable && !plan.NotNMinus1.IsEmpty)
        {
            yield return $"Without N-1 in the end: {Named("bus", plan.NotNMinus1, MostBusesListed)}.";
        }

        if (!plan.Unattributable.IsEmpty)
        {
            yield return $"A lie may not be pinned on its PMU at {Named("bus", plan.Unattributable, MostBusesListed)}.";
        }

        if (plan.WithoutBudget is not { } goal)
        {
            yield return "No budget would be enough. Plan without one to see why.";
            yield break;
        }

        var phases = IsPhased ? $": {Money(goal.CostOf(1))} in phase 1 and {Money(goal.CostOf(2))} in phase 2" : "";
        yield return $"The goal would take a present cost of {(goal.IsOptimal ? "" : "at most ")}{Money(goal.PresentCost)}{phases}.";
    }

    private string PriceOverNMinus1()
    {
        if (others.NMinus1 is not { } secure)
        {
            return "";
        }

        var hedge = plan.IsOptimal && secure.IsOptimal ? "" : "about ";
        return $" That costs {hedge}{Money(Saving(secure))} more than N-1 alone, at {Money(secure.PresentCost)}.";
    }

    private ValueTable Alternatives()
    {
        (string Name, PlacementPlan? Plan)[] named =
        [
            ("the goal, without a budget", plan.WithoutBudget),
            ("N-1, not attributable", others.NMinus1),
            ("everything at once", others.AtOnce),
            .. others.WithoutScenarios.Select(other => ($"without {List(other.Without)}", other.Plan)),
        ];
        return new(
            "Alternatives",
            ["Alternative", ">Phase 1", ">Phase 2", ">Present cost", ">Saves", "Proved"],
            [.. named.Where(other => other.Plan is not null).Select(other => RowOf(other.Name, other.Plan!))]
        );

        Value[] RowOf(string name, PlacementPlan other) =>
            [name, other.Phase1.Length, other.Phase2.Length, other.PresentCost, Saving(other), other.IsOptimal ? "yes" : "no"];
    }

    private double Saving(PlacementPlan other) => plan.PresentCost - other.PresentCost;
}
