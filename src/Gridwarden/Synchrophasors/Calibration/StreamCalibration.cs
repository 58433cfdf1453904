using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A trusted grid, and what a clean recording showed of its PMUs. Immutable.</summary>
internal sealed class StreamCalibration(Grid grid, CalibrationModel learned)
{
    private static readonly SealedJson Format = new("gridwarden-calibration", Version: 2, "calibration", "calibrate");

    public Grid Grid => grid;

    public CalibrationModel Learned => learned;

    /// <summary>The ids of the PMUs that have a channel in use.</summary>
    public ImmutableArray<int> PmuIds { get; } = [.. learned.Channels.Select(channel => channel.Pmu).Distinct()];

    /// <summary>What the monitor will check. It takes seconds for a large fleet, so it is worked out when first asked for.</summary>
    public DetectionLimits Limits => field ??= DetectionLimits.Of(this);

    public string BaselineSha256 => SealedJson.Sha256(grid);

    /// <exception cref="InputException">The file is no calibration, is of a later version, or has been changed.</exception>
    public static StreamCalibration Load(InputSource source)
    {
        var (baseline, model) = Format.Read<CalibrationModel>(source, (model, baseline) => model.Fits(baseline));
        return new(baseline, model);
    }

    public void Save(TextWriter writer) => Format.Write(writer, grid, learned);

    /// <summary>The number of the bus of a PMU's first channel.</summary>
    public int BusOf(int pmuId) => learned.Channels.First(channel => channel.Pmu == pmuId).Bus;

    /// <summary>H with the learned offsets in it. Each caller gets its own, because taps move.</summary>
    public MeasurementModel NewModel()
    {
        var addresses = learned.Pmus.ToDictionary(pmu => pmu.Id, pmu => pmu.ToAddress());
        var model = new MeasurementModel(
            grid,
            [.. learned.Channels.Select(channel => channel.ToChannel() with { Address = addresses[channel.Pmu] })],
            learned.ZeroInjections.Select(balance => balance.Bus),
            learned.OpenBranches.Select(branch => branch - 1).ToHashSet()
        );
        var offsets = learned.Channels.Select(channel => channel.Offset).Concat(learned.ZeroInjections.Select(balance => balance.Offset));
        foreach (var (row, offset) in model.Rows.Zip(offsets))
        {
            row.Coefficients[0] += offset;
        }

        return model;
    }
}
