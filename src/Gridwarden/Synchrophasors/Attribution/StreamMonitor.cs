using System.Numerics;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Synchrophasors.Attribution;

internal enum PmuState
{
    /// <summary>Its data is good, and agrees with at least one trusted witness.</summary>
    Checked,

    /// <summary>Its data is marked good, but just now nothing can check it.</summary>
    Unchecked,
    Absent,
    Flagged,

    /// <summary>It is among the PMUs of an open event that says compromised.</summary>
    Suspect,
}

internal readonly record struct PmuStatus(int Id, int Bus, PmuState State, double FrequencyHz);

/// <summary>
/// Finds the PMUs that lie. Each frame is estimated from the trusted PMUs; where residuals gather, the region around them is
/// diagnosed. It keeps the stream's own time, so a recording gives what the live stream would have. For one thread at a time.
/// </summary>
internal sealed class StreamMonitor
{
    // Residuals draw a look when a witness's part of J is this much more than one for each row. Honest ones have about half of one.
    private const double LeastHeat = 2;

    // The share of each frame in the smoothed heat, which keeps noise from drawing looks.
    private const double Smoothing = 0.35;

    // Looks at regions for each second of stream, so that a mass attack cannot make the monitor fall behind.
    private const double LooksPerSecond = 240;
    private const int LeastLooks = 4;

    private static readonly TimeSpan LongestStep = TimeSpan.FromSeconds(1);

    private readonly MeasurementModel model;
    private readonly Readings readings;
    private readonly Allowances allowances;
    private readonly LinearEstimator estimator;
    private readonly Instant instant;
    private readonly EventLog events = new();
    private readonly ConfigurationWatch configuration;
    private readonly QualityWatch quality;
    private readonly FrozenWatch frozen;
    private readonly TopologyWatch topology;
    private readonly UnmeasuredLineWatch unmeasuredLines;
    private readonly List<Inquiry> inquiries = [];
    private readonly double[] heat;
    private readonly double[] smoothedHeat;
    private readonly DateTimeOffset[] lastLook;

    public StreamMonitor(StreamCalibration calibration)
    {
        var learned = calibration.Learned;
        (Calibration, model) = (calibration, calibration.NewModel());
        readings = new Readings(model, learned.Channels.Select(channel => (Complex)channel.Gain));
        (allowances, estimator, instant) = (new Allowances(model, learned), model.NewEstimator(), new Instant(model, readings.Values));
        Complex[] usual = [.. learned.Voltages.Select(voltage => (Complex)voltage)];
        usual.CopyTo(estimator.State, 0);
        configuration = new ConfigurationWatch(learned.Pmus, events);
        quality = new QualityWatch(model, readings, events);
        frozen = new FrozenWatch(model, learned.Pmus, readings, events);
        topology = new TopologyWatch(model, learned, instant, events);
        unmeasuredLines = new UnmeasuredLineWatch(model, usual, events);
        (heat, smoothedHeat, lastLook) = (new double[model.Witnesses], new double[model.Witnesses], new DateTimeOffset[model.Witnesses]);
    }

    public StreamCalibration Calibration { get; }

    public long Frames { get; private set; }

    /// <summary>The stamp of the last frame.</summary>
    public DateTimeOffset? Time => Frames > 0 ? events.Now : null;

    /// <summary>The events that have not ended, with their latest wording.</summary>
    public ImmutableArray<StreamEvent> OpenEvents => [.. events.Open];

    /// <summary>The branches, from 1, whose measured currents show them to be open.</summary>
    public ImmutableArray<int> OpenBranches => topology.OpenBranches;

    /// <summary>The worst disagreement in the last frame, in standard deviations. An event takes about 5.</summary>
    public double Disagreement { get; private set; }

    /// <summary>The PMUs whose data was present and marked good in the last frame.</summary>
    public int SoundPmus => readings.Faults.AsSpan().Count(DataFault.None);

    public long AbsentReadings => quality.AbsentReadings;

    public long FlaggedReadings => quality.FlaggedReadings;

    public long Factorisations => estimator.Factorisations;

    /// <summary>The events that this frame has raised, ended, or changed in kind, PMUs or certainty.</summary>
    public ImmutableArray<StreamEvent> Check(AlignedFrame frame)
    {
        var step = Advance(frame);
        configuration.Check(frame);
        readings.Load(frame);
        quality.Check();
        frozen.Check();
        allowances.Weigh(readings.Values, estimator.State, instant.Weights);
        topology.Check();

        var looks = Math.Max(LeastLooks, (int)(LooksPerSecond * Math.Min(step.TotalSeconds, 1)));
        FollowInquiries(looks);
        SeekLiars(looks);
        unmeasuredLines.Check(estimator.State);
        instant.Past.Add(readings.Values, events.Now);
        Disagreement = Math.Sqrt(Math.Max(heat.Max(), inquiries.Select(inquiry => inquiry.Gain).DefaultIfEmpty().Max()));
        return events.TakeNews();
    }

    /// <summary>Each calibrated PMU as of the last frame.</summary>
    public ImmutableArray<PmuStatus> Pmus()
    {
        var accused = events.Open.Where(open => open.Verdict == EventVerdict.Compromised).SelectMany(open => open.Pmus).ToHashSet();
        var neverChecked = Calibration.Learned.Unchecked.ToHashSet();
        var seen = model
            .Rows.Where((_, row) => estimator.Weights[row] > 0)
            .SelectMany(row => row.Buses.Select(bus => (Bus: bus, row.Witness)))
            .ToList();
        var shared = seen.Distinct().CountBy(sight => sight.Bus).Where(bus => bus.Value > 1).Select(bus => bus.Key).ToHashSet();
        var witnessed = seen.Where(sight => shared.Contains(sight.Bus)).Select(sight => sight.Witness).ToHashSet();
        return
        [
            .. model.PmuIds.Select(
                (id, pmu) => new PmuStatus(id, model.Channels[model.RowsOf(pmu).First()].Bus, StateOf(id, pmu), FrequencyOf(pmu))
            ),
        ];

        double FrequencyOf(int pmu) => Frames > 0 && readings.Faults[pmu] == DataFault.None ? readings.Frequency[pmu] : double.NaN;

        PmuState StateOf(int id, int pmu) =>
            accused.Contains(id) ? PmuState.Suspect
            : Frames == 0 || readings.Faults[pmu] == DataFault.Absent ? PmuState.Absent
            : readings.Faults[pmu] != DataFault.None ? PmuState.Flagged
            : witnessed.Contains(pmu) && !neverChecked.Contains(id) ? PmuState.Checked
            : PmuState.Unchecked;
    }

    /// <summary>The voltage in per unit of each bus that the trusted PMUs observe in the last frame, by its number.</summary>
    public IEnumerable<(int Bus, Complex Voltage)> Voltages() =>
        estimator.Observed().Index().Where(bus => bus.Item).Select(bus => (model.Grid.Buses[bus.Index].Number, estimator.State[bus.Index]));

    /// <summary>Moves the clock, and returns by how much. What was being followed cannot be timed across a step back.</summary>
    private TimeSpan Advance(AlignedFrame frame)
    {
        events.Before = Frames++ == 0 ? frame.Time : events.Now;
        events.Now = frame.Time;
        var step = events.Now - events.Before;
        var longest = LongestStep + 2 * frame.Parts.Select(part => part.Stream.Period).DefaultIfEmpty().Max();
        if (step >= TimeSpan.Zero && step <= longest)
        {
            return step;
        }

        var gap =
            step < TimeSpan.Zero
                ? Invariant($"The stamps went back by {-step.TotalSeconds:0.#} s, as when a source starts again or old data is played.")
                : Invariant($"No frame came for {step.TotalSeconds:0.#} s, so nothing was checked in that time.");
        events.Note(new(EventVerdict.Quality, "gap", gap) { Certain = true }, events.Now);
        inquiries.Where(inquiry => step < TimeSpan.Zero || !inquiry.IsRaised).ToList().ForEach(inquiry => inquiry.Close());
        inquiries.RemoveAll(inquiry => inquiry.IsClosed);
        Array.Clear(lastLook);
        return TimeSpan.Zero;
    }

    private void FollowInquiries(int looks)
    {
        foreach (var inquiry in inquiries.Where(inquiry => inquiry.IsDue).OrderBy(inquiry => inquiry.LastLook).Take(looks).ToList())
        {
            inquiry.Look();
            if (inquiry.Tap is { } tap)
            {
                model.MoveTap(tap.Branch, tap.Change);
                model.CopyRowsTo(estimator);
            }
        }

        inquiries.RemoveAll(inquiry => inquiry.IsClosed);
    }

    /// <summary>A lie spreads residuals far around it, so after each finding the frame is estimated again without its suspects.</summary>
    private void SeekLiars(int looks)
    {
        Estimate();
        for (; looks > 0 && Hottest() is { } centre; looks--)
        {
            var region = instant.Around(centre);
            if (topology.OpensBranchIn(region))
            {
                Estimate();
                continue;
            }

            lastLook[centre] = events.Now;
            if (Diagnose(region) is [_, ..] findings)
            {
                inquiries.AddRange(findings.Select(found => new Inquiry(instant, readings, Calibration.Learned, events, found)));
                Estimate();
            }
        }

        for (var witness = 0; witness < heat.Length; witness++)
        {
            smoothedHeat[witness] += Smoothing * (heat[witness] - smoothedHeat[witness]);
        }
    }

    /// <summary>A suspect at the edge of a region has lost witnesses, so it is judged in its own.</summary>
    private List<Finding> Diagnose(Region region)
    {
        var findings = Diagnosis.Of(region);
        var isCentral = findings.Count == 0 || findings.Any(finding => finding.Suspects.Contains(region.Centre));
        return isCentral || region.Witnesses.Length == model.Witnesses ? findings : Diagnosis.Of(instant.Around(findings[0].Suspects[0]));
    }

    private void Estimate()
    {
        instant.CopyTrustedWeights(estimator.Weights);
        estimator.Solve(readings.Values);
        Array.Clear(heat);
        for (var row = 0; row < model.Rows.Length; row++)
        {
            heat[model.Rows[row].Witness] += estimator.Weights[row] > 0 ? estimator.Weights[row] * estimator.Residuals[row].Energy() : 0;
        }
    }

    private int? Hottest()
    {
        var (hottest, most) = ((int?)null, LeastHeat);
        for (var witness = 0; witness < heat.Length; witness++)
        {
            var lasting = Math.Min(heat[witness], smoothedHeat[witness] + Smoothing * (heat[witness] - smoothedHeat[witness]));
            var excess = lasting - model.RangeOf(witness).GetOffsetAndLength(model.Rows.Length).Length;
            if (excess > most && events.Now - lastLook[witness] >= Persistence.Moment)
            {
                (hottest, most) = (witness, excess);
            }
        }

        return hottest;
    }
}
