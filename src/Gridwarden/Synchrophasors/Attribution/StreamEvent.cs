namespace Gridwarden.Synchrophasors.Attribution;

internal enum EventVerdict
{
    /// <summary>A PMU sends false data that it marks as good.</summary>
    Compromised,

    /// <summary>Data is absent, flagged by its own sender, or configured anew.</summary>
    Quality,

    /// <summary>The grid itself has changed.</summary>
    Grid,
}

/// <summary>A suspect's phasors over what the other PMUs give for them.</summary>
internal readonly record struct Deviation(DateTimeOffset Time, double Degrees, double Percent);

/// <summary>Something that the monitor has seen. A later record with the same number replaces it.</summary>
/// <param name="Kind">What it looks like.</param>
/// <param name="Evidence">What was seen, in whole sentences.</param>
internal sealed record StreamEvent(EventKind Kind, string Evidence)
{
    /// <summary>Whose doing it is.</summary>
    public EventVerdict Verdict => Kind.Verdict();

    /// <summary>From 1, in the order raised by one monitor.</summary>
    public int Number { get; init; }

    /// <summary>The frame at which it first showed.</summary>
    public DateTimeOffset Onset { get; init; }

    /// <summary>The frame at which it was raised.</summary>
    public DateTimeOffset Start { get; init; }

    /// <summary>The last frame at which it showed, or null while it lasts.</summary>
    public DateTimeOffset? End { get; init; }

    /// <summary>IDCODEs. Unless it is certain, every candidate, the likeliest first.</summary>
    public ImmutableArray<int> Pmus { get; init; } = [];

    public bool Certain { get; init; }

    /// <summary>The branch that it concerns, from 1.</summary>
    public int? Branch { get; init; }

    /// <summary>How far the first of its PMUs was off, from the onset.</summary>
    public ImmutableArray<Deviation> Deviations { get; init; } = [];
}
