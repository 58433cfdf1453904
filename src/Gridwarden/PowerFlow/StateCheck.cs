using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Solvers.Nonlinear;

namespace Gridwarden.PowerFlow;

/// <summary>A constraint that a state breaks.</summary>
/// <param name="Size">By how much, in per unit or radians.</param>
/// <param name="Description">Which and by how much, in words.</param>
internal sealed record Violation(double Size, string Description);

/// <summary>Holds a state against every constraint of its grid, using nothing from the solver that found it.</summary>
internal static class StateCheck
{
    /// <summary>In per unit or radians: 0.0001 MW on a base of 100 MVA.</summary>
    public const double Tolerance = 1e-6;

    /// <summary>Every broken constraint. Branch ratings can be left out, for a market that pays a penalty to exceed them.</summary>
    public static IEnumerable<Violation> Violations(GridState state, OperatingConditions conditions, bool ignoreRatings = false) =>
        Violations(state, conditions, state.Grid.Branches, ignoreRatings);

    /// <summary>The same, with the ratings and angle limits of other branches in the place of the grid's own.</summary>
    public static IEnumerable<Violation> Violations(
        GridState state,
        OperatingConditions conditions,
        ImmutableArray<Branch> limits,
        bool ignoreRatings = false
    ) =>
        Imbalances(state, conditions)
            .Concat(BranchViolations(state, limits, ignoreRatings))
            .Concat(GeneratorViolations(state))
            .Concat(DcLineViolations(state))
            .Concat(VoltageViolations(state));

    public static IEnumerable<Violation> Imbalances(GridState state, OperatingConditions conditions)
    {
        var grid = state.Grid;
        var surplus = NetInflows(state);
        for (var index = 0; index < surplus.Length; index++)
        {
            var (bus, voltage) = (grid.Buses[index], state.Buses[index].Magnitude);
            var left =
                surplus[index]
                - new Complex(conditions.LoadMw[index], conditions.LoadMvar[index])
                - voltage * voltage * new Complex(bus.ShuntMw, -bus.ShuntMvar);
            if (bus.InService && Breaks(left.Real / grid.BaseMva))
            {
                yield return Imbalance(bus.Number, left.Real, "MW");
            }

            if (bus.InService && state.Model == FlowModel.Ac && Breaks(left.Imaginary / grid.BaseMva))
            {
                yield return Imbalance(bus.Number, left.Imaginary, "Mvar");
            }
        }

        Violation Imbalance(int bus, double amount, string unit) =>
            new(
                Math.Abs(amount) / grid.BaseMva,
                Invariant($"bus {bus} {(amount < 0 ? "lacks" : "cannot get rid of")} {Math.Abs(amount):0.####} {unit}")
            );
    }

    /// <summary>What generators, branches and DC lines bring to each bus, as MW + j Mvar.</summary>
    private static Complex[] NetInflows(GridState state)
    {
        var grid = state.Grid;
        var inflows = new Complex[grid.Buses.Length];
        foreach (var output in state.Generators)
        {
            inflows[grid.GeneratorBuses[output.Generator - 1]] += new Complex(output.Mw, output.Mvar);
        }

        foreach (var flow in state.Branches)
        {
            inflows[grid.Ends[flow.Branch - 1].From] -= flow.AtFrom;
            inflows[grid.Ends[flow.Branch - 1].To] -= flow.AtTo;
        }

        foreach (var (flow, (from, to)) in state.DcLines.Zip(grid.DcEnds))
        {
            inflows[from] += new Complex(-flow.FromMw, flow.FromMvar);
            inflows[to] += new Complex(flow.ToMw, flow.ToMvar);
        }

        return inflows;
    }

    /// <summary>Written so that a NaN breaks the constraint.</summary>
    private static bool Breaks(double excess) => !(Math.Abs(excess) <= Tolerance);

    private static IEnumerable<Violation> BranchViolations(GridState state, ImmutableArray<Branch> limits, bool ignoreRatings)
    {
        var grid = state.Grid;
        foreach (var index in grid.Topology.ClosedBranches)
        {
            var (branch, (from, to), mva) = (limits[index], grid.Ends[index], state.Branches[index].Mva);
            var overload = Math.Max(0, mva - branch.RatingMva) / grid.BaseMva;
            if (Breaks(overload) && !ignoreRatings)
            {
                var unit = state.Model == FlowModel.Dc ? "MW" : "MVA";
                yield return new(
                    overload,
                    Invariant($"{grid.DescribeBranch(index)} carries {mva:0.####} {unit} against a rating of {branch.RatingMva:0.####}")
                );
            }

            var angle = state.Buses[from].AngleDegrees - state.Buses[to].AngleDegrees;
            var range = new Interval(branch.MinAngleDegrees, branch.MaxAngleDegrees);
            var excess = double.DegreesToRadians(range.Excess(angle));
            if (Breaks(excess) && state.Buses[from].Magnitude != 0)
            {
                yield return new(
                    excess,
                    Invariant($"{grid.DescribeBranch(index)} spans {angle:0.####} degrees against a limit of {range.Clamp(angle):0.####}")
                );
            }
        }
    }

    private static IEnumerable<Violation> GeneratorViolations(GridState state)
    {
        foreach (var (number, mw, mvar, isRunning) in state.Generators)
        {
            var unit = state.Grid.Generators[number - 1];
            var reactive = state.Model == FlowModel.Ac ? new Interval(unit.MinMvar, unit.MaxMvar).Excess(mvar) : 0;
            var excess = isRunning ? new Interval(unit.MinMw, unit.MaxMw).Excess(mw) + reactive : Math.Abs(mw) + Math.Abs(mvar);
            if (Breaks(excess / state.Grid.BaseMva))
            {
                yield return new(excess / state.Grid.BaseMva, Invariant($"generator {number} is {excess:0.####} MVA outside its limits"));
            }
        }
    }

    private static IEnumerable<Violation> DcLineViolations(GridState state)
    {
        var grid = state.Grid;
        foreach (var (index, flow) in state.DcLines.Index())
        {
            var (line, (from, to)) = (grid.DcLines[index], grid.DcEnds[index]);
            var isRunning = grid.IsRunningDcLine(index) && state.Buses[from].Magnitude != 0 && state.Buses[to].Magnitude != 0;
            var excess = isRunning ? Excess(line, flow, state.Model) : Math.Abs(flow.FromMw) + Math.Abs(flow.ToMw);
            if (Breaks(excess / grid.BaseMva))
            {
                yield return new(
                    excess / grid.BaseMva,
                    Invariant($"{grid.DescribeDcLine(index)} is {excess:0.####} MVA outside its limits")
                );
            }
        }
    }

    private static double Excess(DcLine line, DcLineFlow flow, FlowModel model)
    {
        var active = new Interval(line.MinMw, line.MaxMw).Excess(flow.FromMw) + Math.Abs(flow.ToMw - line.ArrivingMw(flow.FromMw));
        var atFrom = new Interval(line.MinFromMvar, line.MaxFromMvar).Excess(flow.FromMvar);
        var atTo = new Interval(line.MinToMvar, line.MaxToMvar).Excess(flow.ToMvar);
        return model == FlowModel.Dc ? active : active + atFrom + atTo;
    }

    private static IEnumerable<Violation> VoltageViolations(GridState state)
    {
        if (state.Model == FlowModel.Dc)
        {
            yield break;
        }

        foreach (var (bus, voltage) in state.Grid.Buses.Zip(state.Buses))
        {
            var excess = new Interval(bus.MinVoltage, bus.MaxVoltage).Excess(voltage.Magnitude);
            if (voltage.Magnitude != 0 && Breaks(excess))
            {
                yield return new(excess, Invariant($"bus {bus.Number} is at {voltage.Magnitude:0.######} per unit, outside its limits"));
            }
        }
    }
}
