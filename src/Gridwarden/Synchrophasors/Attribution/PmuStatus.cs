namespace Gridwarden.Synchrophasors.Attribution;

internal enum PmuState
{
    /// <summary>Its data is good, and agrees with at least one trusted PMU.</summary>
    Checked,

    /// <summary>Its data is marked good, but just now no other PMU sees the same buses.</summary>
    Unchecked,
    Absent,
    Flagged,

    /// <summary>It is among the PMUs of an open event that says compromised.</summary>
    Suspect,
}

/// <param name="Id">The IDCODE.</param>
/// <param name="Bus">The number of its bus.</param>
/// <param name="State">What the steady check makes of it.</param>
/// <param name="FrequencyHz">As it reports it.</param>
/// <param name="IsWatchedForSteps">Whether the check of changes has other PMUs to compare it with.</param>
internal readonly record struct PmuStatus(int Id, int Bus, PmuState State, double FrequencyHz, bool IsWatchedForSteps);
