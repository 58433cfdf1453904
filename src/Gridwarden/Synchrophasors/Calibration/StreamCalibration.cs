using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>A trusted grid, and what a clean recording showed of its PMUs. Immutable.</summary>
internal sealed class StreamCalibration(Grid grid, CalibrationModel learned)
{
    private static readonly SealedJson Format = new("gridwarden-calibration", Version: 1, "calibration", "calibrate");

    public Grid Grid => grid;

    public CalibrationModel Learned => learned;

    /// <summary>The IDCODEs of the PMUs that have a channel in use.</summary>
    public ImmutableArray<int> PmuIds { get; } = [.. learned.Channels.Select(channel => channel.Pmu).Distinct()];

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
        var model = new MeasurementModel(
            grid,
            [.. learned.Channels.Select(channel => new Channel(channel.Pmu, channel.Name, channel.Bus, channel.Branch))],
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

/// <summary>A complex number as the file holds it.</summary>
internal readonly record struct StoredComplex(double Re, double Im)
{
    public static implicit operator Complex(StoredComplex z) => new(z.Re, z.Im);

    public static implicit operator StoredComplex(Complex z) => new(z.Real, z.Imaginary);

    public bool IsFinite() => double.IsFinite(Re) && double.IsFinite(Im);
}

/// <param name="Pmu">The IDCODE.</param>
/// <param name="Name">The channel's name.</param>
/// <param name="Bus">The number of its bus.</param>
/// <param name="Branch">For a current, its branch from 1.</param>
/// <param name="Gain">Turns volts or amperes into per unit, with the steady error taken out.</param>
/// <param name="Offset">An admittance at its own bus that takes up the rest of a current's steady error.</param>
/// <param name="Noise">The standard deviation of the phasor, in per unit.</param>
/// <param name="Usual">The phasor in the recording, in per unit.</param>
internal sealed record CalibratedChannel(
    int Pmu,
    string Name,
    int Bus,
    int? Branch,
    StoredComplex Gain,
    StoredComplex Offset,
    double Noise,
    StoredComplex Usual
);

internal sealed record CalibratedBalance(int Bus, StoredComplex Offset, double Noise);

/// <param name="Id">The IDCODE.</param>
/// <param name="Station">Its name in the stream.</param>
/// <param name="ChangeCount">Its configuration's CFGCNT.</param>
/// <param name="MostRepeats">How many exact repeats in a row are still normal for it, or null if any number is.</param>
internal sealed record CalibratedPmu(int Id, string Station, int ChangeCount, int? MostRepeats);

/// <summary>The model in a calibration file. Its property names are that file's keys.</summary>
/// <param name="Start">The stamp of the recording's first frame.</param>
/// <param name="End">That of its last.</param>
/// <param name="Frames">Its instants.</param>
/// <param name="NominalHz">50 or 60.</param>
/// <param name="Pmus">Those with a channel in use.</param>
/// <param name="Channels">Those in use, with each PMU's together.</param>
/// <param name="ZeroInjections">The buses whose currents are taken to sum to nothing.</param>
/// <param name="OpenBranches">Those that carried nothing in the recording, from 1.</param>
/// <param name="Voltages">Each bus's in the recording, in per unit, or 0 if it was not seen.</param>
/// <param name="Unchecked">The IDCODEs of the PMUs that nothing can check.</param>
/// <param name="Indistinguishable">Groups of PMUs in which one is another's only witness.</param>
internal sealed record CalibrationModel(
    DateTimeOffset Start,
    DateTimeOffset End,
    long Frames,
    int NominalHz,
    ImmutableArray<CalibratedPmu> Pmus,
    ImmutableArray<CalibratedChannel> Channels,
    ImmutableArray<CalibratedBalance> ZeroInjections,
    ImmutableArray<int> OpenBranches,
    ImmutableArray<StoredComplex> Voltages,
    ImmutableArray<int> Unchecked,
    ImmutableArray<ImmutableArray<int>> Indistinguishable
)
{
    public bool Fits(Grid grid)
    {
        var pmuRuns = Channels.Where((channel, at) => at == 0 || Channels[at - 1].Pmu != channel.Pmu).Select(channel => channel.Pmu);
        return NominalHz is 50 or 60
            && !Channels.IsEmpty
            && pmuRuns.SequenceEqual(Pmus.Select(pmu => pmu.Id).Distinct())
            && Pmus.DistinctBy(pmu => pmu.Id).Count() == Pmus.Length
            && Channels.All(channel => Fits(channel, grid))
            && ZeroInjections.All(balance => grid.HasBus(balance.Bus) && balance.Offset.IsFinite() && balance.Noise > 0)
            && OpenBranches.All(branch => branch >= 1 && branch <= grid.Branches.Length)
            && Voltages.Length == grid.Buses.Length
            && Voltages.All(voltage => voltage.IsFinite());
    }

    private static bool Fits(CalibratedChannel channel, Grid grid)
    {
        var isPlaced = channel.Branch is not { } number
            ? grid.HasBus(channel.Bus)
            : grid.Branches.ElementAtOrDefault(number - 1) is { } branch && branch.From == channel.Bus != (branch.To == channel.Bus);
        return isPlaced
            && channel.Gain.IsFinite()
            && channel.Offset.IsFinite()
            && channel.Usual.IsFinite()
            && channel.Noise is > 0 and < 1e6;
    }
}
