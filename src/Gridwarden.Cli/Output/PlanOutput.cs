using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Views.Reports;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Cli.Output;

/// <summary>The warnings and the JSON of <c>place</c> and <c>observe</c>.</summary>
internal static class PlanOutput
{
    // An error of 0.01 degrees, which is about the best that PMUs reach, then becomes a whole degree.
    private const double WeakAmplification = 100;

    public static void WarnOfDependence(Terminal terminal, IEnumerable<TopologyAudit> audits)
    {
        var dependent = audits.Where(audit => !audit.NumericallyUnobserved.IsEmpty);
        foreach (var alike in dependent.GroupBy(audit => Named("bus", audit.NumericallyUnobserved), audit => audit.Name))
        {
            terminal.Warning(
                $"{List(alike)}: the meters' equations are numerically dependent, so they do not determine {alike.Key}, "
                    + "although there are enough of them. A PMU must see one of these."
            );
        }
    }

    public static void WarnIfWeak(Terminal terminal, WeakestBus? weakest, string when = "")
    {
        if (weakest is { Amplification: > WeakAmplification })
        {
            terminal.Warning(
                $"{when}the equations fix bus {weakest.Bus} only weakly: an error in the PMUs' angles grows about "
                    + $"{Score(weakest.Amplification)} times there. To have a PMU see it, give it a redundancy of 1 in --sites."
            );
        }
    }

    public static object JsonOf(PlannedPmu planned) =>
        new
        {
            planned.Pmu.Id,
            planned.Pmu.Bus,
            planned.Phase,
            planned.Pmu.Branches,
            planned.Substation,
            planned.Cost,
            planned.SubstationCost,
        };

    public static object JsonOf(Additions additions) =>
        new
        {
            Buses = additions.Plan?.Phase1 ?? [],
            Pmus = additions.Pmus.Select(JsonOf),
            Cost = additions.Impossible is null ? additions.Plan?.PresentCost ?? 0 : (double?)null,
            Optimal = additions.Plan?.IsOptimal ?? additions.Impossible is null,
            additions.Impossible,
        };

    public static object JsonOf(PlacementPlan plan, PlanComparisons others, double seconds) =>
        new
        {
            plan.Existing,
            plan.Phase1,
            plan.Phase2,
            plan.PresentCost,
            Phase1Cost = plan.CostOf(1),
            Phase2Cost = plan.CostOf(2),
            plan.Redundancy,
            plan.MeetsGoal,
            plan.UnobservedCount,
            plan.Unobserved,
            NotNMinus1 = plan.MeetsGoal ? null : (ImmutableArray<int>?)plan.NotNMinus1,
            plan.Unattributable,
            plan.Weakest,
            Optimal = plan.IsOptimal,
            plan.Gap,
            SolveSeconds = seconds,
            Pmus = plan.Pmus.Select(JsonOf),
            WithoutBudget = SummaryOf(plan.WithoutBudget),
            SinglePhase = SummaryOf(others.AtOnce),
            NMinus1 = SummaryOf(others.NMinus1),
            PriceOverNMinus1 = plan.MeetsGoal ? plan.PresentCost - others.NMinus1?.PresentCost : null,
            ScenarioPrices = others.WithoutScenarios.Select(other => PriceOfScenarios(plan, other.Without, other.Plan)),
        };

    private static object PriceOfScenarios(PlacementPlan plan, IEnumerable<string> without, PlacementPlan planWithout) =>
        new
        {
            Without = without,
            Phase1Count = planWithout.Phase1.Length,
            Phase2Count = planWithout.Phase2.Length,
            planWithout.PresentCost,
            Price = plan.PresentCost - planWithout.PresentCost,
            Optimal = plan.IsOptimal && planWithout.IsOptimal,
        };

    private static object? SummaryOf(PlacementPlan? plan) =>
        plan is null
            ? null
            : new
            {
                Pmus = plan.Phase1.Length + plan.Phase2.Length,
                plan.PresentCost,
                Optimal = plan.IsOptimal,
            };
}
