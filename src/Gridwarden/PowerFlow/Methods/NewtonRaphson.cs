using Gridwarden.PowerFlow.Controls;
using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>
/// The AC power flow by Newton's method in polar form, with each step shortened until the mismatch falls. Each plant
/// stays free, or at its limit, as it was when this was made.
/// </summary>
/// <remarks>
/// The first variables and rows are those of <see cref="AcEquations"/>. Holding a variable drops the row of the same
/// index: a slack bus's angle its active balance, and a PV bus's magnitude its reactive balance. A voltage that is held
/// from elsewhere, or by several plants, adds the row <c>v = setpoint</c> and a variable q, of which each free plant
/// injects its share.
/// </remarks>
internal sealed class NewtonRaphson
{
    private const double Tolerance = 1e-10;

    // Huge admittances leave rounding errors above the tolerance. This much is still a solution once progress stops.
    private const double AcceptableMismatch = 1e-7;
    private const int MostIterations = 40;
    private const int MostHalvings = 10;

    // For the slope of a voltage-dependent draw. A central difference is exact for loads, which are quadratic.
    private const double VoltageStep = 1e-5;

    private readonly AcEquations equations;
    private readonly Schedule schedule;
    private readonly int n;
    private readonly bool[] held;
    private readonly Plant[] limited;
    private readonly VoltageControl[] holding;
    private readonly (VoltageControl Control, (int Bus, double Share)[] Shares)[] remote;
    private readonly Triplets jacobian = new();
    private readonly Triplets reduced = new();

    /// <param name="equations">The network.</param>
    /// <param name="schedule">The injections and the controls.</param>
    /// <param name="islands">The islands to solve. Everything at the others' buses is held.</param>
    public NewtonRaphson(AcEquations equations, Schedule schedule, Island[] islands)
    {
        (this.equations, this.schedule, n) = (equations, schedule, schedule.Injections.Length / 2);
        var solved = islands.SelectMany(island => island.Buses).ToHashSet();
        limited = [.. schedule.Plants.Where(plant => !plant.IsFree)];
        holding = [.. schedule.Controls.Where(control => control.Holds && solved.Contains(control.Bus))];
        remote = [.. holding.Where(control => !control.IsLocal).Select(control => (control, SharesOf(control)))];

        held = [.. Enumerable.Range(0, 2 * n).Select(variable => !solved.Contains(variable % n)), .. new bool[remote.Length]];
        Array.ForEach(islands, island => held[island.Slack] = true);
        foreach (var control in holding.Where(control => control.IsLocal))
        {
            held[n + control.Bus] = true;
        }
    }

    public int Iterations { get; private set; }

    /// <summary>The bus's row that was furthest from balance when the method last stopped, and by how much.</summary>
    public (int Row, double Mismatch) Worst { get; private set; }

    /// <summary>Moves the angles and magnitudes to a solution, or as near to one as the method gets.</summary>
    public bool Solve(double[] voltages, CancellationToken cancellation)
    {
        var x = Start(voltages);
        var mismatch = Mismatch(x);
        for (var iteration = 0; iteration < MostIterations && Vectors.Largest(mismatch) > Tolerance; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            Iterations++;
            if (FactorJacobian(x)?.Solve(mismatch) is not { } step || !TryStep(x, step, ref mismatch))
            {
                break;
            }
        }

        x.AsSpan(0, 2 * n).CopyTo(voltages);
        Worst = mismatch.Take(2 * n).Index().MaxBy(entry => Math.Abs(entry.Item));
        return Vectors.Largest(mismatch) <= AcceptableMismatch && !voltages.Skip(n).Any(magnitude => magnitude <= 0);
    }

    /// <summary>What each bus needs beyond its schedule: active power from a slack, reactive power from a plant.</summary>
    public double[] Needs(double[] x)
    {
        var rows = new double[x.Length];
        equations.AddOutflows(x, rows);
        schedule.SubtractFrom(rows, x);
        return rows;
    }

    private static (int Bus, double Share)[] SharesOf(VoltageControl control)
    {
        var total = control.FreePlants.Sum(plant => plant.Leader.Share);
        return [.. control.FreePlants.Select(plant => (plant.Bus, plant.Leader.Share / total))];
    }

    private double[] Start(double[] voltages)
    {
        foreach (var control in holding.Where(control => control.IsLocal))
        {
            voltages[n + control.Bus] = control.Setpoint;
        }

        var needs = remote.Length == 0 ? [] : Needs(voltages);
        return [.. voltages, .. remote.Select(group => group.Shares.Sum(plant => needs[n + plant.Bus]))];
    }

    /// <summary>Outflow less injection, in the rows that are not dropped.</summary>
    private double[] Mismatch(double[] x)
    {
        var rows = Needs(x);
        foreach (var plant in limited)
        {
            rows[n + plant.Bus] -= plant.LimitedOutput;
        }

        foreach (var (at, (control, shares)) in remote.Index())
        {
            rows[2 * n + at] = x[n + control.Bus] - control.Setpoint;
            Array.ForEach(shares, plant => rows[n + plant.Bus] -= plant.Share * x[2 * n + at]);
        }

        for (var row = 0; row < rows.Length; row++)
        {
            rows[row] = held[row] ? 0 : rows[row];
        }

        return rows;
    }

    private bool TryStep(double[] x, double[] step, ref double[] mismatch)
    {
        var trial = new double[x.Length];
        var size = mismatch.Sum(value => value * value);

        // A step that meets a remote setpoint can leave more mismatch in power than it removes in voltage.
        var isOffSetpoint = Vectors.Largest(mismatch.AsSpan(2 * n)) > AcceptableMismatch;
        for (var halvings = 0; halvings <= MostHalvings; halvings++)
        {
            var length = Math.Pow(0.5, halvings);
            Vectors.Move(x, -length, step, trial, x.Length);
            var left = Mismatch(trial);
            if (left.Sum(value => value * value) < size || (isOffSetpoint && length * Vectors.Largest(step.AsSpan(0, 2 * n)) < 0.1))
            {
                trial.CopyTo(x, 0);
                mismatch = left;
                return true;
            }
        }

        return false;
    }

    private SparseLu? FactorJacobian(double[] x)
    {
        equations.AddJacobian(x, jacobian.Rewind());
        AddControlSlopes(x);
        reduced.Rewind();
        for (var k = 0; k < jacobian.Count; k++)
        {
            var (row, column) = (jacobian.Rows[k], jacobian.Columns[k]);
            if (!held[row] && !held[column])
            {
                reduced.Add(row, column, jacobian.Values[k]);
            }
        }

        foreach (var variable in Enumerable.Range(0, held.Length).Where(variable => held[variable]))
        {
            reduced.Add(variable, variable, 1);
        }

        return SparseLu.Factor(x.Length, reduced);
    }

    private void AddControlSlopes(double[] x)
    {
        foreach (var (bus, at) in schedule.VaryingDraws)
        {
            var slope = (at(x[n + bus] + VoltageStep) - at(x[n + bus] - VoltageStep)) / (2 * VoltageStep);
            jacobian.Add(bus, n + bus, slope.Real);
            jacobian.Add(n + bus, n + bus, slope.Imaginary);
        }

        foreach (var (at, (control, shares)) in remote.Index())
        {
            jacobian.Add(2 * n + at, n + control.Bus, 1);
            Array.ForEach(shares, plant => jacobian.Add(n + plant.Bus, 2 * n + at, -plant.Share));
        }
    }
}
