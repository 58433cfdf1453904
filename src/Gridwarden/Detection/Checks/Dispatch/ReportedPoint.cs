using System.Numerics;
using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Checks.Voltages;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>A reported dispatch, and an OPF in which it is exactly feasible.</summary>
/// <remarks>
/// Rounded loads and outputs move the cost by far more than a subtle attack does: 0.01 MW is worth as much as moving
/// 10 MW between two marginal units. So the rounding is taken out of the problem instead. Outputs near a limit are put
/// on it, each load takes up its bus's remainder, and each limit that the results are near is moved onto them. A truly
/// optimal dispatch keeps its multipliers in that problem, and can be beaten only by the square of the rounding.
/// </remarks>
/// <param name="Grid">The problem, with the outputs as its schedule.</param>
/// <param name="Flows">Each branch's active flow at that point.</param>
/// <param name="Mva">Each branch's loading, as its rating measures it.</param>
/// <param name="Doubt">How far rounding could have moved each loading.</param>
/// <param name="IsExact">False for AC results without voltages, which are taken as they are.</param>
internal sealed record ReportedPoint(Grid Grid, double[] Flows, double[] Mva, double[] Doubt, bool IsExact)
{
    public static double NearMw(Snapshot snapshot) => Math.Max(snapshot.Resolution.Mw, Resolution.SolverSlackMw);

    public static ReportedPoint Of(Snapshot snapshot)
    {
        var grid = snapshot.Loaded();
        var near = NearMw(snapshot);
        Generator[] units =
        [
            .. grid.Generators.Select(unit => unit with { OutputMw = unit.InService ? Snapped(unit.OutputMw, Corners(unit), near) : 0 }),
        ];
        double[] reported = [.. snapshot.Period.FlowMw];
        if (snapshot.Model == FlowModel.Ac && !snapshot.HasVoltages)
        {
            return new(
                grid.With(generators: units),
                reported,
                [.. reported.Select(Math.Abs)],
                [.. reported.Select(_ => near)],
                IsExact: false
            );
        }

        var (flows, mva, doubt, outflows, reactiveDoubt, degrees) =
            snapshot.Model == FlowModel.Dc ? Lossless(snapshot) : FromVoltages(snapshot, snapshot.Network.Network);
        var leftOut = snapshot.Settings.Opf.Exempt(Exemption.Rating);
        var unitsAt = units.Zip(grid.GeneratorBuses).Where(pair => pair.First.InService).ToLookup(pair => pair.Second, pair => pair.First);
        var network = new Network(grid, snapshot.Model);
        var buses = grid.Buses.Select(
            (bus, index) =>
            {
                if (!network.IsLive(index))
                {
                    return bus;
                }

                var (least, most) = (unitsAt[index].Sum(unit => unit.MinMvar), unitsAt[index].Sum(unit => unit.MaxMvar));
                var reactive = Math.Clamp(
                    Snapped(outflows[index].Imaginary + bus.LoadMvar, [least, most], reactiveDoubt[index] + near),
                    least,
                    most
                );
                var nearVoltage = snapshot.Resolution.Voltage + Resolution.SolverSlackVoltage;
                return bus with
                {
                    LoadMw = unitsAt[index].Sum(unit => unit.OutputMw) - outflows[index].Real,
                    LoadMvar = reactive - outflows[index].Imaginary,
                    MinVoltage = bus.Voltage < bus.MinVoltage + nearVoltage ? bus.Voltage : bus.MinVoltage,
                    MaxVoltage = bus.Voltage > bus.MaxVoltage - nearVoltage ? bus.Voltage : bus.MaxVoltage,
                };
            }
        );
        var branches = grid.Branches.Select(
            (branch, index) =>
            {
                var span = degrees[grid.Ends[index].From] - degrees[grid.Ends[index].To];
                var nearSpan =
                    double.RadiansToDegrees(Math.Abs(doubt[index] / grid.BaseMva * branch.Reactance * branch.Ratio))
                    + snapshot.Resolution.Degrees;
                var isAtRating = mva[index] > branch.RatingMva - doubt[index] || leftOut.Contains(index);
                return !network.Carries(index)
                    ? branch
                    : branch with
                    {
                        RatingMva = isAtRating ? Math.Max(mva[index], 1e-6) : branch.RatingMva,
                        MinAngleDegrees = span < branch.MinAngleDegrees + nearSpan ? span : branch.MinAngleDegrees,
                        MaxAngleDegrees = span > branch.MaxAngleDegrees - nearSpan ? span : branch.MaxAngleDegrees,
                    };
            }
        );

        // The loads have taken up the DC lines too, which therefore stay as they were dispatched.
        return new(grid.With(buses, branches, units).WithDcLines([]), flows, mva, doubt, IsExact: true);
    }

    /// <summary>The outputs at which a unit's marginal cost jumps.</summary>
    public static IEnumerable<double> Corners(Generator unit) =>
        [
            unit.MinMw,
            unit.MaxMw,
            .. (unit.Cost as PiecewiseLinearCost)?.Points.Select(point => point.Output).Where(mw => mw > unit.MinMw && mw < unit.MaxMw)
                ?? [],
        ];

    private static double Snapped(double value, IEnumerable<double> corners, double near) =>
        corners.MinBy(corner => Math.Abs(corner - value)) is var nearest && Math.Abs(nearest - value) <= near ? nearest : value;

    private static ExactFlows Lossless(Snapshot snapshot)
    {
        var (lossless, estimate) = (snapshot.Network, snapshot.HasAllFlows ? null : FlowEstimate.Settled(snapshot));
        var outflows = lossless.Outflows(estimate?.Flows ?? [.. snapshot.Period.FlowMw]);
        var flows = lossless.Flows(outflows);
        return new(
            flows,
            [.. flows.Select(Math.Abs)],
            [.. (estimate?.Doubts ?? KirchhoffResiduals.Loops(snapshot).Tolerances).Select(tolerance => tolerance + NearMw(snapshot))],
            [.. outflows.Select((mw, bus) => new Complex(mw + snapshot.Grid.Buses[bus].ShuntMw, 0))],
            new double[outflows.Length],
            [.. lossless.Angles(outflows).Select(double.RadiansToDegrees)]
        );
    }

    private static ExactFlows FromVoltages(Snapshot snapshot, Network network)
    {
        var readings = BranchReading.All(snapshot, network);
        var (outflows, reactiveDoubt) = BranchReading.Outflows(snapshot, readings);
        return new(
            [.. readings.Select(reading => reading.AtFrom.Real)],
            [.. readings.Select(reading => Math.Max(reading.AtFrom.Magnitude, reading.AtTo.Magnitude))],
            [.. readings.Select(reading => reading.Doubt.Magnitude + NearMw(snapshot))],
            outflows,
            reactiveDoubt,
            [.. snapshot.Period.AngleDegrees]
        );
    }

    /// <summary>Flows that obey the grid's laws exactly, and lie within rounding of the reported ones.</summary>
    private sealed record ExactFlows(
        double[] Flows,
        double[] Mva,
        double[] Doubt,
        Complex[] Outflows,
        double[] ReactiveDoubt,
        double[] Degrees
    );
}
