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
    /// <summary>A file of version 1 has none of the properties below, and watches a textbook OPF.</summary>
    public OpfAssumptions Opf { get; init; } = OpfAssumptions.Textbook;

    /// <summary>The checks that are on, though the history lacked the columns to try them.</summary>
    public CheckKinds Untried { get; init; }

    /// <summary>The indices of the branches whose flows some period of the history lacked.</summary>
    public ImmutableArray<int> Unreported { get; init; } = [];

    /// <summary>The indices of the branches that no reported flow could vouch for.</summary>
    public ImmutableArray<int> Unvouched { get; init; } = [];

    /// <summary>Those of the warnings that say what will go unnoticed.</summary>
    public ImmutableArray<string> BlindSpots { get; init; } = [];

    public bool Fits(Grid grid) =>
        Forecast.Forecaster.Fits(grid)
        && Forecast.Scorer.RatingsMw.Length == grid.Branches.Length
        && Forecast.LastPeriod.IsSolved
        && Forecast.LastPeriod.Fits(grid)
        && Tolerances is { Resolution: { Mw: > 0, Voltage: > 0, Degrees: > 0 }, LossSpread: > 0, PriceStep: null or > 0 }
        && Opf.Fits(grid)
        && Unvouched.All(branch => branch >= 0 && branch < grid.Branches.Length);
}
