using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Calibration;

internal sealed record CalibrationSettings
{
    /// <summary>The numbers of the buses whose currents sum to nothing.</summary>
    public ImmutableArray<int> ZeroInjectionBuses { get; init; } = [];

    /// <summary>How far a channel's steady error may wander after the recording, as with temperature: a share of its value.</summary>
    public double Drift { get; init; } = 0.0003;
}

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

/// <summary>
/// Learns the steady errors of a fleet of PMUs from a clean recording. What is too large to be one is named and left out.
/// </summary>
internal sealed class Calibrator
{
    private const int LeastFrames = 30;
    private const int LeastValues = 10;
    private const double LeastNoise = 5e-5;

    private readonly Grid grid;
    private readonly ChannelRow[] channels;
    private readonly CalibrationSettings settings;
    private readonly Recording recording;
    private readonly List<string> notes = [];
    private readonly List<DoubtfulChannel> doubts = [];

    private Calibrator(Grid grid, IEnumerable<ChannelRow> table, IEnumerable<AlignedFrame> frames, CalibrationSettings settings)
    {
        InputException.Require(settings.Drift is >= 0 and <= 0.02, $"the drift must be from 0 to 2%.");
        settings = settings with { ZeroInjectionBuses = [.. settings.ZeroInjectionBuses.Distinct()] };
        Array.ForEach([.. settings.ZeroInjectionBuses], bus => grid.RequireBus(bus));
        (this.grid, this.settings, channels) = (grid, settings, [.. table.GroupBy(channel => channel.Pmu).SelectMany(pmu => pmu)]);
        recording = new Recording(NewModel(new HashSet<int>()), frames);
        InputException.Require(
            recording.Frames >= LeastFrames,
            $"the recording has {recording.Frames} frames. Calibration needs at least {LeastFrames}, and a minute is better."
        );
    }

    /// <exception cref="InputException">The recording is too short, or does not match the table.</exception>
    public static CalibrationResult Calibrate(
        Grid grid,
        IEnumerable<ChannelRow> channels,
        IEnumerable<AlignedFrame> cleanFrames,
        CalibrationSettings? settings = null,
        CancellationToken cancellation = default
    ) => new Calibrator(grid, channels, cleanFrames, settings ?? new()).Run(cancellation);

    private CalibrationResult Run(CancellationToken cancellation)
    {
        MatchTableToRecording();
        var scales = ScaleToPerUnit();
        double[] noise = [.. channels.Select((_, row) => recording.NoiseOf(row)), .. settings.ZeroInjectionBuses.Select(_ => 0.0)];
        var (point, open) = MeanPoint(noise);
        var wiring = new WiringCheck(point, cancellation);
        Record(wiring);
        open.UnionWith(wiring.OpenBranches);

        // The currents of an open branch are kept, to see it close.
        int[] kept =
        [
            .. Enumerable.Range(0, channels.Length).Where(row => point.Uses(row) || (IsOn(open, row) && point.Values[row].IsPresent())),
        ];
        InputException.Require(kept.Length > 0, $"no channel fits the grid. {doubts.FirstOrDefault()?.Evidence}");
        var first = FirstCalibration(point, kept, scales, noise, open);
        List<Complex[]> samples = [.. recording.Samples.Select(sample => kept.Select(row => sample[row] / scales[row]).ToArray())];
        var calibration = SteadyErrors.Refine(first, samples, cancellation);
        notes.AddRange(SteadyErrors.Disturbances(calibration, samples));

        var checks = Checkability.Of(calibration);
        var unusable = channels.Select(channel => channel.Pmu).Except(calibration.PmuIds);
        var learned = calibration.Learned with
        {
            Unchecked = [.. checks.Where(check => check.Checks == 0).Select(check => check.Pmu).Concat(unusable).Order()],
            Indistinguishable = Checkability.Indistinguishable(checks),
        };
        cancellation.ThrowIfCancellationRequested();
        return new(new(grid, learned), [.. doubts], ImpedanceCheck.OfAll(point, wiring), checks, wiring.UnconfirmedCurrents(), [.. notes]);
    }

    private bool IsOn(HashSet<int> branches, int row) => channels[row].Branch is { } number && branches.Contains(number - 1);

    private MeasurementModel NewModel(IReadOnlySet<int> open) => new(grid, channels, settings.ZeroInjectionBuses, open);

    private void MatchTableToRecording()
    {
        var shared = channels.DistinctBy(channel => channel.Pmu).Where(channel => recording.SharedIds.Contains(channel.Pmu));
        InputException.ThrowIfAny(
            shared.Select(channel =>
                channel.Place with
                {
                    Message = $"two stations send as PMU {channel.Pmu}. Give each an IDCODE of its own.",
                }
            )
        );
        List<InputProblem> problems = [];
        foreach (var (row, channel) in channels.Index())
        {
            var pmu = recording.Pmus.GetValueOrDefault(channel.Pmu);
            var phasor = pmu?.Phasors.FirstOrDefault(phasor => phasor.Name.Equals(channel.Name, StringComparison.OrdinalIgnoreCase));
            if (phasor is not null && phasor.Kind == PhasorKind.Current != channel.Branch.HasValue)
            {
                var cause = channel.Branch is null ? "a current, and needs a branch" : "a voltage, and can have no branch";
                problems.Add(channel.Place with { Message = $"PMU {channel.Pmu}'s {Words.Quote(channel.Name)} is {cause}." });
            }
            else if (recording.ValuesOf(row).Count() < LeastValues)
            {
                var evidence =
                    pmu is null ? "The recording has no such PMU."
                    : phasor is null
                        ? $"The PMU has no such channel. It has {Words.List(pmu.Phasors.Select(phasor => Words.Quote(phasor.Name)))}."
                    : "It is absent or flagged in nearly all of the recording.";
                doubts.Add(new(channel.Pmu, channel.Name, "absent", evidence));
                recording.Scale(row, DataCodec.NoPhasor);
            }
        }

        InputException.ThrowIfAny(problems);
        if (doubts.Count == channels.Length)
        {
            var message =
                $"none of its channels has usable data in the recording, which has {Words.Named("PMU", recording.Pmus.Keys)}. "
                + $"{doubts[0].Evidence}";
            throw new InputException([channels[0].Place with { Line = null, Message = message }]);
        }

        if (recording.Pmus.Keys.Except(channels.Select(channel => channel.Pmu)).Order().ToList() is [_, ..] unlisted)
        {
            notes.Add($"The table has no channel of {Words.Named("PMU", unlisted)}, which will not be watched.");
        }

        notes.AddRange(recording.Changes.Select(change => $"During the recording, {change.Description}."));
    }

    /// <summary>Returns what each row was multiplied by.</summary>
    private Complex[] ScaleToPerUnit()
    {
        int[] present = [.. Enumerable.Range(0, channels.Length).Where(row => recording.ValuesOf(row).Any())];
        var volts = present
            .Where(row => channels[row].Branch is null)
            .DistinctBy(row => channels[row].Bus)
            .ToDictionary(
                row => channels[row].Bus,
                row => recording.ValuesOf(row).Select(value => (value * channels[row].Correction).Magnitude).Median()
            );
        var levels = NominalVoltages.Of(grid, [.. present.Select(row => channels[row])], volts, notes);
        var scales = new Complex[channels.Length];
        foreach (var row in present)
        {
            var kv = levels[channels[row].Bus];
            scales[row] =
                channels[row].Correction / (channels[row].Branch is null ? Phasor.BaseVolts(kv) : Phasor.BaseAmperes(kv, grid.BaseMva));
            recording.Scale(row, scales[row]);
        }

        return scales;
    }

    /// <summary>The mean phasors, and the branches that the grid has open and no current contradicts.</summary>
    private (OperatingPoint Point, HashSet<int> Open) MeanPoint(double[] noise)
    {
        HashSet<int> open = [.. Enumerable.Range(0, grid.Branches.Length).Where(branch => !grid.IsClosed(branch))];
        var model = NewModel(open);
        var islandOfBus = new int[grid.Buses.Length];
        var islands = grid.Topology.Islands();
        foreach (var (island, buses) in islands.Index())
        {
            Array.ForEach(buses, bus => islandOfBus[bus] = island);
        }

        var firstRowOfIsland = model
            .Rows.Index()
            .DistinctBy(row => islandOfBus[row.Item.Bus])
            .ToDictionary(row => islandOfBus[row.Item.Bus], row => row.Index);
        var mean = recording.Mean([.. model.Rows.Select(row => firstRowOfIsland[islandOfBus[row.Bus]])], model.IsVoltage);
        foreach (
            var branch in open.Where(branch => model.CurrentsOf(branch).Any(row => mean[row].Magnitude > 0.02 + 3 * noise[row])).ToList()
        )
        {
            open.Remove(branch);
            notes.Add($"The grid has {grid.DescribeBranch(branch)} out of service, but it carries current. It is taken as closed.");
        }

        var point = new OperatingPoint(NewModel(open), mean, noise);
        point.LeaveOut(open.SelectMany(point.Model.CurrentsOf));
        return (point, open);
    }

    private void Record(WiringCheck wiring)
    {
        doubts.AddRange(wiring.Doubts);
        notes.AddRange(
            wiring.OpenBranches.Select(branch =>
                $"No current flows in {grid.DescribeBranch(branch)}, which the grid has closed. It is taken as open."
            )
        );
        notes.AddRange(
            wiring.InjectingBuses.Select(bus => $"The currents at bus {bus} do not sum to nothing, so it is not used as a zero injection.")
        );
    }

    /// <summary>Takes each residual at the mean point as that row's steady error: as a ratio, as far as its variance is one.</summary>
    private StreamCalibration FirstCalibration(OperatingPoint point, int[] kept, Complex[] scales, double[] noise, HashSet<int> open)
    {
        var (model, state, seen) = (point.Model, point.Estimator.State, point.Estimator.Observed());
        var pmus = kept.Select(row => model.Rows[row].Witness).Distinct().Select(PmuOf).ToImmutableArray();
        var balances = Enumerable
            .Range(channels.Length, settings.ZeroInjectionBuses.Length)
            .Where(point.Uses)
            .Select(row => new CalibratedBalance(grid.Buses[model.Rows[row].Bus].Number, OffsetOf(row, 1), OperatingPoint.BalanceNoise));
        var learned = new CalibrationModel(
            recording.Start,
            recording.End,
            recording.Frames,
            recording.Pmus[pmus[0].Id].NominalHz,
            pmus,
            [.. kept.Select(ChannelOf)],
            [.. balances],
            [.. open.Order().Select(branch => branch + 1)],
            [.. state.Select((voltage, bus) => (StoredComplex)(seen[bus] ? voltage : 0))],
            [],
            []
        );
        return new(grid, learned);

        Complex OffsetOf(int row, double share) =>
            point.Uses(row) && state[model.Rows[row].Bus] is { Magnitude: > 0.1 } voltage
                ? share * point.Estimator.Residuals[row] / voltage
                : 0;

        CalibratedChannel ChannelOf(int row)
        {
            var (channel, value) = (channels[row], point.Values[row]);
            var share =
                !point.Uses(row) || point.IsDead(row) ? 0
                : model.IsVoltage(row) ? 1
                : point.ProportionalShare(row);
            var ratio = share == 0 ? 1 : 1 - share * point.Estimator.Residuals[row] / value;
            var sigma = Math.Max(LeastNoise, double.Hypot(noise[row], settings.Drift * value.Magnitude));
            return new(
                channel.Pmu,
                channel.Name,
                channel.Bus,
                channel.Branch,
                scales[row] * ratio,
                OffsetOf(row, 1 - share),
                sigma,
                value * ratio
            );
        }

        CalibratedPmu PmuOf(int witness)
        {
            var (pmu, longest) = (recording.Pmus[model.PmuIds[witness]], recording.LongestRepeats[witness]);

            // A coarse format repeats by chance, and a later run may be longer. A bench device does little else.
            int? mostRepeats = 4 * longest >= recording.Frames ? null : 4 * longest + Math.Sign(longest);
            return new(pmu.Id, pmu.Station, pmu.ChangeCount, mostRepeats);
        }
    }
}
