using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>
/// Mehrotra's rule. A first step aims at t = 0; how far it gets sets the real target, and its second-order term
/// corrects the real step. Both use one factorisation.
/// </summary>
internal sealed class PredictorCorrector(Iterate iterate, NewtonSystem newton) : IStepRule
{
    private const double NearlyFeasible = 1e-5;

    private readonly PrimalDual step = iterate.NewVector();
    private readonly double[] targets = new double[iterate.Point.S.Length];

    public int MostIterations => 150;

    public int Patience => iterate.Program.IsConvex ? 8 : 20;

    private int Count => iterate.Limits.Length;

    private bool OnlyCurvatureIsLeft =>
        !iterate.Program.IsConvex && Convergence.HasClosedGap(iterate) && iterate.LargestViolation < NearlyFeasible;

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

        var mean = iterate.MeanComplementarity;
        if (OnlyCurvatureIsLeft)
        {
            HoldProducts();
        }
        else
        {
            Predict(mean);
        }

        newton.Solve(targets, step);
        newton.Refine(step, Math.Max(1e-11, 1e-3 * Math.Min(mean, iterate.LargestViolation)));
        Move(fraction: Math.Clamp(1 - mean, 0.99, 0.9999));
        return true;
    }

    /// <summary>
    /// Each correction moves the point along the flat directions, which bends the rows again, so their violation would
    /// fall by only a digit a step. With every s z held, it falls quadratically.
    /// </summary>
    private void HoldProducts() =>
        TensorPrimitives.Multiply<double>(iterate.Point.S.AsSpan(0, Count), iterate.Point.Z.AsSpan(0, Count), targets);

    /// <summary>Sets the targets from a step that aims at t = 0.</summary>
    private void Predict(double mean)
    {
        var (point, count) = (iterate.Point, Count);
        Array.Clear(targets);
        newton.Solve(targets, step, isRough: true);
        var (primal, dual) = LongestSteps(fraction: 1);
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
    }

    private (double Primal, double Dual) LongestSteps(double fraction) =>
        (
            FractionToBoundary.LongestStep(iterate.Point.S, step.S, Count, fraction),
            FractionToBoundary.LongestStep(iterate.Point.Z, step.Z, Count, fraction)
        );

    private void Move(double fraction)
    {
        var point = iterate.Point;
        var (primal, dual) = LongestSteps(fraction);
        Vectors.Move(point.X, primal, step.X, point.X, iterate.Variables);
        Vectors.Move(point.S, primal, step.S, point.S, Count);
        Vectors.Move(point.Y, dual, step.Y, point.Y, iterate.Equalities);
        Vectors.Move(point.Z, dual, step.Z, point.Z, Count);
        iterate.Evaluate();
    }
}
