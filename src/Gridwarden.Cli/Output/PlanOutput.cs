using Gridwarden.Observability;
using Gridwarden.Placement;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Output;

/// <summary>What <c>place</c> and <c>observe</c> both print.</summary>
internal static class PlanOutput
{
    public static string Proof(this PlacementPlan plan) =>
        plan.IsOptimal ? "proved optimal"
        : plan.Gap == 0 ? "the best in its main aim, but not proved so in the lesser ones"
        : $"not proved optimal: the search stopped within {Math.Ceiling(plan.Gap * 1e5) / 1e5:0.###%} of the best possible";

    public static string Money(double cost) => $"{Math.Round(cost, 3) + 0.0:#,0.###}";

    public static void WarnIfRankFallsShort(Terminal terminal, IEnumerable<TopologyAudit> audits, string when = "")
    {
        foreach (var audit in audits.Where(audit => !audit.NumericallyUnobserved.IsEmpty))
        {
            terminal.Warning(
                $"{audit.Name}{when}: the meters' equations are numerically dependent, "
                    + $"so they do not determine {Named("bus", audit.NumericallyUnobserved)}, "
                    + "although there are enough of them. A PMU must see one of these."
            );
        }
    }
}
