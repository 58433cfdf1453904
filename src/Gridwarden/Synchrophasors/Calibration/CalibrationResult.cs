using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A calibration, and what was found on the way to it.</summary>
/// <param name="Calibration">What to save.</param>
/// <param name="DoubtfulChannels">Those that are left out.</param>
/// <param name="Impedances">One for each measured branch that is closed.</param>
/// <param name="Checks">One for each PMU in use.</param>
/// <param name="UnconfirmedCurrents">Those in use that would have fitted as well if they were reversed.</param>
/// <param name="Notes">What else was assumed or is off, as sentences.</param>
internal sealed record CalibrationResult(
    StreamCalibration Calibration,
    ImmutableArray<DoubtfulChannel> DoubtfulChannels,
    ImmutableArray<MeasuredImpedance> Impedances,
    ImmutableArray<PmuCheck> Checks,
    ImmutableArray<Channel> UnconfirmedCurrents,
    ImmutableArray<string> Notes
);
