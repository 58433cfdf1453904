using Gridwarden.Observability;
using static Gridwarden.Input.Words;

namespace Gridwarden.Cli.Output;

/// <summary>What <c>place</c> and <c>observe</c> both print.</summary>
internal static class PlanOutput
{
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
