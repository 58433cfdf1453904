using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// One disagreement, followed from its first frame until it has gone. Its suspects are no witnesses meanwhile. It is raised
/// once it has lasted, and is certain once several frames in a row have been.
/// </summary>
internal sealed class Inquiry
{
    private readonly MeasurementModel model;
    private readonly Instant instant;
    private readonly EventLog events;
    private readonly Testimony testimony;
    private readonly Onset change;
    private readonly Queue<Finding> recent = [];
    private readonly DateTimeOffset onset;
    private DateTimeOffset lastHit;
    private DateTimeOffset? cleanSince;
    private int looks = 1;
    private int hits = 1;
    private int? raised;
    private double peakGain;
    private bool isUntested;

    public Inquiry(Instant instant, Readings readings, CalibrationModel learned, EventLog events, Finding first)
    {
        var region = instant.Around(first.Suspects[0]);
        (model, this.instant, this.events, Finding) = (region.Model, instant, events, first);
        (testimony, change) = (new Testimony(model, readings, events, learned.NominalHz), new Onset(region, instant.Past.Values, learned));
        (onset, lastHit, LastLook, Gain, peakGain) = (events.Now, events.Now, events.Now, first.Gain, first.Gain);
        recent.Enqueue(first);
        instant.Suspect(first.Suspects);
    }

    /// <summary>What the recent frames say together.</summary>
    public Finding Finding { get; private set; }

    /// <summary>At the last look.</summary>
    public double Gain { get; private set; }

    public DateTimeOffset LastLook { get; private set; }

    public bool IsRaised => raised is not null;

    public bool IsClosed { get; private set; }

    /// <summary>A tap move that it has ended in, for the model to follow.</summary>
    public TapMove? Tap { get; private set; }

    public bool IsDue => !IsRaised || isUntested || events.Now - LastLook >= Persistence.Moment;

    private bool IsSettled => IsRaised && Finding.IsCertain;

    public void Look()
    {
        LastLook = events.Now;
        var region = instant.Around(Finding.Suspects[0], Finding.Suspects);
        int[] present = [.. Finding.Suspects.Where(witness => region.Holds(witness) && region.UsedRowsOf(witness).Any())];
        Gain = region.MisfitWithout() - region.MisfitWithout(present);
        var threshold = present.Select(witness => Significance.Threshold(region.UsedRowsOf(witness).Count())).DefaultIfEmpty().Min();
        var finding =
            Gain <= threshold ? null
            : IsSettled ? Finding with { Gain = Gain }
            : Diagnose(region, present);
        var isWhole = present.Length == Finding.Suspects.Length;
        looks += isWhole || finding is not null ? 1 : 0;

        // What cannot be checked just now has not been cleared. The next frame may have the PMUs that this one lacks.
        isUntested = finding is null && (!isWhole || (IsSettled && !testimony.WouldShow(region)));
        if (finding is not null)
        {
            Hit(finding, region);
            return;
        }

        if (!isUntested)
        {
            // Nor is a liar cleared by being a little under the threshold.
            cleanSince = IsSettled && Gain >= threshold / 2 ? null : cleanSince ?? events.Now;
        }

        if (HasPassed())
        {
            Close();
        }
    }

    public void Close()
    {
        IsClosed = true;
        instant.Clear(Finding.Suspects);
        events.End(raised, lastHit);
    }

    private bool HasPassed()
    {
        if (IsRaised)
        {
            return !isUntested && events.Now - cleanSince >= Persistence.ToEnd;
        }

        var quiet = events.Now - lastHit;
        return quiet >= Persistence.ToForget || (quiet >= Persistence.ToRaise && looks - hits >= Persistence.LeastFrames);
    }

    /// <summary>A lie may show in few frames: it may be sent in few, or its witness may have a slower rate.</summary>
    private bool HasRecurred() => hits >= Persistence.LeastFrames && (3 * hits >= looks || hits >= 2 * Persistence.LeastFrames);

    /// <summary>Findings about other PMUs are left for inquiries of their own.</summary>
    private Finding? Diagnose(Region region, int[] present)
    {
        var ours = Diagnosis.Of(region).Where(found => found.Suspects.Intersect(present).Any());
        var finding = ours.MaxBy(found => found.Suspects.Contains(Finding.Suspects[0]));
        return finding is not null && events.Now - onset <= Persistence.OnsetMemory ? change.Settle(region, finding) : finding;
    }

    private void Hit(Finding finding, Region region)
    {
        (lastHit, cleanSince) = (events.Now, null);
        hits++;
        recent.Enqueue(finding);
        if (recent.Count > Persistence.LeastFrames)
        {
            recent.Dequeue();
        }

        if (!IsSettled)
        {
            Adopt(Consensus());
        }

        // A lie that is fading says less and less about itself.
        var isTelling = finding.Gain >= peakGain / 4;
        peakGain = Math.Max(peakGain, finding.Gain);
        testimony.Hear(region, Finding, isTelling);
        var wait = Finding.IsCertain || Finding.IsTapMove ? Persistence.ToRaise : Persistence.ToRaiseUncertain;
        if (raised is { } number && !Finding.IsTapMove)
        {
            events.Revise(number, testimony.Event(Finding));
        }
        else if (events.Now - onset >= wait && HasRecurred())
        {
            Raise();
        }
    }

    /// <summary>Every suspect of the recent frames. It is certain, or a tap move, only if they all say the same.</summary>
    private Finding Consensus()
    {
        var latest = recent.Last();
        int[] suspects = [.. recent.Reverse().SelectMany(finding => finding.Suspects).Distinct()];
        suspects = [.. suspects.Where(witness => Finding.Suspects.Contains(witness) || !instant.IsSuspect(witness))];
        var isUnanimous = recent.Count == Persistence.LeastFrames;
        return latest with
        {
            Suspects = suspects,
            IsCertain = isUnanimous && suspects.Length == 1 && recent.All(finding => finding.IsCertain),
            IsTapMove = isUnanimous && recent.All(finding => finding.IsTapMove && finding.Tap?.Branch == latest.Tap?.Branch),
        };
    }

    /// <summary>Once raised, the candidates grow only on stronger evidence. A weak frame can rule out less, but unsays nothing.</summary>
    private void Adopt(Finding consensus)
    {
        if (IsRaised && consensus.Suspects.Except(Finding.Suspects).Any() && consensus.Gain < 2 * peakGain)
        {
            return;
        }

        instant.Clear(Finding.Suspects);
        instant.Suspect(consensus.Suspects);
        Finding = consensus;
    }

    private void Raise()
    {
        if (!Finding.IsTapMove)
        {
            raised = events.Raise(testimony.Event(Finding), onset);
            return;
        }

        Tap = Finding.Tap! with
        {
            Change = recent.Select(finding => finding.Tap!.Change).Aggregate((sum, change) => sum + change) / recent.Count,
        };
        var evidence = $"The phasors fit if {Tap.Describe(model.Grid)}. The model now follows it.";
        events.Note(new(EventVerdict.Grid, "tap", evidence) { Branch = Tap.Branch + 1, Certain = true }, onset);
        Close();
    }
}
