using Gridwarden.Input;

namespace Gridwarden.Synchrophasors;

/// <summary>
/// A detector's accusations held against the labels. One counts for a label if it is raised from the label's start until a grace
/// after its end. One that was already open earns nothing, or a detector that stuck would be credited with every later attack.
/// </summary>
public sealed class Scorecard
{
    /// <summary>The monitor takes half a second to raise a lie and as long to let it go, and a PMU's filter adds a few frames.</summary>
    internal const double DefaultGrace = 1;

    // As for the monitor's own "gap" events.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(1);

    private Scorecard(StreamLabel[] labels, PmuEvent[] alarms, TimeSpan grace)
    {
        var owners = Array.ConvertAll(alarms, alarm => OwnersOf(alarm, labels, grace));
        var alarmsOf = alarms
            .SelectMany((alarm, at) => owners[at].Select(label => (label, alarm)))
            .ToLookup(own => own.label, own => own.alarm);
        Outcomes = [.. labels.Select((label, at) => new LabelOutcome(label, [.. alarmsOf[at]], alarmsOf[at].SelectMany(WronglyNamed)))];
        QuietFalseAlarms = owners.Count(found => found.Length == 0);

        // An attack whose label has no PMUs could be anyone's.
        IEnumerable<string> WronglyNamed(PmuEvent alarm)
        {
            var attacks = labels.Where(label => label.IsAttack && label.Covers(alarm.Start, grace)).ToList();
            return LabelOutcome.NamedBy(alarm).Where(pmu => !attacks.Any(attack => attack.Pmus.IsEmpty || attack.Pmus.Contains(pmu)));
        }
    }

    /// <summary>One for each label, in their order.</summary>
    public ImmutableArray<LabelOutcome> Outcomes { get; }

    /// <summary>The accusations that were raised during no label.</summary>
    public int QuietFalseAlarms { get; }

    /// <summary>The accusations that were raised during no attack: in honest trouble, or in quiet time.</summary>
    public int FalseAlarms => QuietFalseAlarms + Outcomes.Where(outcome => !outcome.Label.IsAttack).Sum(outcome => outcome.Alarms);

    /// <summary>Scores events. Those whose verdict is <see cref="PmuVerdict.Compromised"/> are the accusations.</summary>
    /// <param name="labels">Those of one recording.</param>
    /// <param name="events">Each one once, as it stood at the end of that recording.</param>
    /// <param name="graceSeconds">How long after its end a label still takes an accusation.</param>
    public static Scorecard Of(IEnumerable<StreamLabel> labels, IEnumerable<PmuEvent> events, double graceSeconds = DefaultGrace) =>
        new([.. labels], [.. events.Where(found => found.Verdict == PmuVerdict.Compromised)], Grace(graceSeconds));

    /// <summary>
    /// Scores a detector that has only a score for each frame. A run of frames above the threshold is one accusation, of the PMUs
    /// that most of its frames give. A run is cut where an attack begins, where its grace ends, and at a gap of over a second.
    /// </summary>
    /// <param name="labels">Those of one recording.</param>
    /// <param name="scores">One for each of its frames.</param>
    /// <param name="threshold">A frame whose score is above this raises an alarm.</param>
    /// <param name="graceSeconds">How long after its end a label still takes an accusation.</param>
    public static Scorecard AtThreshold(
        IEnumerable<StreamLabel> labels,
        IEnumerable<FrameScore> scores,
        double threshold,
        double graceSeconds = DefaultGrace
    )
    {
        StreamLabel[] all = [.. labels];
        var grace = Grace(graceSeconds);
        List<List<FrameScore>> runs = [];
        int[]? attacksOfRun = null;
        List<FrameScore> frames = [.. scores.OrderBy(frame => frame.Time)];
        var afterGaps = AfterGaps(frames).ToHashSet();
        foreach (var frame in frames)
        {
            var attacks = frame.Score > threshold ? AttacksAt(frame.Time, all, grace) : null;
            if (attacks is not null)
            {
                if (attacksOfRun is null || afterGaps.Contains(frame.Time) || !attacks.SequenceEqual(attacksOfRun))
                {
                    runs.Add([]);
                }

                runs[^1].Add(frame);
            }

            attacksOfRun = attacks;
        }

        return new(all, [.. runs.Select(AlarmOf)], grace);
    }

    internal static TimeSpan Grace(double seconds)
    {
        InputException.Require(seconds is >= 0 and <= 1e6, $"the grace is {seconds} s. It must be from 0 to a million.");
        return TimeSpan.FromSeconds(seconds);
    }

    /// <summary>Of some frames in order, the stamps that come over a second later than the shortest step would have them.</summary>
    internal static List<DateTimeOffset> AfterGaps(List<FrameScore> frames)
    {
        var steps = frames.Zip(frames.Skip(1), (before, frame) => (frame.Time, Length: frame.Time - before.Time)).ToList();
        var shortest = steps.Select(step => step.Length).Where(length => length > TimeSpan.Zero).DefaultIfEmpty().Min();
        return [.. steps.Where(step => step.Length > shortest + LongestSilence).Select(step => step.Time)];
    }

    private static PmuEvent AlarmOf(List<FrameScore> run)
    {
        var alike = run.Where(frame => !frame.Pmus.IsEmpty).GroupBy(frame => string.Join(' ', frame.Pmus.Order(StringComparer.Ordinal)));
        return new(run[0].Time, PmuVerdict.Compromised) { Pmus = alike.MaxBy(frames => frames.Count())?.First().Pmus ?? [] };
    }

    private static int[] AttacksAt(DateTimeOffset time, StreamLabel[] labels, TimeSpan grace) =>
        [.. Enumerable.Range(0, labels.Length).Where(at => labels[at].IsAttack && labels[at].Covers(time, grace))];

    /// <summary>
    /// The labels that an accusation counts for. Of attacks that overlap, those whose culprits it lists, or else the latest.
    /// With no attack, the latest honest trouble.
    /// </summary>
    private static int[] OwnersOf(PmuEvent alarm, StreamLabel[] labels, TimeSpan grace)
    {
        var attacks = AttacksAt(alarm.Start, labels, grace);
        if (Array.FindAll(attacks, at => labels[at].Pmus.Intersect(alarm.Pmus).Any()) is [_, ..] listed)
        {
            return listed;
        }

        var covering = attacks.Length > 0 ? attacks : Enumerable.Range(0, labels.Length).Where(at => labels[at].Covers(alarm.Start, grace));
        return [.. covering.OrderByDescending(at => labels[at].Start).Take(1)];
    }
}
