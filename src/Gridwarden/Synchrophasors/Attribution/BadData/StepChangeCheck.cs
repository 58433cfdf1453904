using System.Numerics;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// Tells rivals apart by what changed. One frame cannot say which of two PMUs is wrong about a bus that only they see. But
/// a liar cannot move an honest PMU's phasors. If one's have jumped, its old ones still fit, and its rivals' have stayed,
/// then the grid has not moved: a true jump would have driven a current through the rivals' buses.
/// </summary>
internal sealed class StepChangeCheck
{
    // The old phasors carry noise of their own, so the jump must be well clear of it.
    private const double LeastGain = 4;
    private const double MostMisfit = 2;

    // The rivals' currents together may change by this share of the current that a true jump would drive.
    private const double Quiet = 0.25;

    private const int ReferenceVoltages = 8;

    private readonly Dictionary<int, Complex> before;
    private readonly ImmutableArray<ImmutableArray<int>> indistinguishable;

    /// <param name="region">Around the suspects.</param>
    /// <param name="past">The phasors of a moment before the disagreement showed.</param>
    /// <param name="learned">PMUs that are each other's only check are never told apart.</param>
    public StepChangeCheck(Region region, Complex[] past, CalibrationModel learned)
    {
        before = region.Rows.Where(row => past[row].IsPresent()).ToDictionary(row => row, row => past[row]);
        indistinguishable = learned.Indistinguishable;
    }

    /// <summary>The suspicion, made certain if that can be.</summary>
    public Suspicion Settle(Region region, Suspicion suspicion)
    {
        if (!Applies(region, suspicion) || Turn(region, suspicion) is not { } turn)
        {
            return suspicion;
        }

        if (suspicion.Suspects.Where(pmu => OldPhasorsFit(region, pmu, turn, suspicion.Gain)).ToArray() is not [var jumped])
        {
            return suspicion;
        }

        int[] rivals = [.. suspicion.Suspects.Where(pmu => pmu != jumped)];
        if (IsIndistinguishable(region.Model, jumped, rivals) || HaveMoved(region, rivals, jumped, turn))
        {
            return suspicion;
        }

        return suspicion with
        {
            Suspects = [jumped],
            IsCertain = true,
            SteadyRivals = rivals,
        };
    }

    /// <summary>Whether just one of several PMUs is wrong, and the old phasors of all are known.</summary>
    private bool Applies(Region region, Suspicion suspicion) =>
        suspicion is { IsCertain: false, Liars: 1, Area: null, Tap: null, Suspects.Length: > 1 }
        && suspicion.Suspects.All(region.Model.IsPmu)
        && suspicion.Suspects.SelectMany(region.UsedRowsOf).All(before.ContainsKey);

    private bool IsIndistinguishable(MeasurementModel model, int pmu, int[] rivals) =>
        indistinguishable.Any(group => group.Contains(model.PmuIds[pmu]) && rivals.Any(rival => group.Contains(model.PmuIds[rival])));

    private bool HaveMoved(Region region, int[] rivals, int jumped, Complex turn)
    {
        var currents = rivals.SelectMany(region.UsedRowsOf).Where(row => region.Model.Rows[row].IsCurrent);
        return currents.Sum(row => Change(region, row, turn).Magnitude) >= Quiet * DrivenCurrent(region, jumped, turn);
    }

    private Complex Change(Region region, int row, Complex turn) => region.ValueOf(row) - turn * before[row];

    /// <summary>How far all the angles have turned since, by the nearest trusted voltages.</summary>
    private Complex? Turn(Region region, Suspicion suspicion)
    {
        var voltages = region
            .Groups.Except(suspicion.Suspects)
            .SelectMany(region.UsedRowsOf)
            .Where(row => region.Model.IsVoltage(row) && before.ContainsKey(row));
        var sum = voltages
            .Take(ReferenceVoltages)
            .Aggregate(Complex.Zero, (total, row) => total + region.ValueOf(row) * Complex.Conjugate(before[row]));
        return sum.Magnitude > 1.5 ? sum / sum.Magnitude : null;
    }

    private bool OldPhasorsFit(Region region, int pmu, Complex turn, double gain)
    {
        int[] rows = [.. region.UsedRowsOf(pmu)];
        var (threshold, without) = (ChiSquare.Threshold(rows.Length), region.FitWithout(pmu));
        region.Fit();
        var restored = region.Along(rows.Select(row => (row, Change(region, row, turn)))).At(-1);
        return gain > LeastGain * threshold && restored - without < MostMisfit * threshold;
    }

    /// <summary>The change in its currents, or what its voltage's change would drive through its weakest branch.</summary>
    private double DrivenCurrent(Region region, int pmu, Complex turn)
    {
        var rows = region.UsedRowsOf(pmu).ToLookup(region.Model.IsVoltage);
        var weakest = rows[false].Select(row => region.Model.Rows[row].Stiffness).DefaultIfEmpty().Min();
        return region.UsedRowsOf(pmu).Max(row => Change(region, row, turn).Magnitude * (region.Model.IsVoltage(row) ? weakest : 1));
    }
}
