using Gridwarden.Synchrophasors.Changes;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>
/// How far one PMU is off since a step was found, followed until it is back. Each new snapshot is compared with an anchor at which
/// the offset is known. The anchor moves up as the grid moves on, and the offset is carried along with it.
/// </summary>
internal sealed class CarriedOffset
{
    // A step must be this many standard deviations of a test for that test to say whether it is there.
    private const double Sharp = 4;

    // In radians or per unit: a little under the standard's allowance. Less is left to be found as a step of its own.
    private const double Negligible = 0.009;

    // In the first of these times the grid stays near enough for the test to be sharp. A swing is a poor place for a new anchor.
    private static readonly TimeSpan AnchorLife = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan AnchorLifeInSwing = TimeSpan.FromSeconds(20);

    private readonly OffsetReport report;
    private readonly StepConfirmation confirmation;
    private readonly int[] voltages;
    private Step[] offset;
    private (int Place, double Size) largest;
    private DateTimeOffset lastSeen;
    private double strongest;

    /// <param name="report">Its event.</param>
    /// <param name="voltages">The rows of the PMU's voltages.</param>
    /// <param name="anchor">From before the step.</param>
    /// <param name="first">The change from there to the onset.</param>
    /// <param name="onset">When it was found.</param>
    /// <param name="hasJumped">Whether it came too fast for a swing.</param>
    public CarriedOffset(OffsetReport report, int[] voltages, Snapshot anchor, ChangeFit first, DateTimeOffset onset, bool hasJumped)
    {
        this.report = report;
        this.voltages = voltages;
        anchor.IsKept = true;
        Anchor = anchor;
        Onset = FalseSince = lastSeen = onset;
        AtAnchor = offset = new Step[first.Steps.Length];
        confirmation = new StepConfirmation(first, hasJumped);
        Adopt(first);
    }

    public int Pmu => report.Candidates[0];

    public int[] Candidates => report.Candidates;

    public DateTimeOffset Onset { get; }

    /// <summary>From when its data was false. If the step was the end of a lie, that is as far back as the history goes.</summary>
    public DateTimeOffset FalseSince { get; private set; }

    public Snapshot Anchor { get; private set; }

    public Step[] AtAnchor { get; private set; }

    /// <summary>What to take out of the latest snapshot before it is tested. Until it is raised, the step must show by itself.</summary>
    public Step[] Known => IsRaised ? offset : AtAnchor;

    /// <summary>The strongest so far, for as long as the offset lasts.</summary>
    public double Evidence => HonestSince is null ? strongest : 0;

    /// <summary>Since when the offset has been gone, if it is.</summary>
    public DateTimeOffset? HonestSince { get; private set; }

    public bool IsRaised => report.IsRaised;

    /// <summary>Whether it came as one jump. Only such a step can be the end of a lie.</summary>
    public bool IsJump => confirmation.IsSteadyJump;

    public bool IsClosed { get; private set; }

    /// <param name="latest">The new snapshot.</param>
    /// <param name="fit">Its change from the anchor, or null if that cannot be tested. What is not tested is not cleared.</param>
    /// <param name="fitsBetterWithout">Whether that change is clearly likelier if the offset has gone.</param>
    /// <param name="frequencyGap">The PMU's frequency less that of those around it.</param>
    public void Follow(Snapshot latest, ChangeFit? fit, bool fitsBetterWithout, double frequencyGap)
    {
        if (fit is not null)
        {
            Take(latest, fit, fitsBetterWithout, frequencyGap);
        }

        var isGivenUp = !IsRaised && (confirmation.HasFailed || latest.Time - Onset >= SnapshotHistory.LongestSpan);
        if (isGivenUp || latest.Time - HonestSince >= EventDelays.ToEnd)
        {
            Close();
        }
    }

    /// <summary>For a step that turns out to be the end of a lie.</summary>
    public void EndAtOnset()
    {
        report.AsEnded(offset);
        FalseSince = Onset - SnapshotHistory.LongestSpan;
        HonestSince = Onset;
        Close();
    }

    public void Close()
    {
        IsClosed = true;
        report.End(HonestSince ?? lastSeen);
    }

    private void Take(Snapshot latest, ChangeFit fit, bool fitsBetterWithout, double frequencyGap)
    {
        if (!IsRaised)
        {
            confirmation.Add(fit);
        }

        if (fitsBetterWithout || IsBack(fit))
        {
            HonestSince ??= latest.Time;
            return;
        }

        var isUnchanged = IsRaised ? IsSharp(fit) && !fit.HasLargeStep : confirmation.IsSteadyJump;
        if (!fit.IsConvincing && !isUnchanged)
        {
            MoveAnchor(latest, SnapshotHistory.LongestSpan);
            return;
        }

        HonestSince = null;
        lastSeen = latest.Time;
        if (fit.IsConvincing)
        {
            Adopt(fit);
        }

        report.Follow(latest.Time, offset, frequencyGap);
        if (IsRaised || (confirmation.IsComplete && lastSeen - Onset >= EventDelays.ToRaiseUncertain))
        {
            report.Publish(Onset);
            MoveAnchor(latest, fit.IsQuiet ? AnchorLife : AnchorLifeInSwing);
        }
    }

    private bool IsBack(ChangeFit fit)
    {
        var totals = Totals(fit);
        var isSmall = Array.TrueForAll(totals, total => Math.Abs(total.Size) < Math.Max(Negligible, Sharp * total.Deviation));
        return isSmall && IsSharp(fit) && Math.Abs(totals[largest.Place].Size) < largest.Size / 2;
    }

    private bool IsSharp(ChangeFit fit) => Sharp * fit.Steps[largest.Place].Deviation < largest.Size;

    private Step[] Totals(ChangeFit fit) =>
        [
            .. fit.Steps.Select((step, place) => new Step(
                place == 0 ? Math.IEEERemainder(Known[place].Size + step.Size, Math.Tau) : Known[place].Size + step.Size,
                double.Hypot(AtAnchor[place].Deviation, step.Deviation)
            )),
        ];

    /// <summary>What is within its own error is left out, or the errors of all the anchors would add up.</summary>
    private void Adopt(ChangeFit fit)
    {
        offset = [.. Totals(fit).Select((total, place) => ChangeFit.IsLarge(fit.Steps[place], place) ? total : Known[place])];
        var (place, step) = offset.Index().MaxBy(entry => Math.Abs(entry.Item.Size));
        largest = !IsRaised || Math.Abs(step.Size) > largest.Size ? (place, Math.Abs(step.Size)) : largest;
        strongest = Math.Max(strongest, fit.Evidence);
    }

    private void MoveAnchor(Snapshot latest, TimeSpan life)
    {
        // Nothing can be compared with a voltage that is lost, not even its return.
        var hasVoltages = Array.TrueForAll(voltages, row => latest.Values[row].Magnitude >= ChangeModel.Collapsed);
        if (IsRaised && hasVoltages && latest.Time - Anchor.Time >= life)
        {
            latest.IsKept = true;
            Anchor = latest;
            AtAnchor = offset;
        }
    }
}
