using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The AC power flow by Newton's method in polar form, with each step shortened until the mismatch falls. Variables
/// and rows are those of <see cref="AcEquations"/>. Holding a variable drops the row of the same index: a slack bus's
/// angle its active balance, and a controlled magnitude its reactive balance.
/// </summary>
/// <param name="equations">The network.</param>
/// <param name="injections">The scheduled generation less load of each row.</param>
/// <param name="held">Which variables keep their starting values.</param>
internal sealed class NewtonFlow(AcEquations equations, double[] injections, bool[] held)
{
    private const double Tolerance = 1e-10;

    // Huge admittances leave rounding errors above the tolerance. This much is still a solution once progress stops.
    private const double AcceptableMismatch = 1e-7;
    private const int MostIterations = 40;
    private const int MostHalvings = 10;

    private readonly Triplets jacobian = new();
    private readonly Triplets reduced = new();

    public int Iterations { get; private set; }

    /// <summary>Moves the variables to a solution, or as near to one as the method gets.</summary>
    public bool Solve(double[] x, CancellationToken cancellation)
    {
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

        return Vectors.Largest(mismatch) <= AcceptableMismatch && !x.Skip(x.Length / 2).Any(magnitude => magnitude <= 0);
    }

    /// <summary>Outflow less injection, in the rows that are not dropped.</summary>
    public double[] Mismatch(double[] x)
    {
        var rows = new double[x.Length];
        equations.AddOutflows(x, rows);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row] = held[row] ? 0 : rows[row] - injections[row];
        }

        return rows;
    }

    private bool TryStep(double[] x, double[] step, ref double[] mismatch)
    {
        var trial = new double[x.Length];
        var size = mismatch.Sum(value => value * value);
        for (var halvings = 0; halvings <= MostHalvings; halvings++)
        {
            Vectors.Move(x, -Math.Pow(0.5, halvings), step, trial, x.Length);
            var left = Mismatch(trial);
            if (left.Sum(value => value * value) < size)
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
}
