using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Controls;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>Holds an AC power flow against the voltages in its grid's file, which are mostly another program's solution.</summary>
internal static class StoredSolution
{
    private const double CloseVoltage = 0.002;
    private const double CloseDegrees = 0.2;

    // Across less than this, the rounding of stored voltages is a large power.
    private const double TinyReactance = 5e-4;

    /// <summary>How far the state is from the stored voltages and why, or null if it is close or the file stores none.</summary>
    public static string? Distance(Schedule schedule, GridState state)
    {
        var buses = state.Grid.Buses.Zip(state.Buses).Where(bus => bus.Second.Magnitude > 0 && IsStored(bus.First)).ToList();
        if (!HasSolution(state.Grid) || buses.Count == 0)
        {
            return null;
        }

        var (voltage, at) = buses.Max(bus => (Math.Abs(bus.First.Voltage - bus.Second.Magnitude), bus.First.Number));
        var (degrees, angleAt) = buses.Max(bus => (Apart(bus.First.AngleDegrees, bus.Second.AngleDegrees), bus.First.Number));
        return voltage <= CloseVoltage && degrees <= CloseDegrees
            ? null
            : Invariant($"the result differs from the file's own voltages by up to {voltage:0.####} per unit, at bus {at}, ")
                + Invariant($"and {degrees:0.##} degrees, at bus {angleAt}. {Misfit(schedule)}");

        static double Apart(double one, double other) => Math.Abs(Math.IEEERemainder(one - other, 360));
    }

    /// <summary>Where the stored voltages least fit the grid's own injections and setpoints, or null if the file stores none.</summary>
    public static string? Misfit(Schedule schedule)
    {
        var grid = schedule.Network.Grid;
        if (!HasSolution(grid) || Imbalances(schedule) is not [_, ..] imbalances)
        {
            return null;
        }

        var (mw, activeAt) = imbalances.Max(bus => (Math.Abs(bus.Mva.Real), bus.Number));
        var (mvar, reactiveAt) = imbalances.Max(bus => (Math.Abs(bus.Mva.Imaginary), bus.Number));
        var (active, reactive) = (Invariant($"{mw:N1} MW"), Invariant($"{mvar:N1} Mvar"));
        return $"With the file's voltages, bus {activeAt} is out of balance by {active} and bus {reactiveAt} by {reactive}."
            + MissedSetpoint(schedule);
    }

    /// <summary>
    /// What no slack or plant can make up. Buses that a tiny impedance joins count as one, and a bus beside one whose voltage
    /// is not stored proves nothing.
    /// </summary>
    private static List<(int Number, Complex Mva)> Imbalances(Schedule schedule)
    {
        var (network, grid, n) = (schedule.Network, schedule.Network.Grid, schedule.Network.Grid.Buses.Length);
        var (x, needs) = (WithStarPoints(network, schedule.StoredVoltages()), new double[2 * n]);
        new AcEquations(network).AddOutflows(x, needs);
        schedule.SubtractFrom(needs, x);

        var joined = new DisjointSets<int>();
        foreach (var branch in network.Branches.Where(branch => Math.Abs(grid.Branches[branch].Reactance) < TinyReactance))
        {
            joined.Join(grid.Ends[branch].From, grid.Ends[branch].To);
        }

        var slacks = network.LiveIslands.Select(island => joined.Find(island.Slack)).ToHashSet();
        var plants = schedule.Plants.ToLookup(plant => joined.Find(plant.Bus));
        var groups = Enumerable.Range(0, n).Where(network.IsLive).GroupBy(joined.Find);
        return [.. groups.Where(group => !slacks.Contains(group.Key) && group.All(CanBeJudged)).Select(Imbalance)];

        bool CanBeJudged(int bus) => !grid.Topology.Neighbourhood(bus).Any(other => grid.Buses[other].HasEstimatedVoltage);

        (int, Complex) Imbalance(IGrouping<int, int> group)
        {
            var (active, reactive) = (group.Sum(bus => needs[bus]), group.Sum(bus => needs[n + bus]));
            var supplied = Math.Clamp(reactive, plants[group.Key].Sum(plant => plant.Min), plants[group.Key].Sum(plant => plant.Max));
            return (grid.Buses[group.First()].Number, grid.BaseMva * new Complex(active, reactive - supplied));
        }
    }

    /// <summary>Files often leave a star point's voltage out. It is that at which its windings' currents add up to nothing.</summary>
    private static double[] WithStarPoints(Network network, double[] x)
    {
        var grid = network.Grid;
        var windings = network.Branches.Where(branch => grid.Buses[grid.Ends[branch].To].IsStarPoint);
        foreach (var legs in windings.GroupBy(leg => grid.Ends[leg].To))
        {
            var (current, admittance) = (Complex.Zero, Complex.Zero);
            foreach (var index in legs)
            {
                var leg = grid.Branches[index];
                var y = 1 / new Complex(leg.Resistance, leg.Reactance);
                var tap = Complex.FromPolarCoordinates(leg.Ratio, double.DegreesToRadians(leg.ShiftDegrees));
                (current, admittance) = (current + y * grid.Buses[grid.Ends[index].From].Phasor / tap, admittance + y);
            }

            (x[legs.Key], x[grid.Buses.Length + legs.Key]) = ((current / admittance).Phase, (current / admittance).Magnitude);
        }

        return x;
    }

    /// <summary>Names the stored voltage that is furthest from a setpoint that the flow holds.</summary>
    private static string MissedSetpoint(Schedule schedule)
    {
        var buses = schedule.Network.Grid.Buses;
        var worst = schedule.Controls.Where(control => control.Holds && IsStored(buses[control.Bus])).MaxBy(Miss);
        return worst is null || Miss(worst) <= CloseVoltage
            ? ""
            : Invariant(
                $" Bus {buses[worst.Bus].Number} is at {buses[worst.Bus].Voltage:0.####} against a setpoint of {worst.Setpoint:0.####}."
            );

        double Miss(VoltageControl control) => Math.Abs(buses[control.Bus].Voltage - control.Setpoint);
    }

    private static bool IsStored(Bus bus) => bus.Voltage > 0 && !bus.IsStarPoint && !bus.HasEstimatedVoltage;

    /// <summary>A file that was never solved has one angle everywhere.</summary>
    private static bool HasSolution(Grid grid) => grid.Buses.Where(IsStored).DistinctBy(bus => bus.AngleDegrees).Skip(1).Any();
}
