using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// One disagreement, followed from its first frame until it has gone. Its suspects are not used meanwhile. It is raised
/// once it has lasted, and is certain once several frames in a row have been.
/// </summary>
internal sealed class SuspectTracker
{
    private readonly MeasurementModel model;
    private readonly Instant instant;
    private readonly EventLog events;
    private readonly EventEvidence evidence;
    private readonly StepChangeCheck stepChange;
    private readonly Queue<Suspicion> recent = [];
    private readonly DateTimeOffset onset;
    private DateTimeOffset lastHit;
    private DateTimeOffset? cleanSince;
    private int looks = 1;
    private int hits = 1;
    private int? raised;
    private double peakGain;
    private bool isUntested;

    public SuspectTracker(Instant instant, Readings readings, CalibrationModel learned, EventLog events, Suspicion first)
    {
        var region = instant.Around(first.Suspects[0]);
        (model, this.instant, this.events, Suspicion) = (region.Model, instant, events, first);
        evidence = new EventEvidence(model, readings, events, learned.NominalHz);
        stepChange = new StepChangeCheck(region, instant.Past.Values, learned);
        (onset, lastHit, LastLook, Gain, peakGain) = (events.Now, events.Now, events.Now, first.Gain, first.Gain);
        recent.Enqueue(first);
        instant.Suspect(first.Suspects);
    }

    /// <summary>What the recent frames say together.</summary>
    public Suspicion Suspicion { get; private set; }

    /// <summary>At the last look.</summary>
    public double Gain { get; private set; }

    public DateTimeOffset LastLook { get; private set; }

    public bool IsRaised => raised is not null;

    public bool IsClosed { get; private set; }

    /// <summary>A tap move that it has ended in, for the model to follow.</summary>
    public TapChange? Tap { get; private set; }

    public bool IsDue => !IsRaised || isUntested || events.Now - LastLook >= EventDelays.Moment;

    private bool IsSettled => IsRaised && Suspicion.IsCertain;

    public void Look()
    {
        LastLook = events.Now;
        var region = instant.Around(Suspicion.Suspects[0], Suspicion.Suspects);
        int[] present = [.. Suspicion.Suspects.Where(group => region.Holds(group) && region.UsedRowsOf(group).Any())];
        Gain = region.Fit() - region.FitWithout(present);
        var threshold = present.Select(group => ChiSquare.Threshold(region.UsedRowsOf(group).Count())).DefaultIfEmpty().Min();
        if (StillShows(region, present, threshold) is { } suspicion)
        {
            looks++;
            isUntested = false;
            Hit(suspicion, region);
            return;
        }

        var isWhole = present.Length == Suspicion.Suspects.Length;
        looks += isWhole ? 1 : 0;

        // What cannot be checked just now has not been cleared. The next frame may have the PMUs that this one lacks.
        isUntested = !isWhole || (IsSettled && !evidence.WouldShow(region));
        if (!isUntested)
        {
            // Nor is a liar cleared by being a little under the threshold.
            var isNearThreshold = IsSettled && Gain >= threshold / 2;
            cleanSince = isNearThreshold ? null : cleanSince ?? events.Now;
        }

        if (HasPassed())
        {
            Close();
        }
    }

    public void Close()
    {
        IsClosed = true;
        instant.Clear(Suspicion.Suspects);
        events.End(raised, lastHit);
    }

    private bool HasPassed()
    {
        if (IsRaised)
        {
            return !isUntested && events.Now - cleanSince >= EventDelays.ToEnd;
        }

        var quiet = events.Now - lastHit;
        return quiet >= EventDelays.ToForget || (quiet >= EventDelays.ToRaise && looks - hits >= EventDelays.LeastFrames);
    }

    /// <summary>A lie may show in few frames: it may be sent in few, or the PMU that checks it may have a slower rate.</summary>
    private bool HasRecurred() => hits >= EventDelays.LeastFrames && (3 * hits >= looks || hits >= 2 * EventDelays.LeastFrames);

    /// <summary>What this frame says of the suspects. Suspicions of other PMUs are left for trackers of their own.</summary>
    private Suspicion? StillShows(Region region, int[] present, double threshold)
    {
        if (Gain <= threshold)
        {
            return null;
        }

        if (IsSettled)
        {
            return Suspicion with { Gain = Gain };
        }

        var ours = BadDataIdentification.Of(region).Where(found => found.Suspects.Intersect(present).Any());
        var suspicion = ours.MaxBy(found => found.Suspects.Contains(Suspicion.Suspects[0]));
        var isOnsetRecent = events.Now - onset <= EventDelays.OnsetMemory;
        return suspicion is not null && isOnsetRecent ? stepChange.Settle(region, suspicion) : suspicion;
    }

    private void Hit(Suspicion suspicion, Region region)
    {
        (lastHit, cleanSince) = (events.Now, null);
        hits++;
        recent.Enqueue(suspicion);
        if (recent.Count > EventDelays.LeastFrames)
        {
            recent.Dequeue();
        }

        if (!IsSettled)
        {
            Adopt(Consensus());
        }

        // A lie that is fading says less and less about itself.
        var isTelling = suspicion.Gain >= peakGain / 4;
        peakGain = Math.Max(peakGain, suspicion.Gain);
        evidence.Add(region, Suspicion, isTelling);
        var wait = Suspicion.IsCertain || Suspicion.IsTapChange ? EventDelays.ToRaise : EventDelays.ToRaiseUncertain;
        if (raised is { } number && !Suspicion.IsTapChange)
        {
            events.Revise(number, evidence.Event(Suspicion));
        }
        else if (events.Now - onset >= wait && HasRecurred())
        {
            Raise();
        }
    }

    /// <summary>Every suspect of the recent frames. It is certain, or a tap move, only if they all say the same.</summary>
    private Suspicion Consensus()
    {
        var latest = recent.Last();
        int[] suspects = [.. recent.Reverse().SelectMany(suspicion => suspicion.Suspects).Distinct()];
        suspects = [.. suspects.Where(group => Suspicion.Suspects.Contains(group) || !instant.IsSuspect(group))];
        var isUnanimous = recent.Count == EventDelays.LeastFrames;
        return latest with
        {
            Suspects = suspects,
            IsCertain = isUnanimous && suspects.Length == 1 && recent.All(suspicion => suspicion.IsCertain),
            IsTapChange = isUnanimous && recent.All(suspicion => suspicion.IsTapChange && suspicion.Tap?.Branch == latest.Tap?.Branch),
        };
    }

    /// <summary>Once raised, the candidates grow only on stronger evidence. A weak frame can rule out less, but unsays nothing.</summary>
    private void Adopt(Suspicion consensus)
    {
        if (IsRaised && consensus.Suspects.Except(Suspicion.Suspects).Any() && consensus.Gain < 2 * peakGain)
        {
            return;
        }

        instant.Clear(Suspicion.Suspects);
        instant.Suspect(consensus.Suspects);
        Suspicion = consensus;
    }

    private void Raise()
    {
        if (!Suspicion.IsTapChange)
        {
            raised = events.Raise(evidence.Event(Suspicion), onset);
            return;
        }

        var changes = recent.Select(suspicion => suspicion.Tap!.Change);
        Tap = Suspicion.Tap! with { Change = changes.Aggregate((sum, change) => sum + change) / recent.Count };
        var text = $"The phasors fit if {Tap.Describe(model.Grid)}. The model now follows it.";
        events.Note(new(EventKind.Tap, text) { Branch = Tap.Branch + 1, Certain = true }, onset);
        Close();
    }
}
