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
internal sealed class ReportedPoint
{
    private readonly Snapshot snapshot;
    private readonly ExactFlows? exact;
    private readonly int[] leftOut;

    public ReportedPoint(Snapshot snapshot)
    {
        (this.snapshot, leftOut) = (snapshot, snapshot.Settings.Opf.Exempt(Exemption.Rating));
        Units = [.. snapshot.Grid.Generators.Select(Scheduled)];
        exact = snapshot.Model == FlowModel.Dc ? Lossless(snapshot) : FromVoltages(snapshot);
        Flows = exact?.Flows ?? [.. snapshot.Period.FlowMw];
        Mva = exact?.Mva ?? Array.ConvertAll(Flows, Math.Abs);
        Doubt = exact?.Doubt ?? Array.ConvertAll(Flows, _ => NearMw(snapshot));

        var network = snapshot.Network.Network;
        Running = [.. Enumerable.Range(0, Units.Length).Where(unit => Units[unit].InService && BusOf(unit).InService)];
        var buses = snapshot.Grid.GeneratorBuses;
        var unitsIn = Running.OrderBy(unit => buses[unit]).ToLookup(unit => network.IslandOf[buses[unit]]);
        Islands = [.. network.Islands.Select((island, at) => island with { Generators = [.. unitsIn[at]], IsLive = unitsIn.Contains(at) })];
        Reached = Array.FindAll(snapshot.Grid.Topology.ClosedBranches, IsReached);

        Bus BusOf(int unit) => snapshot.Grid.Buses[snapshot.Grid.GeneratorBuses[unit]];
    }

    /// <summary>The problem, with the outputs as its schedule. Most periods are judged without making it.</summary>
    public Grid Grid => field ??= exact is null ? snapshot.Loaded().With(generators: Units) : Problem(exact);

    /// <summary>The problem's generators.</summary>
    public Generator[] Units { get; }

    /// <summary>The indices of those that run.</summary>
    public int[] Running { get; }

    /// <summary>Whether the baseline has them all in service.</summary>
    public bool HasBaselineUnits => Array.TrueForAll(Running, snapshot.Grid.IsRunning);

    /// <summary>The problem's branches.</summary>
    public ImmutableArray<Branch> Branches => field.IsDefault ? field = [.. Enumerable.Range(0, Flows.Length).Select(Limited)] : field;

    /// <summary>The loads and available units of a DC problem.</summary>
    public OperatingConditions DcConditions => field ??= FindDcConditions();

    /// <summary>The problem's islands.</summary>
    public Island[] Islands { get; }

    public IEnumerable<Island> LiveIslands => Islands.Where(island => island.IsLive);

    /// <summary>The branches that are at one of the problem's limits.</summary>
    public int[] Reached { get; }

    /// <summary>Each branch's active flow at the point.</summary>
    public double[] Flows { get; }

    /// <summary>Each branch's loading, as its rating measures it.</summary>
    public double[] Mva { get; }

    /// <summary>How far rounding could have moved each loading.</summary>
    public double[] Doubt { get; }

    /// <summary>False for AC results without voltages, which are taken as they are.</summary>
    public bool IsExact => exact is not null;

    public static double NearMw(Snapshot snapshot) => Math.Max(snapshot.Resolution.Mw, Resolution.SolverSlackMw);

    /// <summary>A branch as the problem has it.</summary>
    public Branch Limited(int index)
    {
        var (branch, (rating, least, most)) = (snapshot.Grid.Branches[index], Limits(index));
        return (rating, least, most) == (branch.RatingMva, branch.MinAngleDegrees, branch.MaxAngleDegrees)
            ? branch
            : branch with { RatingMva = rating, MinAngleDegrees = least, MaxAngleDegrees = most };
    }

    public bool IsAtAngleLimit(int index)
    {
        var (branch, (_, least, most)) = (snapshot.Grid.Branches[index], Limits(index));
        return least != branch.MinAngleDegrees || most != branch.MaxAngleDegrees;
    }

    public bool IsAtRating(int index) => Limits(index).Rating <= Mva[index];

    /// <summary>The outputs at which a unit's marginal cost jumps.</summary>
    public static double[] Corners(Generator unit) =>
        unit.Cost is PiecewiseLinearCost curve
            ? [unit.MinMw, unit.MaxMw, .. curve.Points.Select(point => point.Output).Where(mw => mw > unit.MinMw && mw < unit.MaxMw)]
            : [unit.MinMw, unit.MaxMw];

    /// <summary>The slope of a unit's cost at some output. At a corner, the mean of the two.</summary>
    public static double MarginalCost(Generator unit, double mw) => (unit.Cost!.At(mw + 1e-3) - unit.Cost.At(mw - 1e-3)) / 2e-3;

    private static double Snapped(double value, ReadOnlySpan<double> corners, double near)
    {
        var nearest = corners[0];
        foreach (var corner in corners)
        {
            nearest = Math.Abs(corner - value) < Math.Abs(nearest - value) ? corner : nearest;
        }

        return Math.Abs(nearest - value) <= near ? nearest : value;
    }

    private Generator Scheduled(Generator usual, int index)
    {
        var unit = snapshot.Loaded(usual, index);
        var output = unit.InService ? Snapped(unit.OutputMw, Corners(unit), NearMw(snapshot)) : 0;
        return output == unit.OutputMw ? unit : unit with { OutputMw = output };
    }

    private bool IsLive(int bus) => snapshot.Network.Network.IslandOf[bus] is >= 0 and var island && Islands[island].IsLive;

    private bool IsReached(int index)
    {
        var branch = snapshot.Grid.Branches[index];
        var hasAngleLimit = double.IsFinite(branch.MinAngleDegrees) || double.IsFinite(branch.MaxAngleDegrees);
        var mayBeAtRating = Mva[index] > branch.RatingMva - Doubt[index] || leftOut.Length > 0 || !snapshot.Period.RatingMw.IsEmpty;
        return (mayBeAtRating && IsAtRating(index)) || (hasAngleLimit && IsAtAngleLimit(index));
    }

    private (double Rating, double LeastDegrees, double MostDegrees) Limits(int index)
    {
        var grid = snapshot.Grid;
        var (branch, (from, to), rating) = (grid.Branches[index], grid.Ends[index], snapshot.Period.Rating(grid, index));
        if (exact is null || !grid.Topology.IsClosed(index) || !IsLive(from))
        {
            return (rating, branch.MinAngleDegrees, branch.MaxAngleDegrees);
        }

        var span = exact.Degrees[from] - exact.Degrees[to];
        var doubtRadians = Math.Abs(Doubt[index] / grid.BaseMva * branch.Reactance * branch.Ratio);
        var nearSpan = double.RadiansToDegrees(doubtRadians) + snapshot.Resolution.Degrees;
        var isAtRating = Mva[index] > rating - Doubt[index] || (leftOut.Length > 0 && leftOut.Contains(index));
        return (
            isAtRating ? Math.Max(Mva[index], 1e-6) : rating,
            span < branch.MinAngleDegrees + nearSpan ? span : branch.MinAngleDegrees,
            span > branch.MaxAngleDegrees - nearSpan ? span : branch.MaxAngleDegrees
        );
    }

    private OperatingConditions FindDcConditions()
    {
        var loads = new double[snapshot.Grid.Buses.Length];
        for (var bus = 0; bus < loads.Length; bus++)
        {
            loads[bus] = IsLive(bus) ? -exact!.Outflow(bus).Real : snapshot.Period.LoadMw[bus];
        }

        Array.ForEach(Running, unit => loads[snapshot.Grid.GeneratorBuses[unit]] += Units[unit].OutputMw);
        return new OperatingConditions([.. loads], [.. new double[loads.Length]], [.. Units.Select(unit => unit.InService)]);
    }

    /// <summary>The loads take up the DC lines too, which therefore stay as they were dispatched.</summary>
    private Grid Problem(ExactFlows flows)
    {
        var grid = snapshot.Grid;
        var supply = new (double Mw, double LeastMvar, double MostMvar)[grid.Buses.Length];
        foreach (var unit in Running)
        {
            ref var own = ref supply[grid.GeneratorBuses[unit]];
            own = (own.Mw + Units[unit].OutputMw, own.LeastMvar + Units[unit].MinMvar, own.MostMvar + Units[unit].MaxMvar);
        }

        var problem = grid.With(grid.Buses.Select(Balanced), Branches, Units);
        return problem.DcLines.IsEmpty ? problem : problem.WithDcLines([]);

        Bus Balanced(Bus usual, int index)
        {
            var (bus, (mw, least, most), outflow) = (snapshot.Loaded(usual, index), supply[index], flows.Outflow(index));
            if (!IsLive(index))
            {
                return bus;
            }

            var reactive = Snapped(outflow.Imaginary + bus.LoadMvar, [least, most], flows.ReactiveDoubt(index) + NearMw(snapshot));
            var nearVoltage = snapshot.Resolution.Voltage + Resolution.SolverSlackVoltage;
            return bus with
            {
                LoadMw = mw - outflow.Real,
                LoadMvar = Math.Clamp(reactive, least, most) - outflow.Imaginary,
                MinVoltage = bus.Voltage < bus.MinVoltage + nearVoltage ? bus.Voltage : bus.MinVoltage,
                MaxVoltage = bus.Voltage > bus.MaxVoltage - nearVoltage ? bus.Voltage : bus.MaxVoltage,
            };
        }
    }

    private static ExactFlows Lossless(Snapshot snapshot)
    {
        var (lossless, estimate) = (snapshot.Network, snapshot.HasAllFlows ? null : FlowEstimate.Settled(snapshot));
        var outflows = lossless.Outflows(estimate is null ? snapshot.Period.FlowMw.AsSpan() : estimate.Flows);
        var (angles, near) = (lossless.Angles(outflows), NearMw(snapshot));
        var flows = lossless.FlowsAt(angles);
        return new(
            flows,
            Array.ConvertAll(flows, mw => Math.Abs(mw)),
            Array.ConvertAll(estimate?.Doubts ?? KirchhoffResiduals.LoopTolerances(snapshot), tolerance => tolerance + near),
            bus => outflows[bus] + snapshot.Grid.Buses[bus].ShuntMw,
            _ => 0,
            Array.ConvertAll(angles, radians => double.RadiansToDegrees(radians))
        );
    }

    private static ExactFlows? FromVoltages(Snapshot snapshot)
    {
        if (!snapshot.HasVoltages)
        {
            return null;
        }

        var readings = BranchReading.All(snapshot, snapshot.Network.Network);
        var (outflows, reactiveDoubt) = BranchReading.Outflows(snapshot, readings);
        return new(
            [.. readings.Select(reading => reading.AtFrom.Real)],
            [.. readings.Select(reading => Math.Max(reading.AtFrom.Magnitude, reading.AtTo.Magnitude))],
            [.. readings.Select(reading => reading.Doubt.Magnitude + NearMw(snapshot))],
            bus => outflows[bus],
            bus => reactiveDoubt[bus],
            [.. snapshot.Period.AngleDegrees]
        );
    }

    /// <summary>Flows that obey the grid's laws exactly, and lie within rounding of the reported ones.</summary>
    private sealed record ExactFlows(
        double[] Flows,
        double[] Mva,
        double[] Doubt,
        Func<int, Complex> Outflow,
        Func<int, double> ReactiveDoubt,
        double[] Degrees
    );
}
