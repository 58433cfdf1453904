using Gridwarden.Detection;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;

namespace Gridwarden.Views;

/// <summary>One period's place on the chart of scores.</summary>
public readonly record struct ScoredPeriod(DateTimeOffset Time, Verdict Verdict, double Score, double Threshold);

/// <summary>Pictures of what a detector finds.</summary>
public static class FindingFigures
{
    private const int MostSuspects = 5;

    public static Overlay Suspects(IReadOnlyList<Suspect> suspects, IReadOnlyList<Overload> overloads) =>
        new Overlay
        {
            Focus =
            [
                .. suspects.Take(1).SelectMany(suspect => new[] { suspect.From, suspect.To }),
                .. suspects.Take(MostSuspects).Select(suspect => suspect.From),
                .. overloads.Select(over => over.From),
            ],
        }
            .Mark(
                suspects.Take(MostSuspects).Select((suspect, rank) => (suspect.Branch, (string?)$"#{rank + 1} {suspect.Kind.Word()}")),
                BranchLook.Suspect
            )
            .Mark(
                overloads.DistinctBy(over => over.Branch).Select(over => (over.Branch, (string?)Short(over))),
                BranchLook.Overloaded with
                {
                    Meaning = overloads.Any(over => over.Contingency is not null)
                        ? "Would really be overloaded; N-1 means after a contingency"
                        : "Would really be overloaded",
                }
            );

    private static string Short(Overload over) => $"{(over.Contingency is null ? "" : "N-1:")}{over.LoadingPercent:F0}%";

    /// <summary>Needs at least one period, in order of time.</summary>
    public static Chart Scores(IReadOnlyList<ScoredPeriod> periods)
    {
        Series Of(Verdict verdict, Stroke stroke) =>
            new(
                verdict.ToString(),
                stroke,
                [.. periods.Where(period => period.Verdict == verdict).Select(period => (Axis.ValueOf(period.Time), period.Score))]
            );

        // The threshold changes seldom, so only its corners are kept. It runs out to both sides of the chart.
        var corners = periods
            .Zip(periods.Skip(1))
            .Where(pair => pair.First.Threshold != pair.Second.Threshold)
            .SelectMany(pair =>
                (Axis.ValueOf(pair.First.Time) + Axis.ValueOf(pair.Second.Time)) / 2 is var between
                    ? new[] { (between, pair.First.Threshold), (between, pair.Second.Threshold) }
                    : []
            );
        return new Chart(
            "Score against threshold",
            Axis.Time(periods[0].Time, periods[^1].Time),
            Axis.Logarithmic(
                "The forecast's error",
                periods.SelectMany(period => new[] { period.Score, period.Threshold }),
                periods[0].Threshold
            ),
            [
                new("Threshold", Stroke.Limit, [(0, periods[0].Threshold), .. corners, (double.MaxValue, periods[^1].Threshold)]),
                Of(Verdict.Ok, Stroke.Dots),
                Of(Verdict.Unusual, Stroke.Diamonds),
                Of(Verdict.Tampered, Stroke.Triangles),
            ]
        )
        {
            Caption = "The baseline's checks decide what is tampered, whatever the score. A score beyond the axis is drawn at its edge.",
        };
    }
}
