using System.Numerics;
using Gridwarden.Synchrophasors.Attribution.BadData;
using Gridwarden.Synchrophasors.Attribution.Steps;
using Gridwarden.Synchrophasors.Attribution.Switching;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// Finds the PMUs that lie, by passing each frame through its checks in turn. It keeps the stream's own time, so a recording gives
/// what the live stream would have. For one thread at a time.
/// </summary>
internal sealed class StreamMonitor
{
    private static readonly TimeSpan LongestStep = TimeSpan.FromSeconds(1);

    private readonly MeasurementModel model;
    private readonly Readings readings;
    private readonly MeasurementVariances variances;
    private readonly Instant instant;
    private readonly EventLog events = new();
    private readonly ConfigurationCheck configuration;
    private readonly CopyCheck copies;
    private readonly DataQualityCheck quality;
    private readonly FrozenDataCheck frozen;
    private readonly TopologyProcessor topology;
    private readonly UnmeasuredOutageCheck unmeasuredLines;
    private readonly TransientCheck transients;
    private readonly ChangeCheck changes;
    private readonly BadDataCheck badData;
    private readonly List<double> frequencies = [];

    public StreamMonitor(StreamCalibration calibration)
    {
        var learned = calibration.Learned;
        Calibration = calibration;
        model = calibration.NewModel();
        readings = new Readings(model, learned.Channels.Select(channel => (Complex)channel.Gain));
        variances = new MeasurementVariances(model, learned);
        var parts = new MonitorParts(model, learned, readings, events);
        instant = parts.Instant;
        configuration = new ConfigurationCheck(learned.Pmus, events);
        copies = new CopyCheck(model, readings, instant.Weights, events);
        quality = new DataQualityCheck(model, readings, events);
        frozen = new FrozenDataCheck(model, learned.Pmus, readings, events);
        topology = new TopologyProcessor(model, learned, instant, events);
        unmeasuredLines = new UnmeasuredOutageCheck(model, learned.UsualVoltages(), events);
        transients = new TransientCheck(parts);
        changes = new ChangeCheck(parts);
        badData = new BadDataCheck(parts, topology, transients, changes);
    }

    public StreamCalibration Calibration { get; }

    public long Frames { get; private set; }

    /// <summary>The stamp of the last frame.</summary>
    public DateTimeOffset? Time => Frames > 0 ? events.Now : null;

    /// <summary>The events that have not ended, with their latest wording.</summary>
    public ImmutableArray<StreamEvent> OpenEvents => [.. events.Open];

    /// <summary>The branches, from 1, whose measured currents show them to be open.</summary>
    public ImmutableArray<int> OpenBranches => topology.OpenBranches;

    /// <summary>The branches, from 1, that a trusted current showed to be carrying in the last frame.</summary>
    public ImmutableArray<int> ClosedBranches => topology.ClosedBranches;

    /// <summary>The worst disagreement in the last frame, in standard deviations. An event takes about 5.</summary>
    public double Disagreement { get; private set; }

    /// <summary>The IDCODE of the PMU that the worst disagreement points to, or null if there is none.</summary>
    public int? WorstPmu { get; private set; }

    /// <summary>The PMUs whose data was present and marked good in the last frame.</summary>
    public int SoundPmus => readings.Faults.AsSpan().Count(DataFault.None);

    public long AbsentReadings => quality.AbsentReadings;

    public long FlaggedReadings => quality.FlaggedReadings;

    public Coverage Coverage => quality.Coverage;

    public long Factorisations => badData.Estimator.Factorisations;

    /// <summary>The events that this frame has raised, ended, or changed in kind, PMUs or certainty.</summary>
    public ImmutableArray<StreamEvent> Check(AlignedFrame frame)
    {
        var step = Advance(frame);
        configuration.Check(frame);
        readings.Load(frame);
        copies.Check(frame);
        quality.Check();
        frozen.Check();
        transients.Check();
        variances.Weigh(readings.Values, badData.Estimator.State, instant.Weights, OffNominal());
        topology.Check();
        badData.Check(step);
        changes.Check();
        unmeasuredLines.Check(badData.Estimator.State, changes.DoubtfulBuses);
        instant.Past.Add(readings.Values, events.Now);
        Score();
        return events.TakeNews();
    }

    /// <summary>Each calibrated PMU as of the last frame.</summary>
    public ImmutableArray<PmuStatus> Pmus()
    {
        var accused = events.Open.Where(open => open.Verdict == EventVerdict.Compromised).SelectMany(open => open.Pmus).ToHashSet();
        var neverChecked = Calibration.Learned.Unchecked.ToHashSet();
        var sharing = badData.SharingABus();
        return [.. model.PmuIds.Select((id, pmu) => new PmuStatus(id, BusOf(pmu), StateOf(id, pmu), FrequencyOf(pmu), IsWatched(pmu)))];

        bool IsWatched(int pmu) => FaultOf(pmu) == DataFault.None && changes.Watches(pmu);

        int BusOf(int pmu) => model.Channels[model.RowsOf(pmu).First()].Bus;

        DataFault FaultOf(int pmu) => Frames == 0 ? DataFault.Absent : readings.Faults[pmu];

        double FrequencyOf(int pmu) => FaultOf(pmu) == DataFault.None ? readings.Frequency[pmu] : double.NaN;

        PmuState StateOf(int id, int pmu) =>
            FaultOf(pmu) switch
            {
                _ when accused.Contains(id) => PmuState.Suspect,
                DataFault.Absent => PmuState.Absent,
                not DataFault.None => PmuState.Flagged,
                _ => sharing.Contains(pmu) && !neverChecked.Contains(id) ? PmuState.Checked : PmuState.Unchecked,
            };
    }

    /// <summary>The voltage in per unit of each bus that the trusted PMUs observe in the last frame, by its number.</summary>
    public IEnumerable<(int Bus, Complex Voltage)> Voltages() =>
        badData.VoltagesWithout([.. changes.Accused]).Select(bus => (model.Grid.Buses[bus.Bus].Number, bus.Voltage));

    /// <summary>Δf / f by the median of the PMUs, so that a few cannot widen the allowance. No grid runs beyond the limit.</summary>
    private double OffNominal()
    {
        const double Most = 0.05;
        frequencies.Clear();
        for (var pmu = 0; pmu < readings.Frequency.Length; pmu++)
        {
            if (readings.Faults[pmu] == DataFault.None && double.IsFinite(readings.Frequency[pmu]))
            {
                frequencies.Add(readings.Frequency[pmu]);
            }
        }

        var offNominal = frequencies.Count < 3 ? 0 : Math.Abs(frequencies.Median() / Calibration.Learned.NominalHz - 1);
        return offNominal <= Most ? offNominal : 0;
    }

    /// <summary>Each check's worst is on the scale of a fall in J, whose root is a number of standard deviations.</summary>
    private void Score()
    {
        (int? Group, double Misfit)[] found = [badData.Worst, changes.Worst, frozen.Worst];
        var (group, misfit) = found.MaxBy(worst => worst.Misfit);
        Disagreement = Math.Sqrt(misfit);
        WorstPmu = misfit > 0 && group is { } known && model.IsPmu(known) ? model.PmuIds[known] : null;
    }

    /// <summary>Moves the clock, and returns by how much. What was being followed cannot be timed across a step back.</summary>
    private TimeSpan Advance(AlignedFrame frame)
    {
        events.Before = Frames++ == 0 ? frame.Time : events.Now;
        events.Now = frame.Time;
        var step = events.Now - events.Before;
        var longest = LongestStep + 2 * frame.Parts.Select(part => part.Stream.Interval).DefaultIfEmpty().Max();
        if (step >= TimeSpan.Zero && step <= longest)
        {
            return step;
        }

        var gap =
            step < TimeSpan.Zero
                ? Invariant($"The stamps went back by {-step.TotalSeconds:0.#} s, as when a source starts again or old data is played.")
                : Invariant($"No frame came for {step.TotalSeconds:0.#} s, so nothing was checked in that time.");
        events.Note(new(EventKind.Gap, gap) { Certain = true }, events.Now);
        if (step < TimeSpan.Zero)
        {
            foreach (var lie in OpenEvents.Where(open => open is { Verdict: EventVerdict.Compromised, Kind: not EventKind.Frozen }))
            {
                events.Revise(lie.Number, lie with { Evidence = $"{lie.Evidence} It was not seen to end, because the stamps went back." });
            }

            changes.Restart();
        }

        badData.Interrupt(wentBack: step < TimeSpan.Zero);
        return TimeSpan.Zero;
    }
}
