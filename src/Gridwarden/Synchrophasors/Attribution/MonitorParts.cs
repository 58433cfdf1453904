using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Changes;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>What the checks of one monitor share.</summary>
/// <param name="Model">The rows, which follow the taps.</param>
/// <param name="Learned">The calibration's figures.</param>
/// <param name="Readings">The present frame as it came.</param>
/// <param name="Events">Where they report, and the stream's clock.</param>
internal sealed record MonitorParts(MeasurementModel Model, CalibrationModel Learned, Readings Readings, EventLog Events)
{
    public Instant Instant { get; } = new(Model, Readings.Values);

    /// <summary>For each PMU, the electrically nearest others.</summary>
    public int[][] Nearest { get; } = Vicinity.NearestPmus(Model);
}
