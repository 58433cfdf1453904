using Gridwarden.Detection;
using Gridwarden.Detection.Forecast;
using Gridwarden.PowerFlow;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>A detector that has just been trained, and so still has its calibration scores.</summary>
internal sealed class TrainingReport(Detector detector, string path) : Report("Detector training", detector.Baseline)
{
    private ForecastFit Fit => detector.Fit;

    public override IEnumerable<string> Answer()
    {
        var tried = detector.Checks & ~detector.Learned.Untried;
        var readiness =
            tried == CheckKinds.Forecast
                ? "On such a history the detector has only its forecast, which can call a period unusual but never tampered."
                : $"The detector for {detector.Model.Name()} results is ready, and checks {List(tried.Names())}.";
        yield return $"{BlindSpotWording.Summary(detector)} {readiness}".TrimStart();
        foreach (var sentence in Market())
        {
            yield return sentence;
        }

        yield return $"It is saved as {path}. Its baseline's SHA-256 is {detector.BaselineSha256}.";
        yield return $"A {string.Join('-', detector.Layers)} network learned from {Count(Fit.TrainingPeriods, "period")}, "
            + $"and {Fit.CalibrationPeriods:N0} others set the threshold.";
        yield return $"The threshold is {Score(detector.Threshold)}, for {detector.FalseAlarmRate:0.####%} false alarms. "
            + $"The Weibull fit has shape {Fit.Weibull.Shape:G3} and scale {Score(Fit.Weibull.Scale)}.";
        if (Fit.CalibrationPeriods * detector.FalseAlarmRate < 5)
        {
            yield return $"That rate is extrapolated. Measuring it takes a history of about {12 / detector.FalseAlarmRate:N0} periods.";
        }
    }

    /// <summary>The tail decides false alarms, so this shows the share above each score, on logarithmic axes.</summary>
    public override IEnumerable<Figure> Figures(GridMap map)
    {
        double[] falling = [.. detector.Learned.Forecast.CalibrationScores.OrderDescending()];
        var rarest = Math.Pow(10, Math.Floor(Math.Log10(Math.Min(detector.FalseAlarmRate, 1.0 / (falling.Length + 1)))));
        var positive = falling.Where(score => score > 0).DefaultIfEmpty(detector.Threshold).ToList();
        var lowest = positive[positive.Count * 19 / 20];

        var shares = Enumerable.Range(1, 100).Select(step => Math.Pow(rarest, Math.Pow(step / 100.0, 2)));
        var fitted = shares.Select(share => (X: Fit.Weibull.Quantile(1 - share), Y: share)).Where(point => point.X >= lowest).ToList();
        var observed = falling.Select((score, rank) => (X: score, Y: (rank + 1.0) / (falling.Length + 1)));
        ImmutableArray<Series> series =
        [
            new("Clean periods", Stroke.Dots, [.. observed.Where(point => point.X >= lowest)]),
            new("Weibull fit", Stroke.Solid, fitted),
            new("Threshold", Stroke.Limit, [(detector.Threshold, 0), (detector.Threshold, 1)]),
        ];

        double[] scores = [lowest, detector.Threshold, .. falling.Take(1), .. fitted.Select(point => point.X)];
        var across = Axis.Logarithmic("Score", scores, Math.Sqrt(lowest * detector.Threshold));
        var up = Axis.Logarithmic("The share of clean periods that score higher", [rarest, 1], Math.Sqrt(rarest), ShareLabel);
        yield return new Chart("Clean scores and their Weibull fit", across, up, series)
        {
            Caption =
                "The network did not learn from these periods. The lowest twentieth of them is left out. "
                + "The threshold may lie well above the fit: an error under 1 MW is never unusual, and real scores have a heavier tail.",
        };
    }

    public override IEnumerable<TextTable> Tables()
    {
        yield return new(
            "Scores on the periods that set the threshold",
            ["Forecast", ">Mean score", ">Median"],
            [
                ["the detector's", Score(Fit.MeanScore), Score(Fit.MedianScore)],
                ["repeating the last period", Score(Fit.MeanScoreOfRepeating), Score(Fit.MedianScoreOfRepeating)],
            ]
        );
    }

    private static string ShareLabel(double share) => share < 9e-6 ? $"{share:0e0}" : $"{share:0.###%}";

    private IEnumerable<string> Market()
    {
        var opf = detector.Learned.Opf;
        if (detector.Model == FlowModel.Dc && (detector.Checks & ~detector.Learned.Untried).HasFlag(CheckKinds.Physics))
        {
            yield return $"The history's flows follow the DC convention with {opf.Convention.Describe()}.";
        }

        if (detector.Checks.HasFlag(CheckKinds.Prices))
        {
            var count = opf.Security.Contingencies.Length;
            var contingencies = $"{count:N0} {(count == 1 ? "contingency" : "contingencies")}";
            var penalty = opf.Security.Penalty is not { } price
                ? "no known penalty, so a limit exceeded at a high price is only unusual"
                : $"a penalty of {Money(price)}{(opf.IsPenaltyLearned ? ", learned from the history" : "")}";
            yield return $"Its prices fit the trusted ratings, with {contingencies} and {penalty}.";
        }
    }
}
