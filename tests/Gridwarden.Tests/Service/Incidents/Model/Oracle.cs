namespace Gridwarden.Tests.Service.Incidents.Model;

/// <summary>Observability and threats by enumeration, with none of the product's code. A set of PMUs is a mask of bits.</summary>
internal sealed class Oracle(ModelSite site)
{
    public const int All = (1 << ModelSite.PmuCount) - 1;

    private static readonly int[] Everyone = [.. Enumerable.Range(0, ModelSite.PmuCount)];

    private readonly Dictionary<string, NaiveObservability> topologies = [];
    private readonly Dictionary<(NaiveObservability, int), int[]> inDoubt = [];
    private readonly Dictionary<(NaiveObservability, int), int> unobserved = [];
    private readonly double[][] spread =
    [
        .. Everyone.Select(from => Array.ConvertAll(Everyone, to => from == to ? 0 : 0.05 * Math.Pow(0.05, site.Routers[from, to]))),
    ];

    /// <summary>The PMUs that are connected, and observe nothing.</summary>
    public int Unavailable { get; set; }

    public static int MaskOf(IEnumerable<string> ids) => ids.Aggregate(0, (mask, id) => mask | 1 << id[0] - '0');

    public static IEnumerable<int> Members(int mask) => Everyone.Where(pmu => (mask >> pmu & 1) == 1);

    public NaiveObservability Topology(int[] open)
    {
        var key = string.Join(' ', open);
        return topologies.TryGetValue(key, out var rules) ? rules : topologies[key] = new(site.Grid, site.Meters, open);
    }

    public int[] InDoubt(NaiveObservability rules, int gone) => InDoubtWithoutOnly(rules, gone | Unavailable);

    public int[] InDoubtWithoutOnly(NaiveObservability rules, int gone) =>
        inDoubt.TryGetValue((rules, gone), out var buses)
            ? buses
            : inDoubt[(rules, gone)] = rules.InDoubt([.. Members(All & ~gone).Select(pmu => site.PmuBuses[pmu])]);

    /// <summary>How many buses.</summary>
    public int Unobserved(NaiveObservability rules, int gone)
    {
        gone |= Unavailable;
        return unobserved.TryGetValue((rules, gone), out var count)
            ? count
            : unobserved[(rules, gone)] = rules.Unobserved([.. Members(All & ~gone).Select(pmu => site.PmuBuses[pmu])]);
    }

    /// <summary>The threats as the delay ends. Each wave is found compromised, acts for one step, and goes.</summary>
    public double[] Spread(double[] priors, int gone, List<(int Step, int Pmus)> waves)
    {
        var threats = priors;
        for (var step = 0; step <= waves[^1].Step + Math.Round(site.Settings.Response.DelaySeconds / 0.1); step++)
        {
            var found = waves.Where(wave => wave.Step == step).Sum(wave => wave.Pmus);
            threats = Step([.. threats.Select((threat, pmu) => (found >> pmu & 1) == 1 ? 1 : threat)], gone);
            gone |= found;
        }

        return threats;
    }

    /// <summary>Equation 2.11, arranged so that nothing small is taken from 1.</summary>
    public double[] Step(double[] threats, int gone)
    {
        double[] next = [.. threats];
        foreach (var source in Members(All & ~gone))
        {
            for (var target = 0; target < next.Length; target++)
            {
                next[target] += (1 - next[target]) * threats[source] * spread[source][target];
            }
        }

        return next;
    }

    /// <summary>Every further set that may be disconnected, with the largest and the total threat that it leaves.</summary>
    /// <param name="rules">The true topology.</param>
    /// <param name="threats">As the delay ends.</param>
    /// <param name="gone">The PMUs that no longer spread.</param>
    /// <param name="leaving">Those that still do, but cannot be counted on.</param>
    public IEnumerable<(int Extra, double Max, double Total)> Allowed(NaiveObservability rules, double[] threats, int gone, int leaving)
    {
        var (choosable, darkAnyway) = (All & ~gone & ~leaving, InDoubt(rules, gone | leaving).Length);
        foreach (var extra in Enumerable.Range(0, All + 1).Where(extra => (extra & ~choosable) == 0))
        {
            var judged = Step(threats, gone | extra);
            if (
                Members(extra).All(pmu => judged[pmu] > site.Settings.Response.Threshold)
                && InDoubt(rules, gone | leaving | extra).Length == darkAnyway
            )
            {
                var kept = Members(choosable & ~extra).Select(pmu => judged[pmu]).ToList();
                yield return (extra, kept.DefaultIfEmpty().Max(), kept.Sum());
            }
        }
    }
}
