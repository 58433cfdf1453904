using Gridwarden.Grids;

namespace Gridwarden.Observability;

/// <summary>Whether a lie by any one PMU can be pinned on it. That holds exactly when the grid is observable without any two.</summary>
/// <remarks>
/// A lie by p does not show if some other state of the grid would give the same readings, and the PMUs but p cannot then
/// tell the two states apart. It is mistaken for a lie by q if it does not show without q: the PMUs but p and q cannot tell.
/// Calibration finds these as the unchecked PMUs and the rivals. Without zero injections, three PMUs must see each bus.
/// </remarks>
internal static class Attributability
{
    public const int Witnesses = 3;

    /// <summary>The monitor reads no meters. Of the equations, it has only the zero injections that calibration is given.</summary>
    public static ObservabilityRules RulesFor(Topology topology, IEnumerable<Meter> meters)
    {
        var zero = topology.Grid.ZeroInjectionBuses().ToHashSet();
        return new(topology, meters.OfType<InjectionMeter>().Where(meter => zero.Contains(meter.Bus)), countsStarPoints: false);
    }

    /// <summary>The buses about which some PMU could lie and not be named for certain.</summary>
    public static IEnumerable<int> Gaps(ObservabilityRules rules, IReadOnlyList<Device> pmus)
    {
        var coverage = new Coverage(rules, pmus);
        return coverage.InDoubt.Union(Losses(coverage, pmus).SelectMany(coverage.BlindedWithout));
    }

    /// <summary>Each PMU alone, and each pair that could blind more together than they do apart.</summary>
    public static IEnumerable<Device[]> Losses(Coverage coverage, IReadOnlyList<Device> pmus)
    {
        Dictionary<int, List<int>> pmusByStandIn = [];
        HashSet<(int, int)> pairs = [];
        for (var pmu = 0; pmu < pmus.Count; pmu++)
        {
            foreach (var standIn in coverage.StandIns(pmus[pmu]))
            {
                pmusByStandIn.TryAdd(standIn, []);
                pairs.UnionWith(pmusByStandIn[standIn].Select(earlier => (earlier, pmu)));
                pmusByStandIn[standIn].Add(pmu);
            }
        }

        return [.. pmus.Select(pmu => new[] { pmu }), .. pairs.Select(pair => new[] { pmus[pair.Item1], pmus[pair.Item2] })];
    }
}
