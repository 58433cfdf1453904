using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors;

/// <summary>A trusted grid, and the steady errors of its PMUs. Immutable.</summary>
public sealed class PmuCalibration
{
    private PmuCalibration(StreamCalibration calibration) => Calibration = calibration;

    /// <summary>The PMUs that have a channel in use.</summary>
    public ImmutableArray<string> Pmus => [.. Calibration.PmuIds.Select(pmu => Invariant($"{pmu}"))];

    /// <summary>The PMUs that share no bus with another.</summary>
    public ImmutableArray<string> Unchecked => [.. Calibration.Limits.UncheckedPmus.Select(pmu => Invariant($"{pmu}"))];

    /// <summary>The rows of the channels table in which a steady lie would go unseen.</summary>
    public ImmutableArray<(string Pmu, string Channel)> UncheckedChannels =>
        [.. Calibration.Limits.UncheckedChannels.Select(row => (Invariant($"{row.Pmu}"), row.Channel))];

    /// <summary>Each channel that learning left out, with the reason, and what it assumed. Empty for one that was loaded.</summary>
    public ImmutableArray<string> Warnings { get; private init; } = [];

    internal StreamCalibration Calibration { get; }

    /// <summary>Learns the steady errors from a clean recording.</summary>
    /// <param name="grid">The trusted grid.</param>
    /// <param name="channels">The channels table.</param>
    /// <param name="clean">At least 30 frames without a lie, and better a minute.</param>
    /// <param name="zeroInjectionBuses">The numbers of buses whose currents sum to nothing. Each is one more check.</param>
    /// <param name="cancellation">Stops it.</param>
    /// <exception cref="InputException">The table is bad, or the recording is too short or does not match it.</exception>
    public static PmuCalibration Learn(
        Grid grid,
        InputSource channels,
        IEnumerable<PhasorFrame> clean,
        IEnumerable<int>? zeroInjectionBuses = null,
        CancellationToken cancellation = default
    )
    {
        var settings = new CalibrationSettings { ZeroInjectionBuses = [.. zeroInjectionBuses ?? []] };
        var table = ChannelTable.Read(channels, grid);
        var result = Calibrator.Calibrate(grid, table, clean.Select(frame => frame.Aligned), settings, cancellation);
        var doubts = result.DoubtfulChannels.Select(doubt =>
            $"PMU {doubt.Pmu}'s {Words.Quote(doubt.Channel)} is left out. {doubt.Evidence}"
        );
        return new(result.Calibration) { Warnings = [.. doubts, .. result.Notes] };
    }

    /// <summary>Reads a file that <see cref="Save"/> or the command <c>calibrate</c> wrote.</summary>
    /// <exception cref="InputException">The file is no calibration, is of a later version, or has been changed.</exception>
    public static PmuCalibration Load(InputSource source) => new(StreamCalibration.Load(source));

    /// <summary>Writes the file that the command <c>monitor</c> and the service read.</summary>
    public void Save(TextWriter writer) => Calibration.Save(writer);
}
