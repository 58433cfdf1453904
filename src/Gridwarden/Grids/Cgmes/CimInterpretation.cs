using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>
/// One way to read what exporters do not agree on. The standard's way is tried first, and another is taken only if it fits
/// the model's own voltages far better.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="followsSolution">Whether taps and shunts stand as in the solution (SV), or else as in the hypothesis (SSH).</param>
/// <param name="variesReactance">Whether a phase shifter's reactance runs from xMin to xMax, or else is its winding's.</param>
internal sealed class CimInterpretation(CimModel model, bool followsSolution, bool variesReactance)
{
    /// <summary>The numbers of the buses of live equipment on which interpretations differ.</summary>
    public HashSet<int> DisputedBuses { get; } = [];

    public double? Position(CimObject device, Bus? liveAt, double? solved, double? scheduled)
    {
        if (liveAt is not null && solved is not null && scheduled is not null && solved != scheduled)
        {
            var choice = followsSolution
                ? "The solution's position is used"
                : "The hypothesis is used, since it fits the solved voltages better";
            DisputedBuses.Add(liveAt.Number);
            model.Remark(device, $"a tap changer or shunt stands elsewhere in the solution (SV) than in the hypothesis (SSH). {choice}");
        }

        return followsSolution ? solved ?? scheduled : scheduled ?? solved;
    }

    public double ReactanceFactor(CimObject changer, Bus? liveAt, double byFormula)
    {
        if (liveAt is null || Math.Abs(byFormula - 1) < 1e-4)
        {
            return byFormula;
        }

        DisputedBuses.Add(liveAt.Number);
        if (!variesReactance)
        {
            model.Remark(
                changer,
                "a phase shifter keeps its winding's reactance, which fits the solved voltages better than xMin and xMax do"
            );
        }

        return variesReactance ? byFormula : 1;
    }

    /// <summary>How far the stored voltages are from balancing the disputed buses and their neighbours, in MVA.</summary>
    public double Misfit(Grid grid)
    {
        var buses = DisputedBuses.SelectMany(number => grid.Topology.Neighbourhood(grid.IndexOf(number))).Distinct();
        var generation = grid
            .Generators.Where(unit => unit.InService)
            .ToLookup(unit => unit.Bus, unit => new Complex(unit.OutputMw, unit.OutputMvar));
        return buses.Where(CanBeJudged).Sum(bus => Mismatch(grid, bus, generation[grid.Buses[bus].Number]));

        // Across a jumper, the rounding of stored voltages is a huge power.
        bool CanBeJudged(int bus) =>
            !grid.Topology.Neighbourhood(bus).Any(other => grid.Buses[other].HasEstimatedVoltage)
            && !grid.Topology.BranchesAt(bus).Any(branch => grid.Branches[branch].Reactance == Branch.JumperReactance);
    }

    /// <summary>Only the powers that a bus of its type holds fixed can be out of balance.</summary>
    private static double Mismatch(Grid grid, int index, IEnumerable<Complex> generation)
    {
        var bus = grid.Buses[index];
        var left =
            generation.Aggregate(Complex.Zero, Complex.Add)
            - new Complex(bus.LoadMw, bus.LoadMvar)
            - new Complex(bus.ShuntMw, -bus.ShuntMvar) * bus.Voltage * bus.Voltage
            - grid.Topology.BranchesAt(index).Aggregate(Complex.Zero, (sum, branch) => sum + Outflow(grid, branch, index));
        return bus.Type switch
        {
            BusType.Reference => 0,
            BusType.Load => Math.Abs(left.Real) + Math.Abs(left.Imaginary),
            _ => Math.Abs(left.Real),
        };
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
