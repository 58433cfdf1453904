using System.CommandLine;
using Gridwarden.Cli.Output;
using Gridwarden.Input;
using Gridwarden.Synchrophasors;
using Gridwarden.Synchrophasors.Scoring;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Commands;

internal sealed class ScoreCommand : JobCommand
{
    private const string DefaultRates = "0,0.001,0.01,0.05";

    private readonly Argument<string> labelsPath = new("LABELS") { Description = "A table of what truly happened, as 'attacks' writes." };
    private readonly Option<string> recording = Flags.Text("--recording", "NAME", "Which of the table's recordings was run.");
    private readonly Option<string> events = Flags.File("--events", "What 'monitor --json' printed.");
    private readonly Option<string> scores = Flags.File("--scores", "Any detector's table of time, score and pmu.");
    private readonly Option<double?> threshold = Flags.Number("--threshold", "Also count the scores above this as alarms.");
    private readonly Option<string> rates = Flags.Text(
        "--false-alarm-rates",
        "LIST",
        $"Shares of the honest frames at which to give the detection rate. [default: {DefaultRates}]"
    );

    private readonly Option<double> grace = Flags.Number(
        "--grace",
        "The seconds after a label's end in which an alarm still belongs to it.",
        Scorecard.DefaultGrace
    );

    public ScoreCommand()
        : base(
            "score",
            "Hold the monitor's events, or any detector's scores, against the labels of a stream.",
            "score drill/truth.csv --scores scores.csv"
        ) => Takes(labelsPath, events, scores, recording, threshold, rates, grace);

    protected override CommandResult Execute(Invocation run)
    {
        InputException.Require(run.IsGiven(events) || run.IsGiven(scores), $"give {events.Name}, {scores.Name} or both.");
        InputException.Require(
            run.IsGiven(scores) || !(run.IsGiven(threshold) || run.IsGiven(rates)),
            $"{threshold.Name} and {rates.Name} are for {scores.Name}."
        );
        InputException.Require(
            !(run.IsGiven(events) && run.IsGiven(threshold)),
            $"the alarms come from {events.Name} or from {threshold.Name}, not from both."
        );

        var table = run.Open(run.Require(labelsPath));
        var labels = LabelTable.Read(table, run.Get(recording));
        var output = run.Open(events) is { } document ? MonitorOutput.Read(document) : null;
        var frames = run.Open(scores) is { } source ? ScoreTable.Read(source) : null;
        (DateTimeOffset First, DateTimeOffset Last)?[] spans = [output?.Span, frames is null ? null : (frames[0].Time, frames[^1].Time)];
        var scored = spans.Aggregate(labels, (kept, span) => span is var (first, last) ? Within(kept, first, last, table) : kept);
        if (output is { Span: null } && frames is null)
        {
            run.Terminal.Warning($"{run.Get(events)} has no 'start' and 'end', so the run is taken to have covered every label.");
        }

        WarnOfOtherIds(run.Terminal, scored, frames ?? []);
        var card =
            output is not null ? Scorecard.Of(scored, output.Events, run.Get(grace))
            : run.Get(threshold) is { } least ? Scorecard.AtThreshold(scored, frames!, least, run.Get(grace))
            : null;
        var targets = Flags.Numbers(run.Get(rates) ?? DefaultRates, rates.Name);
        var ranking = frames is null ? null : FrameRanking.Of(scored, frames, targets, run.Get(grace));
        if (card is null && ranking is null)
        {
            throw table.Error(null, $"a ROC curve needs scores both in attacks and outside them. To count alarms, give {threshold.Name}.");
        }

        var result = new ScoreOutput(card, ranking, labels.Length - scored.Length);
        return new(result.Json, result.Print);
    }

    /// <summary>A detector that gives buses or positions for ids would otherwise seem only to name innocents.</summary>
    private static void WarnOfOtherIds(Terminal terminal, ImmutableArray<StreamLabel> labels, List<FrameScore> frames)
    {
        var culprits = labels.Where(label => label.IsAttack).SelectMany(label => label.Pmus).Distinct().ToList();
        var named = frames.SelectMany(frame => frame.Pmus).Distinct().ToList();
        if (culprits.Count > 0 && named.Count > 0 && !culprits.Intersect(named).Any())
        {
            terminal.Warning(
                $"The scores never give a culprit. They have {Named("PMU", named, most: 4)}, "
                    + $"and the labels {Named("PMU", culprits, most: 4)}. Do they use the same ids?"
            );
        }
    }

    /// <summary>What the detector never saw is neither caught nor missed.</summary>
    private static ImmutableArray<StreamLabel> Within(
        ImmutableArray<StreamLabel> labels,
        DateTimeOffset first,
        DateTimeOffset last,
        InputSource table
    )
    {
        var seen = labels.RemoveAll(label => label.End + StreamLabel.Rounding < first || label.Start - StreamLabel.Rounding > last);
        var run = $"the run, which is from {Time(first)} to {Time(last)}";
        if (seen.IsEmpty && !labels.IsEmpty)
        {
            throw table.Error(null, $"no label falls in {run}. They start at {Time(labels[0].Start)}: are they of another recording?");
        }

        if (seen.Length < labels.Length)
        {
            table.Warn(null, $"left out {Count(labels.Length - seen.Length, "label")} outside {run}.");
        }

        return seen;
    }
}
