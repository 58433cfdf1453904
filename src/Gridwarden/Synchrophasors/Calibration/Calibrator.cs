using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Calibration;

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
        this.grid = VectorGroups.Applied(grid);
        this.settings = settings;

        // A live source can be read only once, so the frames that are looked at first are kept.
        using var unread = frames.GetEnumerator();
        List<AlignedFrame> first = [.. Remaining(unread).Take(LeastFrames)];
        channels = [.. UnlabelledPhases.Combine(table, first, notes).GroupBy(channel => channel.Pmu).SelectMany(pmu => pmu)];
        recording = new Recording(NewModel(new HashSet<int>()), first.Concat(Remaining(unread)));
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

    private static IEnumerable<AlignedFrame> Remaining(IEnumerator<AlignedFrame> frames)
    {
        while (frames.MoveNext())
        {
            yield return frames.Current;
        }
    }

    private CalibrationResult Run(CancellationToken cancellation)
    {
        MatchTableToRecording();
        var scales = ScaleToPerUnit();
        foreach (var (row, channel) in channels.Index().Where(entry => !entry.Item.Phases.IsEmpty && scales[entry.Index] != 0))
        {
            doubts.AddRange(PhaseWiring.Check(recording, row, channel, scales[row].Magnitude));
        }

        double[] noise = [.. channels.Select((_, row) => recording.NoiseOf(row)), .. settings.ZeroInjectionBuses.Select(_ => 0.0)];
        var (mean, open) = MeanPhasors(noise);
        var (point, wiring) = CheckWiring(mean, noise, open, cancellation);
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

        var checks = PmuRedundancy.Of(calibration);
        var unusable = channels.Select(channel => channel.Pmu).Except(calibration.PmuIds);
        var learned = calibration.Learned with
        {
            Unchecked = [.. checks.Where(check => check.Checks == 0).Select(check => check.Pmu).Concat(unusable).Order()],
            Indistinguishable = PmuRedundancy.Indistinguishable(checks),
            LeftOut =
            [
                .. from channel in channels.Except(kept.Select(row => channels[row]))
                from name in channel.Names
                select new ChannelName(channel.Pmu, name),
            ],
        };
        cancellation.ThrowIfCancellationRequested();
        var impedances = ImpedanceCheck.OfAll(point, wiring);
        return new(new(calibration.Grid, learned), [.. doubts], impedances, checks, wiring.UnconfirmedCurrents(), [.. notes]);
    }

    private bool IsOn(HashSet<int> branches, int row) => channels[row].Branch is { } number && branches.Contains(number - 1);

    private MeasurementModel NewModel(IReadOnlySet<int> open) => new(grid, channels, settings.ZeroInjectionBuses, open);

    private void MatchTableToRecording()
    {
        InputException.ThrowIfAny(channels.DistinctBy(channel => channel.Pmu).Select(Ambiguity).OfType<InputProblem>());
        InputException.ThrowIfAny(channels.SelectMany(WrongKinds));
        var absent = channels.Index().Where(entry => recording.ValuesOf(entry.Index).Count() < LeastValues).ToList();
        foreach (var (row, channel) in absent)
        {
            doubts.AddRange(DoubtfulChannel.Of(channel, "absent", WhyAbsent(row, channel)));
            recording.LeaveOut(row, _ => true);
        }

        if (absent.Count > 0)
        {
            InputSufficiency.RequireMostChannels(channels, [.. absent.Select(entry => entry.Item)], recording.IdCodes, doubts[0].Evidence);
        }

        var listed = channels.Select(channel => channel.Address?.IdCode ?? channel.Pmu).ToHashSet();
        var others = recording.Blocks[null].OrderBy(block => block.Pmu.Id);
        var names = others.Select(block => $"{block.Pmu.Id}{(listed.Contains(block.Pmu.Id) ? $" of stream {block.Stream.Id}" : "")}");
        if (names.Distinct().ToList() is [_, ..] unlisted)
        {
            notes.Add($"The table has no channel of {Words.Named("PMU", unlisted)}, which will not be watched.");
        }

        if (channels.FirstOrDefault(channel => channel.Address is { } address && address.IdCode != channel.Pmu) is { Address: { } own } one)
        {
            notes.Add(
                $"PMUs whose IDCODE repeats go by their stream's number and five digits: PMU {own.IdCode} of stream {own.Streams[0]}, "
                    + $"at bus {one.Bus}, is {one.Pmu}. Give them those ids in the table of PMUs."
            );
        }

        notes.AddRange(recording.Changes.Select(change => $"During the recording, {change.Description}."));
    }

    /// <summary>Streams that the table lists for a PMU may each have their own name for it.</summary>
    private InputProblem? Ambiguity(ChannelRow channel)
    {
        var blocks = recording.Blocks[channel.Pmu];
        var senders = Words.List(blocks.Select(block => $"{Words.Quote(block.Pmu.Station)} in stream {block.Stream.Id}"), most: 4);
        var inOneStream = blocks.GroupBy(block => channel.Address is null ? 0 : block.Stream.Id);
        if (inOneStream.Any(same => same.DistinctBy(block => block.Pmu.Station).Count() > 1))
        {
            return channel.Problem($"two stations send as PMU {channel.Pmu}: {senders}. Say which in the columns 'stream' and 'station'.");
        }

        return recording.WithDifferingCopies.Contains(channel.Pmu)
            ? channel.Problem($"PMU {channel.Pmu} comes with different values from {senders}. If they are two PMUs, add a column 'stream'.")
            : null;
    }

    private PhasorChannel? Declared(ChannelRow channel, string name) =>
        recording.ConfigurationOf(channel.Pmu) is { } pmu && pmu.IndexOf(name) is >= 0 and var at ? pmu.Phasors[at] : null;

    private IEnumerable<InputProblem> WrongKinds(ChannelRow channel)
    {
        var cause = channel.Branch is null ? "a current, and needs a branch" : "a voltage, and can have no branch";
        return from name in channel.Names
               where Declared(channel, name) is { } phasor && phasor.Kind != channel.Kind
               select channel.Problem($"PMU {channel.Pmu}'s {Words.Quote(name)} is {cause}.");
    }

    private string WhyAbsent(int row, ChannelRow channel)
    {
        if (recording.ConfigurationOf(channel.Pmu) is not { } pmu)
        {
            return channel.Address is null ? "The recording has no such PMU." : "The recording has no such PMU in that stream.";
        }

        if (channel.Names.FirstOrDefault(name => Declared(channel, name) is null) is { } unknown)
        {
            var which = channel.Phases.IsEmpty ? "such channel" : $"channel {Words.Quote(unknown)}";
            return $"The PMU has no {which}. It has {Words.List(pmu.Phasors.Select(phasor => Words.Quote(phasor.Name)))}.";
        }

        var faults = channel.Phases.IsEmpty ? [] : recording.PhasesOf(row).Select(phases => phases.Fault(true, double.PositiveInfinity));
        return faults.FirstOrDefault(fault => fault.Exists) is { Exists: true } lost
            ? $"{lost.Describe(channel)} in nearly all of the recording, and a positive sequence needs all three phases."
            : "It is absent or flagged in nearly all of the recording.";
    }

    /// <summary>Returns what each row was multiplied by.</summary>
    private Complex[] ScaleToPerUnit()
    {
        int[] present = [.. Enumerable.Range(0, channels.Length).Where(row => recording.ValuesOf(row).Any())];
        var volts = present
            .Where(row => channels[row].Branch is null)
            .DistinctBy(row => channels[row].Bus)
            .ToDictionary(row => channels[row].Bus, UsualSize);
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

    /// <summary>Miswired phases have no positive sequence to speak of, but each still has its size.</summary>
    private double UsualSize(int row) =>
        channels[row].Phases.IsEmpty
            ? recording.ValuesOf(row).Select(value => (value * channels[row].Correction).Magnitude).Median()
            : recording.PhasesOf(row).Select(phases => phases.Largest).Where(double.IsFinite).Median();

    /// <summary>The mean phasors, and the branches that the grid has open and no current contradicts.</summary>
    private (Complex[] Mean, HashSet<int> Open) MeanPhasors(double[] noise)
    {
        HashSet<int> open = [.. Enumerable.Range(0, grid.Branches.Length).Where(branch => !grid.IsClosed(branch))];
        var model = NewModel(open);
        var mean = recording.Mean(IslandsOfRows(model), model.IsVoltage);
        var carrying = open.Where(branch => model.CurrentsOf(branch).Any(row => mean[row].Magnitude > 0.02 + 3 * noise[row]));
        foreach (var branch in carrying.ToList())
        {
            open.Remove(branch);
            notes.Add($"The grid has {grid.DescribeBranch(branch)} out of service, but it carries current. It is taken as closed.");
        }

        return (mean, open);
    }

    /// <summary>Vector groups that the PMUs show are taken if they leave fewer channels in doubt.</summary>
    private (OperatingPoint, WiringCheck) CheckWiring(Complex[] mean, double[] noise, HashSet<int> open, CancellationToken cancellation)
    {
        var given = PointOn(grid);
        var shifted = MeasuredVectorGroups.Find(given) is { } found ? PointOn(found) : null;
        var shiftedWiring = shifted is null ? null : new WiringCheck(shifted, cancellation);
        var givenWiring = shiftedWiring?.Doubts.Any() == false ? null : new WiringCheck(given, cancellation);
        if (givenWiring is not null && !(shiftedWiring?.Doubts.Count() < givenWiring.Doubts.Count()))
        {
            return (given, givenWiring);
        }

        notes.Add(MeasuredVectorGroups.Describe(grid, shifted!.Model.Grid));
        return (shifted, shiftedWiring!);

        OperatingPoint PointOn(Grid baseline)
        {
            var point = new OperatingPoint(new(baseline, channels, settings.ZeroInjectionBuses, open), mean, noise);
            point.LeaveOut(open.SelectMany(point.Model.CurrentsOf));
            return point;
        }
    }

    /// <summary>For each row, the first row of its island.</summary>
    private int[] IslandsOfRows(MeasurementModel model)
    {
        var islandOfBus = new int[grid.Buses.Length];
        foreach (var (island, buses) in grid.Topology.Islands().Index())
        {
            Array.ForEach(buses, bus => islandOfBus[bus] = island);
        }

        Dictionary<int, int> firstRows = [];
        foreach (var (index, row) in model.Rows.Index())
        {
            firstRows.TryAdd(islandOfBus[row.Bus], index);
        }

        return Array.ConvertAll(model.Rows, row => firstRows[islandOfBus[row.Bus]]);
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
        var groups = kept.Select(row => model.Rows[row].Group).Distinct();
        ImmutableArray<CalibratedPmu> pmus = [.. groups.Select(group => PmuOf(model, group))];
        var balances = Enumerable.Range(channels.Length, settings.ZeroInjectionBuses.Length).Where(point.Uses);
        var learned = new CalibrationModel(
            recording.Start,
            recording.End,
            recording.Frames,
            recording.ConfigurationOf(pmus[0].Id)!.NominalHz,
            pmus,
            Channels: [.. kept.Select(row => ChannelOf(point, row, scales[row], noise[row]))],
            ZeroInjections: [.. balances.Select(row => BalanceOf(point, row))],
            OpenBranches: [.. open.Order().Select(branch => branch + 1)],
            Voltages: [.. state.Select((voltage, bus) => (StoredComplex)(seen[bus] ? voltage : 0))],
            Unchecked: [],
            Indistinguishable: []
        );
        return new(model.Grid, learned);
    }

    private CalibratedChannel ChannelOf(OperatingPoint point, int row, Complex scale, double noise)
    {
        var (channel, value, share) = (channels[row], point.Values[row], ShareAsRatio(point, row));
        var ratio = share == 0 ? 1 : 1 - share * point.Estimator.Residuals[row] / value;
        var sigma = Math.Max(LeastNoise, double.Hypot(noise, settings.Drift * value.Magnitude));
        var offset = OffsetOf(point, row, 1 - share);
        return new(channel.Pmu, channel.Name, channel.Bus, channel.Branch, Gain: scale * ratio, offset, sigma, Usual: value * ratio)
        {
            Phases = channel.Phases.IsEmpty ? null : [.. channel.Phases.Select(phase => new CalibratedPhase(phase.Name, phase.Correction))],
        };
    }

    private CalibratedBalance BalanceOf(OperatingPoint point, int row) =>
        new(grid.Buses[point.Model.Rows[row].Bus].Number, OffsetOf(point, row, 1), OperatingPoint.BalanceNoise);

    private CalibratedPmu PmuOf(MeasurementModel model, int group)
    {
        var id = model.PmuIds[group];
        var pmu = recording.ConfigurationOf(id)!;
        var address = channels[model.Groups[group].FirstRow].Address;
        var longest = recording.LongestRepeats[group];

        // A coarse format repeats by chance, and a later run may be longer. A bench device does little else.
        int? mostRepeats = 4 * longest >= recording.Frames ? null : 4 * longest + Math.Sign(longest);
        return new(id, pmu.Station, pmu.ChangeCount, mostRepeats)
        {
            IdCode = pmu.Id == id ? null : pmu.Id,
            Streams = address?.Streams,
            HeardIn = [.. recording.Blocks[id].Select(block => block.Stream.Id).Distinct()],
            GoesByStation = address?.GoesByStation ?? false,
        };
    }

    private static double ShareAsRatio(OperatingPoint point, int row)
    {
        if (!point.Uses(row) || point.IsDead(row))
        {
            return 0;
        }

        return point.Model.IsVoltage(row) ? 1 : point.ProportionalShare(row);
    }

    /// <summary>The admittance at a row's own bus that takes up some share of its residual.</summary>
    private static Complex OffsetOf(OperatingPoint point, int row, double share)
    {
        var voltage = point.Estimator.State[point.Model.Rows[row].Bus];
        return point.Uses(row) && voltage.Magnitude > 0.1 ? share * point.Estimator.Residuals[row] / voltage : 0;
    }
}
