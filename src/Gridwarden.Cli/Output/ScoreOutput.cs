using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Scoring;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Output;

/// <summary>What <c>score</c> prints: the alarms against the labels, the ranking of frames, or both.</summary>
internal sealed class ScoreOutput(Scorecard? card, FrameRanking? ranking, int labelsLeftOut)
{
    private readonly LabelOutcome[] attacks = [.. card?.Outcomes.Where(outcome => outcome.Label.IsAttack) ?? []];
    private readonly LabelOutcome[] honest = [.. card?.Outcomes.Where(outcome => !outcome.Label.IsAttack) ?? []];

    private IEnumerable<AttackTally> AttackKinds => ByKind(attacks).Select(kind => AttackTally.Of(kind.Key, [.. kind]));

    private IEnumerable<HonestTally> HonestKinds =>
        ByKind(honest)
            .Select(kind => new HonestTally(kind.Key, kind.Count(), kind.Count(one => one.Alarms > 0), kind.Sum(one => one.Alarms)));

    /// <summary>The attacks that began in honest trouble.</summary>
    private AttackTally InTrouble =>
        AttackTally.Of("in honest events", Array.FindAll(attacks, attack => honest.Any(other => other.Label.Covers(attack.Label.Start))));

    public object Json() =>
        new
        {
            Alarms = card is null
                ? null
                : new
                {
                    All = AttackTally.Of("all", attacks),
                    InHonestEvents = InTrouble,
                    Kinds = AttackKinds,
                    card.FalseAlarms,
                    card.QuietFalseAlarms,
                    HonestKinds,
                    Labels = card.Outcomes.Select(Json),
                },
            Frames = ranking,
            LabelsLeftOut = labelsLeftOut,
        };

    public void Print(Terminal terminal) =>
        terminal.Print(
            [.. card is null ? [] : AlarmsInWords(card), .. ranking is null ? [] : RankingInWords(ranking)],
            [.. card is null ? [] : AlarmTables(), .. ranking is null ? [] : RankingTables(ranking)]
        );

    private static IEnumerable<IGrouping<string, LabelOutcome>> ByKind(LabelOutcome[] outcomes) =>
        outcomes.GroupBy(outcome => outcome.Label.Kind).OrderBy(kind => kind.Key, StringComparer.Ordinal);

    private static object Json(LabelOutcome outcome) =>
        new
        {
            Start = Time(outcome.Label.Start),
            outcome.Label.Kind,
            Attack = outcome.Label.IsAttack,
            outcome.Label.Pmus,
            outcome.Label.Size,
            outcome.Alarms,
            outcome.DelaySeconds,
            Named = outcome.IsNamed,
            AmongCandidates = outcome.IsAmongCandidates,
            outcome.Candidates,
            outcome.Innocents,
        };

    private static string[] RankingInWords(FrameRanking ranking) =>
        [
            $"The ROC area is {Area(ranking.RocArea)}, "
                + $"over {ranking.AttackedFrames:N0} attacked and {ranking.HonestFrames:N0} honest frames.",
            "The thresholds below are chosen on these same frames. Fix yours on another recording before you quote its rates.",
        ];

    /// <summary>Rounded down, so that only a perfect ranking reads as 1.</summary>
    private static string Area(double area) => $"{Math.Floor(area * 1e4 + 1e-9) / 1e4:0.0000}";

    private static TextTable[] RankingTables(FrameRanking ranking) =>
        [
            new(
                "At each false-alarm rate",
                [">At most", ">Threshold", ">Honest frames above", ">Attacked frames above", ">Attacks raised", ">False alarms"],
                ranking.Points.Select(point =>
                    new[]
                    {
                        $"{point.Target:0.####%}",
                        $"{point.Threshold}",
                        $"{point.FalseAlarmRate:0.####%}",
                        $"{point.DetectionRate:0.0%}",
                        $"{point.AttacksRaised} of {ranking.Attacks}",
                        $"{point.FalseAlarms}",
                    }
                )
            ),
            new(
                "Attacked frames above each threshold",
                ["Kind", ">Frames", ">ROC area", .. ranking.Points.Select(point => $">At {point.Target:0.####%}")],
                ranking.Kinds.Select(string[] (kind) =>
                    [kind.Kind, $"{kind.Frames:N0}", Area(kind.RocArea), .. kind.DetectionRates.Select(rate => $"{rate:0.0%}")]
                )
            ),
        ];

    private string[] AlarmsInWords(Scorecard scored)
    {
        var all = AttackTally.Of("all", attacks);
        return
        [
            $"{all.Raised} of {Count(all.Attacks, "attack")} raised, with {Count(scored.FalseAlarms, "false alarm")}.",
            $"The culprit was among the candidates in {all.AmongCandidates} and named in {all.Named}. "
                + $"Innocent PMUs named in attacks: {all.Innocents}.",
            $"False alarms in {Count(honest.Length, "honest event")}: {scored.FalseAlarms - scored.QuietFalseAlarms}. "
                + $"In quiet time: {scored.QuietFalseAlarms}.",
        ];
    }

    private TextTable[] AlarmTables() =>
        [
            new(
                "Attacks",
                ["Kind", ">Attacks", ">Raised", ">Among candidates", ">Named", ">Innocents", ">Median delay", ">Longest"],
                AttackKinds
                    .Append(InTrouble)
                    .Where(kind => kind.Attacks > 0)
                    .Select(kind =>
                        new[]
                        {
                            kind.Kind,
                            $"{kind.Attacks}",
                            $"{kind.Raised}",
                            $"{kind.AmongCandidates}",
                            $"{kind.Named}",
                            $"{kind.Innocents}",
                            $"{kind.MedianDelaySeconds:0.00 s}",
                            $"{kind.LongestDelaySeconds:0.00 s}",
                        }
                    )
            ),
            new(
                "Honest events",
                ["Kind", ">Events", ">With an alarm", ">False alarms"],
                HonestKinds.Select(kind => new[] { kind.Kind, $"{kind.Events}", $"{kind.Accused}", $"{kind.FalseAlarms}" })
            ),
        ];

    private sealed record HonestTally(string Kind, int Events, int Accused, int FalseAlarms);

    private sealed record AttackTally(
        string Kind,
        int Attacks,
        int Raised,
        int AmongCandidates,
        int Named,
        int Innocents,
        double? MedianDelaySeconds,
        double? LongestDelaySeconds
    )
    {
        public static AttackTally Of(string kind, LabelOutcome[] attacks)
        {
            double[] delays = [.. attacks.Select(attack => attack.DelaySeconds).OfType<double>().Order()];
            return new(
                kind,
                attacks.Length,
                Raised: delays.Length,
                attacks.Count(attack => attack.IsAmongCandidates),
                attacks.Count(attack => attack.IsNamed),
                attacks.Sum(attack => attack.Innocents.Length),
                delays.Length == 0 ? null : (delays[(delays.Length - 1) / 2] + delays[delays.Length / 2]) / 2,
                delays.Length == 0 ? null : delays[^1]
            );
        }
    }
}
