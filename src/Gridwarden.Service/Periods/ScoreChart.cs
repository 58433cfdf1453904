using Gridwarden.Views;

namespace Gridwarden.Service.Periods;

/// <summary>The forecast's error over some periods, as the console draws it.</summary>
internal static class ScoreChart
{
    public const int MostPeriods = 120;

    public static Figure? Of(List<CheckedPeriod> backwards)
    {
        List<ScoredPeriod> scored =
        [
            .. backwards
                .Where(period => period.Score is not null)
                .Reverse()
                .Select(period => new ScoredPeriod(period.Time, period.Verdict, period.Score!.Value, period.Threshold)),
        ];
        return scored.Count == 0 ? null : FindingFigures.Scores(scored);
    }
}
