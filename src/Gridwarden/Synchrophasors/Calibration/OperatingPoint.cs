using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

/// <summary>
/// The mean phasors of a recording, weighed by the errors that instrument transformers and impedances have before
/// calibration.
/// </summary>
internal sealed class OperatingPoint
{
    /// <summary>The ratio and phase error of an instrument transformer of the usual classes, as one standard deviation.</summary>
    public const double TransformerError = 0.008;

    /// <summary>What a bus without injection may draw all the same, in per unit: station service, and magnetising currents.</summary>
    public const double BalanceNoise = 0.002;

    private const double ChargingError = 0.05;
    private const double CurrentFloor = 0.002;

    private readonly bool[] isLeftOut;
    private readonly double[] noise;
    private readonly RegionCache regions;

    public OperatingPoint(MeasurementModel model, Complex[] values, double[] noise)
    {
        (Model, Values, this.noise) = (model, values, noise);
        (Estimator, regions) = (model.NewEstimator(), new RegionCache(model));
        isLeftOut = [.. values.Select(value => !value.IsPresent())];

        // The error of a bus's sum depends on the currents in it, which the first pass finds.
        Fit();
        Fit();
    }

    public MeasurementModel Model { get; }

    public Complex[] Values { get; }

    public LinearStateEstimator Estimator { get; }

    public bool Uses(int row) => !isLeftOut[row];

    public Region Around(int group) => regions.Around(group).Load(Values, Estimator.Weights);

    /// <summary>Whether a current is too small to tell from none.</summary>
    public bool IsDead(int row) => Values[row].Magnitude <= Math.Max(CurrentFloor, noise[row]);

    public void LeaveOut(IEnumerable<int> rows) => Mark(rows, isOut: true);

    public void TakeBack(IEnumerable<int> rows) => Mark(rows, isOut: false);

    /// <summary>The share of a row's variance that grows with its value.</summary>
    public double ProportionalShare(int row) => ProportionalVariance(row, MeasurementVariances.CurrentError) * Estimator.Weights[row];

    /// <summary>A current's weight if its branch's impedance were known.</summary>
    public double WeightWithExactImpedance(int row) => 1 / Variance(row, TransformerError);

    private void Mark(IEnumerable<int> rows, bool isOut)
    {
        foreach (var row in rows)
        {
            isLeftOut[row] = isOut;
        }

        Fit();
    }

    private void Fit()
    {
        for (var row = 0; row < Values.Length; row++)
        {
            Estimator.Weights[row] = isLeftOut[row] ? 0 : 1 / Variance(row, MeasurementVariances.CurrentError);
        }

        Estimator.Solve(Values);
    }

    private double ProportionalVariance(int row, double currentError) =>
        Math.Pow(Model.IsVoltage(row) ? TransformerError : currentError, 2) * Values[row].Abs2();

    private double Variance(int index, double currentError)
    {
        var row = Model.Rows[index];
        if (Model.IsVoltage(index))
        {
            return Math.Max(ProportionalVariance(index, currentError), 1e-6);
        }

        var charging = row.Ends.Sum(end => (ChargingError * end.Charging).Abs2());
        var carried = row.IsCurrent
            ? 0
            : Math.Min(row.Ends.Sum(end => end.Current(Estimator.State).Abs2()), row.Stiffness * row.Stiffness);
        var floor = CurrentFloor * CurrentFloor + Math.Pow(MeasurementVariances.FinestVoltage * row.Stiffness, 2);
        return ProportionalVariance(index, currentError) + currentError * currentError * carried + charging + floor;
    }
}
