namespace Gridwarden.Solvers.Nonlinear;

/// <summary>
/// Mehrotra's rule. A first step aims at t = 0; how far it gets sets the real target, and its second-order term
/// corrects the real step. Both use one factorisation.
/// </summary>
internal sealed class PredictorCorrector(Iterate iterate, NewtonSystem newton) : IStepRule
{
    private readonly PrimalDual step = iterate.NewVector();
    private readonly double[] targets = new double[iterate.Point.S.Length];

    public int MostIterations => 150;

    public int Patience => iterate.Program.IsConvex ? 8 : 20;

    public void Reset()
    {
        // Each step stands alone.
    }

    public bool Step()
    {
        if (!newton.Factor())
        {
            return false;
        }

        var (point, count) = (iterate.Point, iterate.Limits.Length);
        var mean = iterate.MeanComplementarity;

        Array.Clear(targets);
        newton.Solve(targets, step);
        var (primal, dual) = (Boundary.Reach(point.S, step.S, count), Boundary.Reach(point.Z, step.Z, count));
        var predicted = 0.0;
        for (var k = 0; k < count; k++)
        {
            predicted += (point.S[k] + primal * step.S[k]) * (point.Z[k] + dual * step.Z[k]);
        }

        var centring = count == 0 ? 0 : Math.Min(1, Math.Pow(predicted / count / mean, 3));
        var target = Math.Max(centring * mean, Convergence.LeastBarrier(iterate));
        for (var k = 0; k < count; k++)
        {
            targets[k] = target - step.S[k] * step.Z[k];
        }

        newton.Solve(targets, step);
        newton.Refine(step, Math.Max(1e-11, 1e-3 * Math.Min(mean, iterate.LargestViolation)));

        var fraction = Math.Clamp(1 - mean, 0.99, 0.9999);
        primal = Boundary.Reach(point.S, step.S, count, fraction);
        dual = Boundary.Reach(point.Z, step.Z, count, fraction);
        Vectors.Move(point.X, primal, step.X, point.X, iterate.Variables);
        Vectors.Move(point.S, primal, step.S, point.S, count);
        Vectors.Move(point.Y, dual, step.Y, point.Y, iterate.Equalities);
        Vectors.Move(point.Z, dual, step.Z, point.Z, count);
        iterate.Evaluate();
        return true;
    }
}
