using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>
/// Where tap changers and switched shunts stand. The solution (SV) should have them where its program's controls left them,
/// but some exporters write positions there that its own voltages do not fit, and the hypothesis (SSH) is then right.
/// </summary>
internal sealed class CimPositions(CimModel model, bool followsSolution)
{
    /// <summary>The numbers of the buses of live equipment whose two positions differ.</summary>
    public HashSet<int> DisputedBuses { get; } = [];

    public double? Choose(CimObject device, Bus? liveAt, double? solved, double? scheduled)
    {
        if (liveAt is not null && solved is not null && scheduled is not null && solved != scheduled)
        {
            DisputedBuses.Add(liveAt.Number);
            model.Remark(
                device,
                "a tap changer or shunt stands elsewhere in the solution (SV) than in the hypothesis (SSH). "
                    + (
                        followsSolution
                            ? "The solution's position is used"
                            : "The hypothesis is used, since it fits the solution's voltages better"
                    )
            );
        }

        return followsSolution ? solved ?? scheduled : scheduled ?? solved;
    }

    /// <summary>How far the stored voltages are from balancing the disputed buses and their neighbours, in MVA.</summary>
    public double Misfit(Grid grid)
    {
        var buses = DisputedBuses.SelectMany(number => grid.Topology.Neighbourhood(grid.IndexOf(number))).Distinct();
        var generation = grid
            .Generators.Where(unit => unit.InService)
            .ToLookup(unit => unit.Bus, unit => new Complex(unit.OutputMw, unit.OutputMvar));
        return buses
            .Where(CanBeJudged)
            .Sum(index =>
            {
                var bus = grid.Buses[index];
                var left =
                    generation[bus.Number].Aggregate(Complex.Zero, Complex.Add)
                    - new Complex(bus.LoadMw, bus.LoadMvar)
                    - new Complex(bus.ShuntMw, -bus.ShuntMvar) * bus.Voltage * bus.Voltage
                    - grid.Topology.BranchesAt(index).Aggregate(Complex.Zero, (sum, branch) => sum + Outflow(grid, branch, index));
                return (bus.Type == BusType.Reference ? 0 : Math.Abs(left.Real))
                    + (bus.Type == BusType.Load ? Math.Abs(left.Imaginary) : 0);
            });

        // Across a jumper, the rounding of stored voltages is a huge power.
        bool CanBeJudged(int bus) =>
            !grid.Topology.Neighbourhood(bus).Any(other => grid.Buses[other].HasEstimatedVoltage)
            && !grid.Topology.BranchesAt(bus).Any(branch => grid.Branches[branch].Reactance == Branch.JumperReactance);
    }

    private static Complex Outflow(Grid grid, int index, int bus)
    {
        var (branch, (from, to)) = (grid.Branches[index], grid.Ends[index]);
        var behindTap = grid.Buses[from].Phasor / Complex.FromPolarCoordinates(branch.Ratio, double.DegreesToRadians(branch.ShiftDegrees));
        var (near, far) = bus == from ? (behindTap, grid.Buses[to].Phasor) : (grid.Buses[to].Phasor, behindTap);
        var current = (near - far) / new Complex(branch.Resistance, branch.Reactance) + near * new Complex(0, branch.Charging / 2);
        return grid.BaseMva * near * Complex.Conjugate(current);
    }
}
