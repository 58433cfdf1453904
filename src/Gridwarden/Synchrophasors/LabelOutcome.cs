namespace Gridwarden.Synchrophasors;

/// <summary>What a detector raised during one label.</summary>
public sealed class LabelOutcome
{
    /// <param name="label">The label.</param>
    /// <param name="alarms">The accusations that count for it.</param>
    /// <param name="innocents">The PMUs that they named wrongly.</param>
    internal LabelOutcome(StreamLabel label, IReadOnlyList<PmuEvent> alarms, IEnumerable<string> innocents)
    {
        Label = label;
        Alarms = alarms.Count;
        DelaySeconds = alarms.Min(alarm => (double?)Math.Max(0, (alarm.Start - label.Start).TotalSeconds));
        Candidates = [.. alarms.SelectMany(alarm => alarm.Pmus).Distinct()];
        Innocents = [.. innocents.Distinct()];
        IsAmongCandidates = HasCulprits(Candidates);
        IsNamed = HasCulprits(alarms.SelectMany(alarm => NamedBy(alarm)));

        bool HasCulprits(IEnumerable<string> pmus) => label.IsAttack && !label.Pmus.IsEmpty && !label.Pmus.Except(pmus).Any();
    }

    /// <summary>What truly happened.</summary>
    public StreamLabel Label { get; }

    /// <summary>How many accusations were raised. Unless the label is an attack, they are false alarms.</summary>
    public int Alarms { get; }

    /// <summary>From the label's start to the first accusation, or null if there was none.</summary>
    public double? DelaySeconds { get; }

    /// <summary>Every PMU that the accusations list.</summary>
    public ImmutableArray<string> Candidates { get; }

    /// <summary>Whether every culprit is a candidate.</summary>
    public bool IsAmongCandidates { get; }

    /// <summary>Whether every culprit was named: for certain, or as an accusation's only candidate.</summary>
    public bool IsNamed { get; }

    /// <summary>The PMUs that were named in that way and were not lying.</summary>
    public ImmutableArray<string> Innocents { get; }

    internal static ImmutableArray<string> NamedBy(PmuEvent alarm) => alarm.IsCertain || alarm.Pmus.Length == 1 ? alarm.Pmus : [];
}
