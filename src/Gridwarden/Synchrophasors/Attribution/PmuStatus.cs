namespace Gridwarden.Synchrophasors.Attribution;

internal enum PmuState
{
    /// <summary>Its data is good, and agrees with at least one trusted PMU.</summary>
    Checked,

    /// <summary>Its data is marked good, but just now nothing can check it.</summary>
    Unchecked,
    Absent,
    Flagged,

    /// <summary>It is among the PMUs of an open event that says compromised.</summary>
    Suspect,
}

internal readonly record struct PmuStatus(int Id, int Bus, PmuState State, double FrequencyHz);
