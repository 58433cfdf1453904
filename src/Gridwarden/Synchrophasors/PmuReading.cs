using System.Numerics;

namespace Gridwarden.Synchrophasors;

/// <summary>One phasor of a frame.</summary>
/// <param name="Channel">Its name, as in the channels table.</param>
/// <param name="Value">Line-to-neutral volts, or amperes. NaN if it is absent.</param>
/// <param name="IsCurrent">Whether it is a current rather than a voltage.</param>
public readonly record struct PhasorReading(string Channel, Complex Value, bool IsCurrent = false);

/// <summary>What one PMU sent in a frame.</summary>
/// <param name="Pmu">Its IDCODE, from 0 to 65535. Where IDCODEs repeat, events give a longer id that begins with the stream's.</param>
/// <param name="FrequencyHz">The frequency that it reports.</param>
/// <param name="Phasors">In the PMU's own order.</param>
public sealed record PmuReading(string Pmu, double FrequencyHz, ImmutableArray<PhasorReading> Phasors)
{
    /// <summary>False if its status says that the data is absent or not to be used.</summary>
    public bool IsGood { get; init; } = true;

    /// <summary>Kept so that a frame which is built from a recorded one is not taken for a new configuration or stream.</summary>
    internal (string? Station, int ChangeCount, int? Stream) Declared { get; init; }
}
