namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>How long something must last before it is believed, in the stream's own time.</summary>
internal static class EventDelays
{
    public const int LeastFrames = 3;

    // Stamps are rounded, so three tenths of a second can be a few ticks short.
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(1);

    /// <summary>Longer than a fault and the PMUs' filters take to pass, during which honest PMUs disagree.</summary>
    public static TimeSpan ToRaise { get; } = TimeSpan.FromSeconds(0.3) - Slack;

    /// <summary>A lie that is still growing may soon be pinned on one PMU.</summary>
    public static TimeSpan ToRaiseUncertain { get; } = TimeSpan.FromSeconds(0.5) - Slack;

    public static TimeSpan ToEnd { get; } = TimeSpan.FromSeconds(0.5) - Slack;

    /// <summary>What has not been raised is dropped after this, even if its PMUs have been absent.</summary>
    public static TimeSpan ToForget { get; } = TimeSpan.FromSeconds(5);

    /// <summary>For this long the grid can be taken to be where it was at an onset, unless the phasors say otherwise.</summary>
    public static TimeSpan OnsetMemory { get; } = TimeSpan.FromSeconds(2);

    /// <summary>A line's currents say that it is open directly.</summary>
    public static TimeSpan ToOpen { get; } = TimeSpan.FromSeconds(0.1) - Slack;

    /// <summary>Between looks at what has been raised, and between the snapshots that say what was so a moment ago.</summary>
    public static TimeSpan Moment { get; } = TimeSpan.FromSeconds(0.1) - Slack;
}
