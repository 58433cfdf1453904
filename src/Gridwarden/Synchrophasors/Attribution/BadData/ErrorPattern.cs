using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

internal enum ErrorShape
{
    Clock,
    Voltage,
    Current,
    FalseState,

    /// <summary>Nothing simpler than dropping the whole PMU explains it.</summary>
    FalseData,
}

/// <summary>
/// The simplest way in which one PMU could be making a region's misfit. It words the evidence, and never decides who is
/// blamed.
/// </summary>
/// <param name="Pmu">The PMU's group.</param>
/// <param name="Shape">What is wrong with it.</param>
/// <param name="Rows">The rows that are wrong.</param>
/// <param name="Ratio">What they read, over what the others give for them.</param>
/// <param name="Cost">The misfit that remains, and a little for each number that was free to choose.</param>
internal sealed record ErrorPattern(int Pmu, ErrorShape Shape, int[] Rows, Complex Ratio, double Cost)
{
    private const double FreedomCost = 3;

    /// <summary>For a current, which may be near zero, its error in per unit.</summary>
    public Complex CurrentError { get; init; }

    /// <param name="region">Around the PMU.</param>
    /// <param name="pmu">The PMU's group.</param>
    /// <param name="earlier">Its shape stands unless another is clearly better, so that noise does not reword an event.</param>
    public static ErrorPattern Of(Region region, int pmu, ErrorPattern? earlier = null)
    {
        int[] rows = [.. region.UsedRowsOf(pmu)];
        var bound = region.FitWithout(pmu) + ChiSquare.Threshold(rows.Length);
        region.Fit();
        var all = region.Scaling(rows);
        List<ErrorPattern> patterns =
        [
            new(pmu, ErrorShape.Clock, rows, 1 / (1 + all.BestRotation), all.At(all.BestRotation) + FreedomCost),
            .. rows.Select(row => OneChannel(region, pmu, row)),
        ];
        var voltage = rows.FirstOrDefault(region.Model.IsVoltage, -1);
        if (rows.Length > 1 && voltage >= 0)
        {
            patterns.Add(FalseState(region, pmu, rows, voltage));
        }

        patterns.Add(new(pmu, ErrorShape.FalseData, rows, 1 / (1 + all.Best), bound));
        return patterns.MinBy(pattern => IsAsBefore(pattern) ? pattern.Cost - 2 * FreedomCost : pattern.Cost)!;

        bool IsAsBefore(ErrorPattern pattern) => pattern.Shape == earlier?.Shape && pattern.Shape != ErrorShape.FalseData;
    }

    /// <summary>"all of PMU 1027's angles lead by 2.3 degrees, as with a clock 105 us off".</summary>
    public string Describe(MeasurementModel model, int nominalHz)
    {
        var (who, channel) = ($"PMU {model.PmuIds[Pmu]}'s", model.Channels[Rows[0]].Describe());
        return Shape switch
        {
            ErrorShape.Clock => $"all of {who} angles {Turned(Ratio.Degrees(), nominalHz)}",
            ErrorShape.Current when Ratio.Magnitude < 0.02 =>
                $"{who} {channel} reads nothing, while the voltages say that the branch still carries current",
            ErrorShape.Voltage or ErrorShape.Current => $"{who} {channel} reads {Offset()}, while its other channels fit",
            ErrorShape.FalseState =>
                $"{who} {channel} reads {Offset()}, with currents made to match, so that its neighbours' voltages look right",
            _ => $"several of {who} channels disagree with the PMUs around it, in no simple pattern",
        };
    }

    public static string Turned(double degrees, int nominalHz)
    {
        var size = Math.Abs(degrees);
        return Invariant(
            $"{(degrees > 0 ? "lead" : "lag")} by {Figure(size)} degrees, as with a clock {size / 360 / nominalHz * 1e6:N0} us off"
        );
    }

    /// <summary>The error is fitted as it is, not as a multiple of the value, which may be zero.</summary>
    private static ErrorPattern OneChannel(Region region, int pmu, int row)
    {
        var (curve, value) = (region.Along([(row, 1)]), region.ValueOf(row));
        var ratio = value == 0 ? 0 : value / (value + curve.Best);
        var inMagnitude = value == 0 ? 0 : value * (curve.Best / value).Real;
        var cost = Math.Min(curve.At(curve.Best) + 2 * FreedomCost, curve.At(inMagnitude) + FreedomCost);
        var shape = region.Model.IsVoltage(row) ? ErrorShape.Voltage : ErrorShape.Current;
        return new(pmu, shape, [row], ratio, cost) { CurrentError = -curve.Best };
    }

    /// <summary>A false voltage, with the change that it would make to each current at its bus.</summary>
    private static ErrorPattern FalseState(Region region, int pmu, int[] rows, int voltage)
    {
        var model = region.Model;
        var moved = rows.Where(row => model.Rows[row].Bus == model.Rows[voltage].Bus);
        var curve = region.Along(moved.Select(row => (row, model.Rows[row].Coefficients[0] * region.ValueOf(voltage))));
        var cost = Math.Min(curve.At(curve.Best) + 2.5 * FreedomCost, curve.At(curve.BestRotation) + 1.5 * FreedomCost);
        return new(pmu, ErrorShape.FalseState, [voltage], 1 / (1 + curve.Best), cost);
    }

    private static string Figure(double size) => size < 0.995 ? Invariant($"{size:0.00}") : Invariant($"{size:0.0}");

    /// <summary>Leaves out whichever of magnitude and angle is a small part of the error.</summary>
    private string Offset()
    {
        var (share, degrees) = (Ratio.Magnitude - 1, Ratio.Degrees());
        var least = 0.2 * Math.Max(Math.Abs(share), Math.Abs(Ratio.Phase));
        List<string> parts = [];
        if (Math.Abs(share) >= least)
        {
            parts.Add($"{Figure(100 * Math.Abs(share))}% {(share > 0 ? "high" : "low")}");
        }

        if (Math.Abs(Ratio.Phase) >= least)
        {
            parts.Add($"{Figure(Math.Abs(degrees))} degrees {(degrees > 0 ? "ahead" : "behind")}");
        }

        return parts.Count == 0 ? "a value that nothing else supports" : Words.List(parts);
    }
}
