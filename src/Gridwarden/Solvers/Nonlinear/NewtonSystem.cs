using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>Finds Newton steps at an <see cref="Iterate"/>. The equations are derived in <see cref="InteriorPoint"/>.</summary>
internal sealed class NewtonSystem(Iterate iterate)
{
    private const double FirstShift = 1e-4;
    private const double LargestShift = 1e20;
    private const int MostRefinements = 6;

    private readonly KktMatrix matrix = new(iterate.Program, iterate.Jacobian, iterate.Hessian);
    private readonly double[] weights = new double[iterate.QuantityCount];
    private readonly double[] net = new double[iterate.QuantityCount];
    private readonly double[] changes = new double[iterate.QuantityCount];
    private readonly double[] unknowns = new double[iterate.Variables + iterate.Equalities];
    private readonly double[] equalityChanges = new double[iterate.Equalities];
    private double lastShift;

    /// <summary>The multiple of the identity that the Hessian needed for a step to lead downhill.</summary>
    public double Shift { get; private set; }

    public void Reset() => Shift = lastShift = 0;

    /// <summary>Factorises, shifting the Hessian until the inertia is right (Wächter and Biegler's schedule).</summary>
    public bool Factor(double leastShift = 0)
    {
        iterate.EvaluateHessian();
        iterate.GatherWeights(weights);
        Shift = leastShift;

        // Twin generators leave faint saddles near an optimum. Shifted steps creep off them for hundreds of iterations
        // and gain parts in a million, so in the endgame the steps are Newton's own.
        var needsInertia = !iterate.Program.IsConvex && (leastShift > 0 || !iterate.IsInEndgame);
        while (!matrix.Factor(weights, Shift) && needsInertia)
        {
            Shift = (Shift, lastShift) switch
            {
                (0, 0) => FirstShift,
                (0, _) => Math.Max(1e-10, lastShift / 3),
                (_, 0) => 100 * Shift,
                _ => 8 * Shift,
            };
            if (Shift > LargestShift)
            {
                return false;
            }
        }

        lastShift = Shift > 0 ? Shift : lastShift;
        return true;
    }

    /// <summary>The step that would remove every residual and bring each product s z to its target.</summary>
    /// <param name="targets">One for each limit.</param>
    /// <param name="step">The result.</param>
    /// <param name="isRough">Whether it will not be refined, which saves working out its effect on the equalities.</param>
    public void Solve(ReadOnlySpan<double> targets, PrimalDual step, bool isRough = false)
    {
        var limits = iterate.Limits;
        var (s, z, r) = (iterate.Point.S, iterate.Point.Z, iterate.LimitResidual);
        var (ds, dz) = (step.S, step.Z);
        Array.Clear(step.X);
        Array.Clear(step.Y);
        Array.Clear(equalityChanges);
        for (var k = 0; k < limits.Length; k++)
        {
            ds[k] = r[k];
            dz[k] = (targets[k] - z[k] * r[k]) / s[k] - z[k];
        }

        GatherResidual(step, hasMoved: false);
        Correct(step, isRough);
    }

    /// <summary>
    /// Improves a step by iterative refinement. The residual is that of the full system, whose terms are all modest, so
    /// this wins back the digits that condensing with huge weights lost.
    /// </summary>
    public void Refine(PrimalDual step, double tolerance)
    {
        var previous = double.PositiveInfinity;
        for (var round = 0; round < MostRefinements; round++)
        {
            GatherResidual(step, hasMoved: true);
            var residual = Vectors.Largest(unknowns);
            if (!(residual > tolerance && residual < previous / 2))
            {
                return;
            }

            previous = residual;
            Correct(step, isRough: false);
        }
    }

    private void GatherResidual(PrimalDual step, bool hasMoved)
    {
        var dual = unknowns.AsSpan(0, iterate.Variables);
        TensorPrimitives.MultiplyAdd(step.X, Shift, iterate.DualResidual, dual);
        if (hasMoved)
        {
            iterate.Hessian.AddSymmetricProduct(step.X, dual);
        }

        // Until the step has moved, it has no multiplier on any equality.
        iterate.GatherNetMultipliers(step, net);
        iterate.AddToVariables(net, dual, hasMoved ? 0 : iterate.LeadingEqualityEntries);
        TensorPrimitives.Add(iterate.EqualityResidual, equalityChanges, unknowns.AsSpan(iterate.Variables));
        TensorPrimitives.Negate<double>(unknowns, unknowns);
    }

    /// <summary>Adds to the step what removes the gathered residual.</summary>
    private void Correct(PrimalDual step, bool isRough)
    {
        matrix.Solve(unknowns);
        foreach (var variable in iterate.FixedVariables)
        {
            unknowns[variable] = 0;
        }

        var dx = unknowns.AsSpan(0, iterate.Variables);
        var rowChanges = changes.AsSpan(iterate.Variables);
        dx.CopyTo(changes);
        rowChanges.Clear();
        iterate.Jacobian.AddProduct(dx, rowChanges, isRough ? iterate.LeadingEqualityEntries : 0);

        TensorPrimitives.Add(step.X, dx, step.X);
        TensorPrimitives.Add(step.Y, unknowns.AsSpan(iterate.Variables), step.Y);
        TensorPrimitives.Add(equalityChanges, rowChanges[..iterate.Equalities], equalityChanges);

        var limits = iterate.Limits;
        var (s, z, ds, dz) = (iterate.Point.S, iterate.Point.Z, step.S, step.Z);
        for (var k = 0; k < limits.Length; k++)
        {
            var change = limits[k].Sign * changes[limits[k].Quantity];
            ds[k] += change;
            dz[k] -= z[k] / s[k] * change;
        }
    }
}
