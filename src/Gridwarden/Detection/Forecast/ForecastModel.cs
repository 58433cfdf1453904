using System.Text.Json.Serialization;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Forecast;

/// <summary>A forecaster with everything needed to judge its errors. Its property names are keys of the detector file.</summary>
/// <param name="Forecaster">The trained forecast.</param>
/// <param name="Scorer">How its errors are scored.</param>
/// <param name="LoadWeight">Makes a rare surprise in the loads count as much as an equally rare error in the flows.</param>
/// <param name="Step">The usual time between periods.</param>
/// <param name="Threshold">The score above which a period is unusual, when forecast from the one before.</param>
/// <param name="ThresholdAfterGap">The same when forecast from an older one.</param>
/// <param name="LastPeriod">The end of the training history, from which the first period to check is forecast.</param>
/// <param name="Fit">How well it does on periods that it did not learn from.</param>
internal sealed record ForecastModel(
    Forecaster Forecaster,
    Scorer Scorer,
    double LoadWeight,
    TimeSpan Step,
    double Threshold,
    double ThresholdAfterGap,
    Period LastPeriod,
    ForecastFit Fit
)
{
    /// <summary>
    /// Whether flows that the forecaster did not expect are excused if the baseline's AC OPF gives them. Voltage limits
    /// bind under loads and outages that training never saw, and those come in spells which no threshold allows for.
    /// </summary>
    public bool AsksAcOptimum { get; init; }

    /// <summary>The clean scores that set the threshold. They are not saved.</summary>
    [JsonIgnore]
    public IReadOnlyList<double> CalibrationScores { get; init; } = [];

    /// <summary>A period's score against the baseline's AC OPF, if that is asked and has a solution.</summary>
    public double? ScoreAgainstAcOpf(PeriodPair pair, Expectation expectation, CancellationToken cancellation) =>
        AsksAcOptimum && expectation.AcOptimum(pair.Current, cancellation) is { } flows
            ? Scorer.Score(flows, pair.Current) + LoadWeight * Forecaster.LoadSurprise(pair)
            : null;

    /// <summary>A period's score, and the threshold that goes with its reference's age.</summary>
    public (double Score, double Threshold) Score(PeriodPair pair, Expectation expectation)
    {
        var score = Scorer.Score(Forecaster.Predict(pair, expectation), pair.Current) + LoadWeight * Forecaster.LoadSurprise(pair);
        var isAdjacent = (pair.Current.Time - pair.Reference.Time - Step).Duration() <= Step / 2;
        return (double.IsFinite(score) ? score : double.MaxValue, isAdjacent ? Threshold : ThresholdAfterGap);
    }
}
