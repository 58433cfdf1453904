namespace Gridwarden.Synchrophasors.Estimation;

internal enum GroupKind
{
    Pmu,
    ZeroInjection,
}

/// <summary>Measurements that are trusted or set aside together: a PMU's channels, or the sum at one zero-injection bus.</summary>
/// <param name="Kind">What makes them.</param>
/// <param name="Bus">The index of the bus of its first row.</param>
/// <param name="FirstRow">Its rows follow one another.</param>
/// <param name="RowCount">How many there are.</param>
internal readonly record struct MeasurementGroup(GroupKind Kind, int Bus, int FirstRow, int RowCount);
