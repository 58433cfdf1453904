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

    public static Overlay Suspects(IReadOnlyList<Suspect> suspects, IReadOnlyList<Overload> overloads)
    {
        var shown = suspects.Take(MostSuspects).ToList();
        int[] endsOfFirst = shown is [var first, ..] ? [first.From, first.To] : [];
        var ranked = shown.Select((suspect, rank) => (suspect.Branch, (string?)$"#{rank + 1} {suspect.Kind.Word()}"));
        var loadings = overloads.DistinctBy(over => over.Branch).Select(over => (over.Branch, (string?)Short(over)));
        var note = overloads.Any(over => over.Contingency is not null) ? "; N-1 means after a contingency" : "";
        return new Overlay { Focus = [.. endsOfFirst, .. shown.Select(suspect => suspect.From), .. overloads.Select(over => over.From)] }
            .Mark(ranked, BranchLook.Suspect)
            .Mark(loadings, BranchLook.Overloaded with { Meaning = $"Would really be overloaded{note}" });
    }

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

        return new Chart(
            "Score against threshold",
            Axis.Time(periods[0].Time, periods[^1].Time),
            Axis.Logarithmic(
                "The forecast's error",
                periods.SelectMany(period => new[] { period.Score, period.Threshold }),
                periods[0].Threshold
            ),
            [
                new("Threshold", Stroke.Limit, [.. ThresholdLine(periods)]),
                Of(Verdict.Ok, Stroke.Dots),
                Of(Verdict.Unusual, Stroke.Diamonds),
                Of(Verdict.Tampered, Stroke.Triangles),
            ]
        )
        {
            Caption = "The baseline's checks decide what is tampered, whatever the score. A score beyond the axis is drawn at its edge.",
        };
    }

    /// <summary>The threshold changes seldom, so only its corners are kept. It runs out to both sides of the chart.</summary>
    private static IEnumerable<(double X, double Y)> ThresholdLine(IReadOnlyList<ScoredPeriod> periods)
    {
        yield return (0, periods[0].Threshold);
        foreach (var (before, after) in periods.Zip(periods.Skip(1)).Where(pair => pair.First.Threshold != pair.Second.Threshold))
        {
            var between = (Axis.ValueOf(before.Time) + Axis.ValueOf(after.Time)) / 2;
            yield return (between, before.Threshold);
            yield return (between, after.Threshold);
        }

        yield return (double.MaxValue, periods[^1].Threshold);
    }
}
