using System.Numerics;
using System.Text.Json.Serialization;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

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
/// <param name="Indistinguishable">Groups of PMUs in which one is the only check on another.</param>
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
    /// <summary>The table's channels that are not in use, because they were absent or doubtful. Version 1 does not say.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<ChannelName>? LeftOut { get; init; }

    public Complex[] UsualVoltages() => [.. Voltages.Select(voltage => (Complex)voltage)];

    /// <summary>The rows that measure a branch which was open.</summary>
    public IEnumerable<int> OpenRows(MeasurementModel model) => OpenBranches.SelectMany(branch => model.CurrentsOf(branch - 1));

    /// <summary>Whether what a file holds can be used with its grid.</summary>
    public bool Fits(Grid grid) =>
        NominalHz is 50 or 60
        && !Channels.IsEmpty
        && HasChannelsInOrderOfPmus()
        && Channels.All(channel => Fits(channel, grid))
        && ZeroInjections.All(balance => grid.HasBus(balance.Bus) && balance.Offset.IsFinite() && balance.Noise > 0)
        && OpenBranches.All(branch => branch >= 1 && branch <= grid.Branches.Length)
        && Voltages.Length == grid.Buses.Length
        && Voltages.All(voltage => voltage.IsFinite());

    private bool HasChannelsInOrderOfPmus()
    {
        var runs = Channels.Where((channel, at) => at == 0 || Channels[at - 1].Pmu != channel.Pmu).Select(channel => channel.Pmu);
        int[] ids = [.. Pmus.Select(pmu => pmu.Id)];
        return ids.Distinct().Count() == ids.Length && runs.SequenceEqual(ids);
    }

    private static bool Fits(CalibratedChannel channel, Grid grid)
    {
        var isPlaced = grid.HasBus(channel.Bus) && (channel.Branch is not { } number || grid.WhyNotLeaving(channel.Bus, number) is null);
        return isPlaced
            && (channel.Phases is not { } phases || (phases.Length == 3 && phases.All(phase => phase?.Correction.IsFinite() == true)))
            && channel.Gain.IsFinite()
            && channel.Offset.IsFinite()
            && channel.Usual.IsFinite()
            && channel.Noise is > 0 and < 1e6;
    }
}

/// <param name="Pmu">The PMU's id.</param>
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
)
{
    /// <summary>A, B and C, if it is made of three phases.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<CalibratedPhase>? Phases { get; init; }

    /// <summary>The largest current that is none: four times its noise, or the 0.002 per unit that shows on a dead line.</summary>
    public double DeadBand() => Math.Max(0.002, 4 * Noise);

    public Channel ToChannel() =>
        new(Pmu, Name, Bus, Branch)
        {
            Phases = [.. (Phases ?? []).Select(phase => new PhaseInput(phase.Name, phase.Correction))],
            UnbalanceFloor = ThreePhases.Floor(Branch is null, Noise) / ((Complex)Gain).Magnitude,
        };
}

/// <param name="Name">The phase's name in the PMU's configuration.</param>
/// <param name="Correction">The table's factor and shift for it.</param>
internal sealed record CalibratedPhase(string Name, StoredComplex Correction);

/// <summary>A row of the channels table, by its PMU's IDCODE and its name.</summary>
internal readonly record struct ChannelName(int Pmu, string Channel);

internal sealed record CalibratedBalance(int Bus, StoredComplex Offset, double Noise);

/// <param name="Id">Its IDCODE, unless another PMU has that too.</param>
/// <param name="Station">Its name in the stream.</param>
/// <param name="ChangeCount">Its configuration's CFGCNT.</param>
/// <param name="MostRepeats">How many exact repeats in a row are still normal for it, or null if any number is.</param>
internal sealed record CalibratedPmu(int Id, string Station, int ChangeCount, int? MostRepeats)
{
    /// <summary>Only where it is not the id.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? IdCode { get; init; }

    /// <inheritdoc cref="PmuAddress.Streams"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<int>? Streams { get; init; }

    /// <summary>The streams that brought it. The station and the change count are those of the first.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<int>? HeardIn { get; init; }

    /// <inheritdoc cref="PmuAddress.GoesByStation"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool GoesByStation { get; init; }

    public PmuAddress ToAddress() =>
        new(IdCode ?? Id)
        {
            Streams = Streams ?? [],
            HeardIn = HeardIn ?? [],
            Station = Station,
            GoesByStation = GoesByStation,
        };
}

/// <summary>A complex number as the file holds it.</summary>
internal readonly record struct StoredComplex(double Re, double Im)
{
    public static implicit operator Complex(StoredComplex z) => new(z.Re, z.Im);

    public static implicit operator StoredComplex(Complex z) => new(z.Real, z.Imaginary);

    public bool IsFinite() => double.IsFinite(Re) && double.IsFinite(Im);
}
