namespace Gridwarden.Synchrophasors;

/// <summary>What an event is put down to.</summary>
public enum PmuVerdict
{
    /// <summary>A PMU sends false data that it marks as good.</summary>
    Compromised,

    /// <summary>Data is absent, flagged by its own sender, miswired or configured anew.</summary>
    Quality,

    /// <summary>The grid itself has changed.</summary>
    Grid,
}

/// <summary>Something that a monitor has seen. A later record with the same number replaces it.</summary>
/// <param name="Start">The frame at which it was raised.</param>
/// <param name="Verdict">What it is put down to.</param>
public sealed record PmuEvent(DateTimeOffset Start, PmuVerdict Verdict)
{
    /// <summary>From 1, in the order raised by one monitor.</summary>
    public int Number { get; init; }

    /// <summary>What it looks like, such as "clock" or "line-trip". Later releases may add kinds.</summary>
    public string Kind { get; init; } = "";

    /// <summary>The last frame at which it showed, or null while it lasts.</summary>
    public DateTimeOffset? End { get; init; }

    /// <summary>Unless it is certain, every candidate, the likeliest first.</summary>
    public ImmutableArray<string> Pmus { get; init; } = [];

    /// <summary>Whether no other PMU could as well be at fault.</summary>
    public bool IsCertain { get; init; }

    /// <summary>The branch that it concerns, from 1.</summary>
    public int? Branch { get; init; }

    /// <summary>What was seen, in whole sentences.</summary>
    public string Evidence { get; init; } = "";
}
