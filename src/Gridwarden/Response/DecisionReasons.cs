using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response.Search;
using Gridwarden.Response.Spread;

namespace Gridwarden.Response;

/// <summary>What an operator has asked of a response.</summary>
/// <param name="Keep">The PMUs that must stay.</param>
/// <param name="LimitReached">How many could go besides the compromised, if that many do.</param>
/// <param name="IsByHand">Whether they have named the PMUs that go themselves.</param>
internal sealed record OperatorLimits(int[] Keep, int? LimitReached, bool IsByHand);

/// <summary>Says why each PMU over its threshold goes or stays.</summary>
internal sealed class DecisionReasons(
    Grid grid,
    PmuNetwork network,
    ThreatAtDecision model,
    ObservabilityConstraint observability,
    HashSet<int> gone,
    Coverage after,
    OperatorLimits limits
)
{
    public Decision For(int pmu, double threat) =>
        new(network.Pmus[pmu].Id, threat, gone.Contains(pmu), gone.Contains(pmu) ? WhyItGoes(pmu) : WhyItStays(pmu));

    private string WhyItGoes(int pmu)
    {
        var side = model.IsOverThreshold(pmu, gone) ? "over" : "within";
        var threshold = Invariant($"{side} its threshold of {model.Thresholds[pmu]:G4}");
        return OnlySeenBy(pmu) is [_, ..] dark
            ? $"{threshold}, and keeping it would bring back {Words.Named("bus", grid.NumbersOf(dark), most: 6)}"
            : $"{threshold}, and its buses stay observed without it";
    }

    /// <summary>Only a choice by hand can leave more buses unobserved.</summary>
    private int[] OnlySeenBy(int pmu) =>
        after.UnobservedCount == observability.Before.UnobservedCount
            ? []
            : [.. after.InDoubt.Except(observability.Without([.. gone.Where(other => other != pmu)]).InDoubt)];

    private string WhyItStays(int pmu)
    {
        if (!model.IsOverThreshold(pmu, gone))
        {
            return Invariant($"within its threshold of {model.Thresholds[pmu]:G4} once the others are gone");
        }

        if (observability.BlindSpotsWithout(after, pmu) is [_, ..] spots)
        {
            var buses = Words.Named("bus", grid.NumbersOf(spots.Select(spot => spot[0])), most: 6);
            return Array.TrueForAll(spots, spot => spot.Length == 1)
                ? $"the only one left observing {buses}"
                : $"the only one left observing {buses}, and no meter is free to stand in";
        }

        if (limits.IsByHand || limits.Keep.Contains(pmu))
        {
            return "over its threshold, but kept by choice";
        }

        return limits.LimitReached is { } most
            ? $"over its threshold, but no more than {most} may go as a precaution"
            : WhyItWouldNotHelp(pmu);
    }

    private string WhyItWouldNotHelp(int pmu)
    {
        HashSet<int> without = [.. gone, pmu];
        string[] spared = [.. gone.Where(other => !model.IsOverThreshold(other, without)).Order().Select(other => network.Pmus[other].Id)];
        return spared.Length > 0
            ? $"without it, {Words.Named("PMU", spared, most: 4)} would be within threshold and could not be disconnected"
            : "its going would make no measurable difference, or the search stopped before it was weighed";
    }
}
