using Gridwarden.Synchrophasors.Attribution.Steps;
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
    private readonly ChangeCheck changes;
    private readonly EventEvidence evidence;
    private readonly StepChangeCheck stepChange;
    private readonly Queue<Suspicion> recent = [];
    private readonly DateTimeOffset onset;
    private DateTimeOffset lastHit;
    private DateTimeOffset? cleanSince;
    private int tests = 1;
    private int hits = 1;
    private int? raised;
    private double peakGain;
    private bool isUntested;

    public SuspectTracker(MonitorParts parts, ChangeCheck changes, Suspicion first)
    {
        model = parts.Model;
        instant = parts.Instant;
        events = parts.Events;
        this.changes = changes;
        evidence = new EventEvidence(model, parts.Readings, events, parts.Learned.NominalHz);
        stepChange = new StepChangeCheck(instant.Around(first.Suspects[0]), instant.Past.Values, parts.Learned);
        onset = lastHit = LastTest = events.Now;
        Gain = peakGain = first.Gain;
        Suspicion = first;
        recent.Enqueue(first);
        instant.Suspect(first.Suspects, isRaised: false);
    }

    /// <summary>What the recent frames say together.</summary>
    public Suspicion Suspicion { get; private set; }

    /// <summary>At the last test.</summary>
    public double Gain { get; private set; }

    public DateTimeOffset LastTest { get; private set; }

    public bool IsRaised => raised is not null;

    public bool IsClosed { get; private set; }

    /// <summary>A tap move that it has ended in, for the model to follow.</summary>
    public TapChange? Tap { get; private set; }

    /// <summary>While it shows, ten tests a second will do. Otherwise each frame is tried, as it may show in only a few.</summary>
    public bool IsDue => events.Now - LastTest >= EventDelays.Moment || (IsRaised ? isUntested : lastHit != LastTest);

    private bool IsSettled => IsRaised && Suspicion.IsCertain;

    /// <param name="region">Around its first suspect, with all of them in.</param>
    /// <param name="canIdentify">Whether there is time to search for the liars anew, or only to test the suspects as they stand.</param>
    public void Test(Region region, bool canIdentify)
    {
        LastTest = events.Now;
        int[] present = [.. Suspicion.Suspects.Where(group => region.Holds(group) && region.UsedRowsOf(group).Any())];
        Gain = region.Fit() - region.FitWithout(present);
        var threshold = present.Select(group => ChiSquare.Threshold(region.UsedRowsOf(group).Count())).DefaultIfEmpty().Min();
        if (StillShows(region, present, threshold, canIdentify) is { } suspicion)
        {
            tests++;
            isUntested = false;
            Hit(IsRaised || !canIdentify ? suspicion : WithTapSettled(suspicion), region, canIdentify);
            return;
        }

        var isWhole = present.Length == Suspicion.Suspects.Count(region.Holds);
        tests += isWhole ? 1 : 0;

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
        return quiet >= EventDelays.ToForget || (quiet >= EventDelays.ToRaise && tests - hits >= EventDelays.LeastFrames);
    }

    /// <summary>A lie may show in few frames: it may be sent in few, or the PMU that checks it may have a slower rate.</summary>
    private bool HasRecurred() => hits >= EventDelays.LeastFrames && (3 * hits >= tests || hits >= 2 * EventDelays.LeastFrames);

    /// <summary>What this frame says of the suspects. Suspicions of other PMUs are left for trackers of their own.</summary>
    private Suspicion? StillShows(Region region, int[] present, double threshold, bool canIdentify)
    {
        if (Gain <= threshold)
        {
            return null;
        }

        if (IsSettled && !(canIdentify && FitsAsTap(region, present, threshold)))
        {
            return Suspicion with { Gain = Gain };
        }

        if (!canIdentify)
        {
            var shows = Gain > ChiSquare.Threshold(present.Sum(group => region.UsedRowsOf(group).Count()));
            return shows ? Suspicion with { Gain = Gain, IsCertain = false } : null;
        }

        // A tap move is recognised only where it is all that is wrong, so other liars are set aside first.
        var all = BadDataIdentification.Of(region);
        int[] others = [.. all.Where(found => !found.Suspects.Intersect(present).Any()).SelectMany(found => found.Suspects)];
        Array.ForEach(others, region.SetAside);
        var isTap = others.Length > 0 && FitsAsTap(region, present, threshold);
        var ours = (isTap ? BadDataIdentification.Of(region) : all).Where(found => found.Suspects.Intersect(present).Any());
        var suspicion = ours.MaxBy(found => found.Suspects.Contains(Suspicion.Suspects[0]));
        var isOnsetRecent = events.Now - onset <= EventDelays.OnsetMemory;
        return suspicion is not null && isOnsetRecent ? stepChange.Settle(region, suspicion) : suspicion;
    }

    /// <summary>A tap that moved while a PMU lied is all that is left when the lie ends.</summary>
    private static bool FitsAsTap(Region region, int[] present, double threshold) =>
        TapChange.Find(region, present) is { } tap && tap.Misfit < region.FitWithout(present) + threshold;

    /// <summary>
    /// One frame often cannot tell a tap move from a false voltage. Taps move every day, so it is taken for one if it came at once,
    /// as a tap does, and the other phasors moved with it, as they do not with a lie.
    /// </summary>
    private Suspicion WithTapSettled(Suspicion suspicion)
    {
        int[] pmus = [.. suspicion.Suspects.Where(model.IsPmu)];
        if (suspicion is not { Tap: { } tap, IsTapChange: false } || pmus.Length == 0)
        {
            return suspicion;
        }

        if (changes.BeforeHonestChange(pmus, onset, tap.Change.Magnitude) is not { } old)
        {
            return suspicion;
        }

        var region = instant.Before(old, pmus[0], suspicion.Suspects);
        var gainBefore = region.Fit() - region.FitWithout([.. suspicion.Suspects.Where(region.Holds)]);
        return suspicion with { IsTapChange = gainBefore < suspicion.Gain / 4 };
    }

    private void Hit(Suspicion suspicion, Region region, bool hasTime)
    {
        (lastHit, cleanSince) = (events.Now, null);
        hits++;
        recent.Enqueue(suspicion);
        if (recent.Count > EventDelays.LeastFrames)
        {
            recent.Dequeue();
        }

        if (Consensus() is var consensus && (!IsSettled || consensus.IsTapChange))
        {
            Adopt(consensus);
        }

        // A lie that is fading says less and less about itself.
        var isTelling = suspicion.Gain >= peakGain / 4;
        peakGain = Math.Max(peakGain, suspicion.Gain);
        if (hasTime || !IsRaised)
        {
            evidence.Add(region, Suspicion, isTelling);
        }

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
            IsTapChange = isUnanimous && recent.All(suspicion => suspicion.IsTapChange),
        };
    }

    /// <summary>Once raised, the candidates grow only on stronger evidence. The fall in J must have doubled.</summary>
    private void Adopt(Suspicion consensus)
    {
        if (IsRaised && consensus.Suspects.Except(Suspicion.Suspects).Any() && consensus.Gain < 2 * peakGain)
        {
            return;
        }

        instant.Clear(Suspicion.Suspects);
        instant.Suspect(consensus.Suspects, IsRaised);
        Suspicion = consensus;
    }

    private void Raise()
    {
        if (!Suspicion.IsTapChange)
        {
            raised = events.Raise(evidence.Event(Suspicion), onset);
            instant.Suspect(Suspicion.Suspects, isRaised: true);
            return;
        }

        var tap = Suspicion.Tap!;
        var sizes = recent.Where(suspicion => suspicion.Tap!.Branch == tap.Branch).Select(suspicion => suspicion.Tap!.Change).ToList();
        Tap = tap with { Change = sizes.Aggregate((sum, size) => sum + size) / sizes.Count };
        var rival = tap.Rival is { } other ? $" A move of {model.Grid.DescribeBranch(other)} would look the same." : "";
        var text = $"The phasors fit if {Tap.Describe(model.Grid)}. The model now follows it.{rival}";
        events.Note(new(EventKind.Tap, text) { Branch = tap.Branch + 1, Certain = tap.Rival is null }, onset);
        Close();
    }
}
