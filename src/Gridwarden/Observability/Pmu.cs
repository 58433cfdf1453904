namespace Gridwarden.Observability;

/// <summary>A phasor measurement unit. It observes its own bus, and the far end of each closed branch that it measures.</summary>
/// <param name="Id">What it is called. Without a name of its own, its bus's number.</param>
/// <param name="Bus">The number of the bus at which it stands.</param>
public sealed record Pmu(string Id, int Bus)
{
    /// <summary>The router through which it communicates, if known.</summary>
    public string? Router { get; init; }

    /// <summary>The threat above which it may be disconnected, if it has a threshold of its own.</summary>
    public double? Threshold { get; init; }

    /// <summary>The probability that it is already compromised when an attack is found.</summary>
    public double Prior { get; init; }

    /// <summary>The branches whose currents it measures, by their positions from 1. Null for all at its bus.</summary>
    public ImmutableArray<int>? Branches { get; init; }

    /// <summary>A PMU that goes by its bus's number.</summary>
    public static Pmu At(int bus) => new(Invariant($"{bus}"), bus);

    /// <summary>Two PMUs that measure the same branches are equal, in whatever order those are listed.</summary>
    public bool Equals(Pmu? other) =>
        other is not null
        && (Id, Bus, Router, Threshold, Prior) == (other.Id, other.Bus, other.Router, other.Threshold, other.Prior)
        && Branches.HasValue == other.Branches.HasValue
        && (Branches ?? []).ToHashSet().SetEquals(other.Branches ?? []);

    /// <inheritdoc />
    public override int GetHashCode() => HashCode.Combine(Id, Bus);
}

internal static class Fleet
{
    /// <summary>The buses of the PMUs that have some ids.</summary>
    public static IEnumerable<int> BusesOf(this IEnumerable<Pmu> pmus, IEnumerable<string> ids) =>
        pmus.IntersectBy(ids, pmu => pmu.Id).Select(pmu => pmu.Bus);
}
