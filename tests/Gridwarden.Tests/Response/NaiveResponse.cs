using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;

namespace Gridwarden.Tests.Response;

/// <summary>Chapter 2 word for word, by enumeration. Decimals keep 1 - (1 - 1e-12) exact without any logarithm.</summary>
internal sealed class NaiveResponse(Grid grid, Pmu[] pmus, Meter[] meters, decimal[,] spread, ResponseSettings settings)
{
    private readonly int[] everyone = [.. Enumerable.Range(0, pmus.Length)];
    private readonly NaiveObservability rules = new(grid, meters);

    /// <summary>Every allowed response: the PMUs kept, and their largest and total threat.</summary>
    public List<(int[] Kept, double Max, double Total)> Allowed(int[] compromised)
    {
        int[] suspects = [.. everyone.Except(compromised)];
        var threats = Step([.. pmus.Select((pmu, index) => compromised.Contains(index) ? 1 : (decimal)pmu.Prior)], everyone);
        for (var step = 0; step < Math.Round(settings.DelaySeconds / settings.StepSeconds); step++)
        {
            threats = Step(threats, suspects);
        }

        return
        [
            .. from kept in Check.Subsets(suspects)
            let judged = Step(threats, kept)
            where suspects.Except(kept).All(pmu => (double)judged[pmu] > (pmus[pmu].Threshold ?? settings.Threshold))
            where Unobserved(kept) == Unobserved(suspects)
            select (kept, (double)kept.Select(pmu => judged[pmu]).DefaultIfEmpty().Max(), (double)kept.Sum(pmu => judged[pmu])),
        ];
    }

    public int Unobserved(int[] kept) => rules.Unobserved([.. kept.Select(pmu => pmus[pmu].Bus)]);

    private decimal[] Step(decimal[] threats, int[] connected) =>
        [
            .. everyone.Select(j =>
                1 - connected.Where(k => k != j).Aggregate(1 - threats[j], (safe, k) => safe * (1 - threats[k] * spread[k, j]))
            ),
        ];
}
