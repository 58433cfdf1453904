using Gridwarden.Detection;

namespace Gridwarden.Service.Periods;

/// <summary>The judgement of one period's results.</summary>
public sealed record CheckedPeriod(
    long Id,
    DateTimeOffset Time,
    DateTimeOffset Received,
    long Detector,
    Verdict Verdict,
    double? Score,
    double Threshold
)
{
    public required ImmutableArray<string> Checks { get; init; }

    public required string? Reason { get; init; }

    public required ImmutableArray<Suspect> Suspects { get; init; }

    public required ImmutableArray<Overload>? Overloads { get; init; }

    public required long? Alarm { get; init; }

    /// <summary>Whether the OPF found a solution. In version 1, only such a period had a score.</summary>
    public bool IsSolved { get; init; } = Score is not null;

    /// <summary>What the checks could not see in it, in words. Empty if nothing.</summary>
    public string NotChecked { get; init; } = "";
}

public enum Arrival
{
    /// <summary>The latest period so far.</summary>
    New,

    /// <summary>A later period had come already.</summary>
    Late,

    /// <summary>Other results for this time had come already. Both are kept.</summary>
    Revised,

    /// <summary>These very results had come already. Nothing changes.</summary>
    Repeat,
}

public sealed record Receipt(Arrival Arrival, CheckedPeriod Period);
