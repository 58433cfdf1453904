using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Response;

/// <summary>Says why each PMU over its threshold goes or stays.</summary>
internal sealed class Reasons(Grid grid, PmuNetwork network, JudgedThreat judged, Sightlines sightlines, Choice choice, Coverage after)
{
    public Decision For(int pmu)
    {
        var (threat, goes) = (judged.ThreatOf(pmu, choice.Disconnected), choice.Disconnected.Contains(pmu));
        return new Decision(
            network.Pmus[pmu].Id,
            threat,
            goes,
            goes ? Invariant($"over its threshold of {judged.Thresholds[pmu]:G4}, and its buses stay observed without it") : WhyItStays(pmu)
        );
    }

    private string WhyItStays(int pmu)
    {
        if (!judged.IsOverThreshold(pmu, choice.Disconnected))
        {
            return Invariant($"within its threshold of {judged.Thresholds[pmu]:G4} once the others are gone");
        }

        if (sightlines.BlindSpotsWithout(after, pmu) is [_, ..] spots)
        {
            var buses = Words.Named("bus", grid.NumbersOf(spots.Select(spot => spot[0])), most: 6);
            return Array.TrueForAll(spots, spot => spot.Length == 1)
                ? $"the only one left observing {buses}"
                : $"the only one left observing {buses}, and no meter is free to stand in";
        }

        HashSet<int> without = [.. choice.Disconnected, pmu];
        string[] spared =
        [
            .. choice.Disconnected.Where(other => !judged.IsOverThreshold(other, without)).Order().Select(other => network.Pmus[other].Id),
        ];
        return spared.Length > 0
            ? $"without it, {Words.Named("PMU", spared, most: 4)} would be within threshold and could not be disconnected"
            : "its going would make no measurable difference, or the search stopped before it was weighed";
    }
}
