using System.Numerics;
using Gridwarden.Synchrophasors.Attribution.BadData;
using Gridwarden.Synchrophasors.Attribution.Switching;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// Finds the PMUs that lie. Each frame is estimated from the trusted PMUs; where residuals gather, the bad data in the region
/// around them is identified and then tracked. It keeps the stream's own time, so a recording gives what the live stream would
/// have. For one thread at a time.
/// </summary>
internal sealed class StreamMonitor
{
    // Residuals draw a look when a group's part of J is this much more than one for each row. Honest ones have about half of one.
    private const double LeastExcess = 2;

    // The share of each frame in the smoothed misfits, which keeps noise from drawing looks.
    private const double Smoothing = 0.35;

    // Looks at regions for each second of stream, so that a mass attack cannot make the monitor fall behind.
    private const double LooksPerSecond = 240;
    private const int LeastLooks = 4;

    private static readonly TimeSpan LongestStep = TimeSpan.FromSeconds(1);

    private readonly MeasurementModel model;
    private readonly Readings readings;
    private readonly MeasurementVariances variances;
    private readonly LinearStateEstimator estimator;
    private readonly Instant instant;
    private readonly EventLog events = new();
    private readonly ConfigurationCheck configuration;
    private readonly CopyCheck copies;
    private readonly DataQualityCheck quality;
    private readonly FrozenDataCheck frozen;
    private readonly TopologyProcessor topology;
    private readonly UnmeasuredOutageCheck unmeasuredLines;
    private readonly List<SuspectTracker> trackers = [];

    // Each group's part of J.
    private readonly double[] misfits;
    private readonly double[] smoothedMisfits;
    private readonly DateTimeOffset[] lastLook;

    public StreamMonitor(StreamCalibration calibration)
    {
        var learned = calibration.Learned;
        (Calibration, model) = (calibration, calibration.NewModel());
        readings = new Readings(model, learned.Channels.Select(channel => (Complex)channel.Gain));
        variances = new MeasurementVariances(model, learned);
        estimator = model.NewEstimator();
        instant = new Instant(model, readings.Values);
        var usual = learned.UsualVoltages();
        usual.CopyTo(estimator.State, 0);
        configuration = new ConfigurationCheck(learned.Pmus, events);
        copies = new CopyCheck(model, readings, instant.Weights, events);
        quality = new DataQualityCheck(model, readings, events);
        frozen = new FrozenDataCheck(model, learned.Pmus, readings, events);
        topology = new TopologyProcessor(model, learned, instant, events);
        unmeasuredLines = new UnmeasuredOutageCheck(model, usual, events);
        misfits = new double[model.Groups.Length];
        smoothedMisfits = new double[model.Groups.Length];
        lastLook = new DateTimeOffset[model.Groups.Length];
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
    public int? WorstPmu
    {
        get
        {
            var suspects = trackers.Select(tracker => (Group: tracker.Suspicion.Suspects[0], Misfit: tracker.Gain));
            var all = suspects.Concat(misfits.Select((misfit, group) => (Group: group, Misfit: misfit)));
            var worst = all.Where(found => model.IsPmu(found.Group)).MaxBy(found => found.Misfit);
            return worst.Misfit > 0 ? model.PmuIds[worst.Group] : null;
        }
    }

    /// <summary>The PMUs whose data was present and marked good in the last frame.</summary>
    public int SoundPmus => readings.Faults.AsSpan().Count(DataFault.None);

    public long AbsentReadings => quality.AbsentReadings;

    public long FlaggedReadings => quality.FlaggedReadings;

    public Coverage Coverage => quality.Coverage;

    public long Factorisations => estimator.Factorisations;

    /// <summary>The events that this frame has raised, ended, or changed in kind, PMUs or certainty.</summary>
    public ImmutableArray<StreamEvent> Check(AlignedFrame frame)
    {
        var step = Advance(frame);
        configuration.Check(frame);
        readings.Load(frame);
        copies.Check(frame);
        quality.Check();
        frozen.Check();
        variances.Weigh(readings.Values, estimator.State, instant.Weights);
        topology.Check();

        var looks = Math.Max(LeastLooks, (int)(LooksPerSecond * Math.Min(step.TotalSeconds, 1)));
        TrackSuspects(looks);
        SeekLiars(looks);
        unmeasuredLines.Check(estimator.State);
        instant.Past.Add(readings.Values, events.Now);
        Disagreement = Math.Sqrt(Math.Max(misfits.Max(), trackers.Select(tracker => tracker.Gain).DefaultIfEmpty().Max()));
        return events.TakeNews();
    }

    /// <summary>Each calibrated PMU as of the last frame.</summary>
    public ImmutableArray<PmuStatus> Pmus()
    {
        var accused = events.Open.Where(open => open.Verdict == EventVerdict.Compromised).SelectMany(open => open.Pmus).ToHashSet();
        var neverChecked = Calibration.Learned.Unchecked.ToHashSet();
        var sharing = SharingABus();
        return [.. model.PmuIds.Select((id, pmu) => new PmuStatus(id, BusOf(pmu), StateOf(id, pmu), FrequencyOf(pmu)))];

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
        estimator.Observed().Index().Where(bus => bus.Item).Select(bus => (model.Grid.Buses[bus.Index].Number, estimator.State[bus.Index]));

    /// <summary>The trusted groups that saw, in the last frame, a bus which another saw too.</summary>
    private HashSet<int> SharingABus()
    {
        var trusted = model.Rows.Where((_, row) => estimator.Weights[row] > 0);
        var seen = trusted.SelectMany(row => row.Buses.Select(bus => (Bus: bus, row.Group))).Distinct().ToList();
        var shared = seen.CountBy(sight => sight.Bus).Where(bus => bus.Value > 1).Select(bus => bus.Key).ToHashSet();
        return [.. seen.Where(sight => shared.Contains(sight.Bus)).Select(sight => sight.Group)];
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
        trackers.Where(tracker => step < TimeSpan.Zero || !tracker.IsRaised).ToList().ForEach(tracker => tracker.Close());
        trackers.RemoveAll(tracker => tracker.IsClosed);
        Array.Clear(lastLook);
        return TimeSpan.Zero;
    }

    private void TrackSuspects(int looks)
    {
        foreach (var tracker in trackers.Where(tracker => tracker.IsDue).OrderBy(tracker => tracker.LastLook).Take(looks).ToList())
        {
            tracker.Look();
            if (tracker.Tap is { } tap)
            {
                model.MoveTap(tap.Branch, tap.Change);
                model.CopyRowsTo(estimator);
            }
        }

        trackers.RemoveAll(tracker => tracker.IsClosed);
    }

    /// <summary>A lie spreads residuals far around it, so the frame is estimated again without each new suspect.</summary>
    private void SeekLiars(int looks)
    {
        Estimate();
        for (; looks > 0 && WorstGroup() is { } centre; looks--)
        {
            var region = instant.Around(centre);
            if (topology.OpensBranchIn(region))
            {
                Estimate();
                continue;
            }

            lastLook[centre] = events.Now;
            if (Identify(region) is [_, ..] suspicions)
            {
                trackers.AddRange(suspicions.Select(found => new SuspectTracker(instant, readings, Calibration.Learned, events, found)));
                Estimate();
            }
        }

        for (var group = 0; group < misfits.Length; group++)
        {
            smoothedMisfits[group] = Smoothed(group);
        }
    }

    /// <summary>A suspect at the edge of a region has lost neighbours, so it is judged in its own.</summary>
    private List<Suspicion> Identify(Region region)
    {
        var suspicions = BadDataIdentification.Of(region);
        var isCentral = suspicions.Count == 0 || suspicions.Any(suspicion => suspicion.Suspects.Contains(region.Centre));
        var isWholeGrid = region.Groups.Length == model.Groups.Length;
        return isCentral || isWholeGrid ? suspicions : BadDataIdentification.Of(instant.Around(suspicions[0].Suspects[0]));
    }

    private void Estimate()
    {
        instant.CopyTrustedWeights(estimator.Weights);
        estimator.Solve(readings.Values);
        model.SumMisfits(estimator, misfits);
    }

    private double Smoothed(int group) => smoothedMisfits[group] + Smoothing * (misfits[group] - smoothedMisfits[group]);

    /// <summary>The one with the largest lasting residuals, of those that have not just been looked at.</summary>
    private int? WorstGroup()
    {
        var (worst, most) = ((int?)null, LeastExcess);
        for (var group = 0; group < misfits.Length; group++)
        {
            var lasting = Math.Min(misfits[group], Smoothed(group));
            var excess = lasting - model.Groups[group].RowCount;
            if (excess > most && events.Now - lastLook[group] >= EventDelays.Moment)
            {
                (worst, most) = (group, excess);
            }
        }

        return worst;
    }
}
