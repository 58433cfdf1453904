using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Calibration;

internal enum ImpedanceVerdict
{
    Agrees,
    Differs,
    CannotTell,
}

/// <summary>A branch's series impedance as the PMUs measure it. Magnitudes are in per unit, and null where nothing can be said.</summary>
/// <param name="Branch">Its position from 1.</param>
/// <param name="Verdict">Whether it is far from the baseline's.</param>
/// <param name="Baseline">The grid's.</param>
/// <param name="Measured">The best fit.</param>
/// <param name="Low">The lower end of the 99% interval.</param>
/// <param name="High">Its upper end.</param>
/// <param name="AngleDegrees">The measured impedance's angle less the baseline's.</param>
internal sealed record MeasuredImpedance(
    int Branch,
    ImpedanceVerdict Verdict,
    double Baseline,
    double? Measured = null,
    double? Low = null,
    double? High = null,
    double? AngleDegrees = null
);

/// <summary>
/// Measures impedances. If a branch's is (1 + k) times the baseline's, its series current times (1 + k) fits the model,
/// so k is a linear fit. The voltage across a branch is small beside the errors of voltage transformers, which makes
/// the interval wide unless other branches close a loop with it.
/// </summary>
internal static class ImpedanceCheck
{
    /// <summary>Models are commonly off by a few per cent. More than this is worth a report.</summary>
    private const double Far = 0.1;

    private const double WidestUsefulInterval = 0.25;

    // Of a normal variable, for 99%.
    private const double Quantile = 2.576;

    /// <summary>A measured current less its end's charging.</summary>
    public static Complex SeriesCurrent(Region region, int row)
    {
        var end = region.Model.Rows[row].Ends[0];
        return region.ValueOf(row) - end.Charging * region.VoltageAt(end.Near);
    }

    /// <summary>Of every branch with a current that is in use, or was left out only for the impedance.</summary>
    public static ImmutableArray<MeasuredImpedance> OfAll(OperatingPoint point, WiringCheck wiring)
    {
        var misfits = wiring.MisfitCurrents.ToHashSet();
        return
        [
            .. from branch in point.Model.MeasuredBranches.Order()
            let rows = point.Model.CurrentsOf(branch).Where(row => point.Uses(row) || misfits.Contains(row)).ToArray()
            where rows.Length > 0
            select Of(point, branch, rows),
        ];
    }

    /// <param name="point">The recording's mean.</param>
    /// <param name="branch">The branch's index.</param>
    /// <param name="rows">The currents that measure it, whether or not the point uses them.</param>
    private static MeasuredImpedance Of(OperatingPoint point, int branch, int[] rows)
    {
        var line = point.Model.Grid.Branches[branch];
        var baseline = double.Hypot(line.Resistance, line.Reactance);
        var region = point.Around(point.Model.Rows[rows[0]].Group);
        Array.ForEach(rows, row => region.Weigh(row, point.WeightWithExactImpedance(row), point.Values[row]));
        region.FitWithoutRows(point.Model.BalancesOf(branch));
        var curve = region.Along(rows.Select(row => (row, SeriesCurrent(region, row))));
        var ratio = 1 + curve.Best;

        // The variance of a complex k is shared between its two parts. The currents' own errors grow with the ratio.
        var deviation = double.Hypot(Math.Sqrt(0.5 / curve.Information), OperatingPoint.TransformerError * curve.Best.Magnitude);
        var half = Quantile * deviation;
        var (error, sizeError) = (curve.Best.Magnitude, Math.Abs(ratio.Magnitude - 1));
        var differs = error > Far && (sizeError > Far / 2 + 3 * deviation || error > Far / 2 + 4 * deviation);
        var agrees = half <= WidestUsefulInterval && sizeError <= Math.Max(Far, half);
        if (!differs && !agrees)
        {
            return new(branch + 1, ImpedanceVerdict.CannotTell, baseline);
        }

        var (size, verdict) = (ratio.Magnitude, differs ? ImpedanceVerdict.Differs : ImpedanceVerdict.Agrees);
        var (low, high) = (Math.Max(0, size - half) * baseline, (size + half) * baseline);
        return new(branch + 1, verdict, baseline, size * baseline, low, high, ratio.Degrees());
    }
}
