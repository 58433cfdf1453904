using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection;

/// <summary>Everything that training learns. Its property names are the detector file's keys.</summary>
/// <param name="Forecaster">The trained forecast.</param>
/// <param name="Scorer">How its errors are scored.</param>
/// <param name="Threshold">The score above which a period is unusual.</param>
/// <param name="Step">The usual time between periods.</param>
/// <param name="LastPeriod">The end of the training history, from which the period after it can be forecast.</param>
/// <param name="Summary">How training went.</param>
internal sealed record DetectorModel(Forecaster Forecaster, Scorer Scorer, double Threshold, TimeSpan Step, Period LastPeriod, TrainingSummary Summary)
{
    public bool Fits(Grid grid) =>
        Forecaster.Fits(grid) && Scorer.RatingsMw.Length == grid.Branches.Length
        && LastPeriod.LoadMw.Length == grid.Buses.Length && LastPeriod.FlowMw.Length == grid.Branches.Length;
}

/// <summary>How training went.</summary>
/// <param name="TrainingPeriods">The periods that the network learned from.</param>
/// <param name="CalibrationPeriods">The periods, unseen by it, that set the threshold.</param>
/// <param name="Weibull">The distribution fitted to their scores.</param>
/// <param name="MeanScore">The mean of their scores.</param>
/// <param name="MeanScoreOfRepeating">The same for a forecast that repeats the last period.</param>
public sealed record TrainingSummary(int TrainingPeriods, int CalibrationPeriods, WeibullFit Weibull, double MeanScore, double MeanScoreOfRepeating);
