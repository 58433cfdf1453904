namespace Gridwarden.Synchrophasors.Calibration;

internal sealed record CalibrationSettings
{
    /// <summary>The numbers of the buses whose currents sum to nothing.</summary>
    public ImmutableArray<int> ZeroInjectionBuses { get; init; } = [];

    /// <summary>How far a channel's steady error may wander after the recording, as with temperature: a share of its value.</summary>
    public double Drift { get; init; } = 0.0003;
}
