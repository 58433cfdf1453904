namespace Gridwarden.Placement;

/// <summary>What is already decided about a bus.</summary>
public enum SiteStatus
{
    /// <summary>It may get a PMU.</summary>
    Candidate,

    /// <summary>It has one, which costs nothing.</summary>
    Existing,

    /// <summary>It may not get one.</summary>
    Forbidden,

    /// <summary>It gets one in phase 1.</summary>
    Required,
}

/// <summary>What a planner knows about one bus. A bus without one has these defaults.</summary>
/// <param name="Bus">The bus's number.</param>
public sealed record Site(int Bus)
{
    /// <summary>What a PMU costs there today.</summary>
    public double Cost { get; init; } = 1;

    /// <summary>What is already decided.</summary>
    public SiteStatus Status { get; init; }

    /// <summary>How many PMUs must observe it on every topology once all are installed, whatever meters there are.</summary>
    public int Redundancy { get; init; }
}
