namespace Gridwarden.Detection.Forecast;

/// <summary>How well a forecast does on clean periods that it did not learn from.</summary>
/// <param name="TrainingPeriods">The periods that it learned from.</param>
/// <param name="CalibrationPeriods">The others, which set the threshold.</param>
/// <param name="Weibull">The distribution fitted to their scores.</param>
/// <param name="MeanScore">The mean score of their flows.</param>
/// <param name="MedianScore">The median score of their flows.</param>
/// <param name="MeanScoreOfRepeating">The mean for a forecast that simply repeats the last period.</param>
/// <param name="MedianScoreOfRepeating">The median for that forecast.</param>
internal sealed record ForecastFit(
    int TrainingPeriods,
    int CalibrationPeriods,
    WeibullFit Weibull,
    double MeanScore,
    double MedianScore,
    double MeanScoreOfRepeating,
    double MedianScoreOfRepeating
);
