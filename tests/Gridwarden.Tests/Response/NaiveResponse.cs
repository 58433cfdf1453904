using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;

namespace Gridwarden.Tests.Response;

/// <summary>Chapter 2 word for word, by enumeration. Decimals keep 1 - (1 - 1e-12) exact without any logarithm.</summary>
internal sealed class NaiveResponse(Grid grid, Pmu[] pmus, Meter[] meters, decimal[,] spread, ResponseSettings settings)
{
    private readonly int[] everyone = [.. Enumerable.Range(0, pmus.Length)];
    private readonly NaiveObservability rules = new(grid, meters);

    /// <summary>Every allowed response, or those up to some size: the PMUs kept, and their largest and total threat.</summary>
    public List<(int[] Kept, double Max, double Total)> Allowed(int[] compromised, int? mostExtra = null)
    {
        int[] suspects = [.. everyone.Except(compromised)];
        var (threatsWith, unobserved) = (Threats(compromised), Unobserved(suspects));
        return
        [
            .. from kept in mostExtra is { } most ? AllBut(suspects, most) : Check.Subsets(suspects)
            let judged = threatsWith(kept)
            where suspects.Except(kept).All(pmu => (double)judged[pmu] > (pmus[pmu].Threshold ?? settings.Threshold))
            where Unobserved(kept) == unobserved
            select (kept, (double)kept.Select(pmu => judged[pmu]).DefaultIfEmpty().Max(), (double)kept.Sum(pmu => judged[pmu])),
        ];
    }

    /// <summary>Everyone's threat one step after the decision, from the PMUs kept.</summary>
    public Func<int[], decimal[]> Threats(int[] compromised)
    {
        var threats = Step([.. pmus.Select((pmu, index) => compromised.Contains(index) ? 1 : (decimal)pmu.Prior)], everyone);
        for (var step = 0; step < Math.Round(settings.DelaySeconds / settings.StepSeconds); step++)
        {
            threats = Step(threats, [.. everyone.Except(compromised)]);
        }

        return kept => Step(threats, kept);
    }

    public int Unobserved(int[] kept) => rules.Unobserved([.. kept.Select(pmu => pmus[pmu].Bus)]);

    private static IEnumerable<int[]> AllBut(int[] items, int most) =>
        items.Length == 0 || most == 0
            ? [items]
            : AllBut(items[1..], most).Select(rest => (int[])[items[0], .. rest]).Concat(AllBut(items[1..], most - 1));

    private decimal[] Step(decimal[] threats, int[] connected) =>
        [
            .. everyone.Select(j =>
                1 - connected.Where(k => k != j).Aggregate(1 - threats[j], (safe, k) => safe * (1 - threats[k] * spread[k, j]))
            ),
        ];
}
