using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Solvers.Sparse;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>
/// What a current injected at each bus of a part of the grid does to some phasors: the columns of H Z. Z is the inverse of the
/// admittance matrix with the loads as impedances and the machines behind their transient reactances. Each branch that leaves the
/// part is taken to lead to one more machine.
/// </summary>
internal sealed class InjectionResponse
{
    /// <summary>Per unit. It keeps the matrix regular in a part that has no load and no machine.</summary>
    public const double Leakage = 1e-4;

    // A typical X'd, in per unit of a machine's own output.
    private const double TransientReactance = 0.3;

    /// <param name="model">The grid and the rows of H.</param>
    /// <param name="part">The indices of its buses. Those that the rows measure are added.</param>
    /// <param name="rows">The phasors.</param>
    public InjectionResponse(MeasurementModel model, IEnumerable<int> part, int[] rows)
    {
        var grid = model.Grid;
        foreach (var bus in part.Union(rows.SelectMany(row => model.Rows[row].Buses)))
        {
            Buses[bus] = new BusResponse(new Complex[rows.Length]);
        }

        AddMachines(grid);
        var transposed = SparseLu.Factor(2 * Buses.Count, TransposedAdmittances(grid));
        foreach (var (place, row) in rows.Select(row => model.Rows[row]).Index())
        {
            var right = new double[2 * Buses.Count];
            foreach (var (bus, coefficient) in row.Buses.Zip(row.Coefficients))
            {
                right[2 * Buses.IndexOf(bus)] += coefficient.Imaginary;
                right[2 * Buses.IndexOf(bus) + 1] += coefficient.Real;
            }

            // Only an exact resonance makes the matrix singular.
            var solution = transposed?.Solve(right) ?? new double[right.Length];
            foreach (var (local, bus) in Buses.Values.Index())
            {
                bus.Phasors[place] = new Complex(solution[2 * local], solution[2 * local + 1]);
            }
        }
    }

    /// <summary>By their indices in the grid.</summary>
    public OrderedDictionary<int, BusResponse> Buses { get; } = [];

    public bool Has(int bus) => Buses.ContainsKey(bus);

    public Complex[] To(int bus) => Buses[bus].Phasors;

    private void AddMachines(Grid grid)
    {
        foreach (var (index, unit) in grid.Generators.Index().Where(unit => grid.IsRunning(unit.Index)))
        {
            if (Buses.TryGetValue(grid.GeneratorBuses[index], out var bus))
            {
                bus.MachineAdmittance += double.Hypot(unit.OutputMw, unit.OutputMvar) / grid.BaseMva / TransientReactance;
            }
        }
    }

    /// <summary>Yᵀ in real numbers. The imaginary equation of a bus comes first, which puts the susceptances on the diagonal.</summary>
    private Triplets TransposedAdmittances(Grid grid)
    {
        Triplets entries = new();
        foreach (var (index, response) in Buses)
        {
            var bus = grid.Buses[index];
            var own = new Complex(Math.Max(0, bus.LoadMw) + bus.ShuntMw, bus.ShuntMvar - bus.LoadMvar) / grid.BaseMva + Leakage;
            response.Load = double.Hypot(bus.LoadMw, bus.LoadMvar) / grid.BaseMva;
            foreach (var end in grid.Topology.BranchesAt(index).Select(branch => BranchEnd.Of(grid, branch, index)))
            {
                if (Has(end.Far))
                {
                    own += end.Own;
                    Add(end.Far, index, end.Mutual);
                }
                else
                {
                    response.MachineAdmittance += OutsideAdmittance(end);
                }
            }

            Add(index, index, own - Complex.ImaginaryOne * response.MachineAdmittance);
        }

        return entries;

        void Add(int rowBus, int columnBus, Complex value)
        {
            var row = 2 * Buses.IndexOf(rowBus);
            var column = 2 * Buses.IndexOf(columnBus);
            entries.Add(row, column, value.Imaginary);
            entries.Add(row, column + 1, value.Real);
            entries.Add(row + 1, column, value.Real);
            entries.Add(row + 1, column + 1, -value.Imaginary);
        }
    }

    /// <summary>The branch, as much again for the grid beyond it, and the 0.02 per unit of a strong source.</summary>
    private static double OutsideAdmittance(BranchEnd end) => 1 / (2 / end.Mutual.Magnitude + 0.02);
}

/// <summary>One bus, in per unit.</summary>
/// <param name="Phasors">The change of each phasor for a current of 1 injected there.</param>
internal sealed record BusResponse(Complex[] Phasors)
{
    public double Load { get; set; }

    public double MachineAdmittance { get; set; }
}
