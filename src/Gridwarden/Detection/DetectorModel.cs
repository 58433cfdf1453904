using Gridwarden.Detection.Checks;
using Gridwarden.Detection.Forecast;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection;

/// <summary>Everything that training learns. Its property names are keys of the detector file.</summary>
/// <param name="Physics">The physics of the OPF that is watched.</param>
/// <param name="FalseAlarmRate">What the thresholds were set for.</param>
/// <param name="Forecast">The forecast and its thresholds.</param>
/// <param name="Tolerances">The baseline checks' tolerances.</param>
/// <param name="Warnings">What training found doubtful.</param>
internal sealed record DetectorModel(
    FlowModel Physics,
    double FalseAlarmRate,
    ForecastModel Forecast,
    Tolerances Tolerances,
    ImmutableArray<string> Warnings
)
{
    public bool Fits(Grid grid) =>
        Forecast.Forecaster.Fits(grid)
        && Forecast.Scorer.RatingsMw.Length == grid.Branches.Length
        && Forecast.LastPeriod.IsSolved
        && Forecast.LastPeriod.Fits(grid)
        && Tolerances.Resolution is { Mw: > 0, Voltage: > 0, Degrees: > 0 };
}
