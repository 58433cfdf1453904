using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>
/// The rule of Wächter and Biegler (Mathematical Programming 106, 2006). The barrier μ stays until its problem is nearly
/// solved. A step is halved until it lowers the violation θ or the barrier objective φ = f - μ Σ ln s, and a filter of
/// earlier pairs (θ, φ) keeps the iterates from cycling. Where no step passes, a shifted Hessian gives a shorter and
/// better-aimed one.
/// </summary>
internal sealed class FilterLineSearch(Iterate iterate, NewtonSystem newton) : IStepRule
{
    private const double Margin = 1e-5;
    private const int MostHalvings = 12;
    private const int StepsBeforeDamping = 25;

    private readonly PrimalDual step = iterate.NewVector();
    private readonly PrimalDual origin = iterate.NewVector();
    private readonly double[] targets = new double[iterate.Point.S.Length];
    private readonly List<(double Violation, double Objective)> filter = [];
    private double barrier;
    private double startingViolation;
    private int stepsAtBarrier;

    public int MostIterations => 500;

    public int Patience => 80;

    private int Count => iterate.Limits.Length;

    public void Reset()
    {
        (barrier, stepsAtBarrier) = (Iterate.StartingBarrier, 0);
        startingViolation = Math.Max(1, iterate.TotalViolation);
        filter.Clear();
    }

    public bool Step()
    {
        LowerBarrier();
        Array.Fill(targets, barrier);
        iterate.Point.X.CopyTo(origin.X, 0);
        iterate.Point.S.CopyTo(origin.S, 0);

        // A small barrier that lingers means long steps along a flat, curved valley, each undoing the last one's feasibility.
        stepsAtBarrier += iterate.IsInEndgame ? 1 : 0;
        var damping = stepsAtBarrier > StepsBeforeDamping ? 1e-4 * Math.Pow(1.2, stepsAtBarrier - StepsBeforeDamping) : 0;
        for (var shift = damping; shift < 1e8; shift = Math.Max(1e-2, 100 * newton.Shift))
        {
            if (!newton.Factor(shift))
            {
                return false;
            }

            newton.Solve(targets, step);
            newton.Refine(step, Math.Max(1e-11, 1e-3 * Math.Min(barrier, iterate.LargestViolation)));
            if (Search())
            {
                return true;
            }

            MoveTo(0);
            filter.Clear();
        }

        return false;
    }

    private void LowerBarrier()
    {
        var least = Convergence.LeastBarrier(iterate);
        var dual = Vectors.Largest(iterate.DualResidual) / Math.Max(1, Vectors.Largest(iterate.NetMultipliers));
        var error = Math.Max(iterate.LargestViolation, stepsAtBarrier > StepsBeforeDamping ? dual / 100 : dual);
        for (var k = 0; k < Count; k++)
        {
            error = Math.Max(error, Math.Abs(iterate.Point.S[k] * iterate.Point.Z[k] - barrier));
        }

        if (error <= Math.Max(10 * barrier, 1e-7) && barrier > least)
        {
            barrier = Math.Max(least, Math.Min(0.2 * barrier, Math.Pow(barrier, 1.5)));
            stepsAtBarrier = stepsAtBarrier > StepsBeforeDamping ? stepsAtBarrier : 0;
            filter.Clear();
        }
    }

    private bool Search()
    {
        var (violation, objective, slope) = (iterate.TotalViolation, BarrierObjective(), BarrierSlope());
        var fraction = Math.Max(0.99, 1 - barrier);
        var rounding = 1e-13 * Math.Max(1, Math.Abs(objective));
        var length = FractionToBoundary.LongestStep(origin.S, step.S, Count, fraction);
        for (var halvings = 0; halvings <= MostHalvings; halvings++, length /= 2)
        {
            MoveTo(length);
            var (newViolation, newObjective) = (iterate.TotalViolation, BarrierObjective() - rounding);
            if (!PassesFilter(newViolation, newObjective))
            {
                continue;
            }

            // Near feasibility, a step that promises a real decrease must deliver some of it: Armijo's condition.
            var mustDescend =
                violation < 1e-4 * startingViolation && slope < 0 && length * Math.Pow(-slope, 2.3) > Math.Pow(violation, 1.1);
            var isFeasible = iterate.LargestViolation < 1e-9;
            var bar = (Violation: (1 - Margin) * violation, Objective: objective - Margin * violation);
            var isAccepted = mustDescend
                ? newObjective <= objective + 1e-8 * length * slope
                : isFeasible || newViolation <= bar.Violation || newObjective <= bar.Objective;
            if (!isAccepted)
            {
                continue;
            }

            if (!mustDescend && !isFeasible)
            {
                filter.Add(bar);
            }

            MoveMultipliers(length, FractionToBoundary.LongestStep(iterate.Point.Z, step.Z, Count, fraction));
            return true;
        }

        return false;
    }

    private bool PassesFilter(double violation, double objective) =>
        violation < 1e3 * startingViolation && !filter.Exists(old => violation >= old.Violation && objective >= old.Objective);

    /// <summary>The derivative of φ along the step.</summary>
    private double BarrierSlope()
    {
        var slope = TensorPrimitives.Dot<double>(iterate.Gradient, step.X);
        for (var k = 0; k < Count; k++)
        {
            slope -= barrier * step.S[k] / origin.S[k];
        }

        return slope;
    }

    private void MoveTo(double length)
    {
        Vectors.Move(origin.X, length, step.X, iterate.Point.X, iterate.Variables);
        Vectors.Move(origin.S, length, step.S, iterate.Point.S, Count);
        iterate.Evaluate();
    }

    private void MoveMultipliers(double primalLength, double dualLength)
    {
        const double LargestDrift = 1e10;
        var point = iterate.Point;
        Vectors.Move(point.Y, primalLength, step.Y, point.Y, iterate.Equalities);
        for (var k = 0; k < Count; k++)
        {
            var central = barrier / point.S[k];
            point.Z[k] = Math.Clamp(point.Z[k] + dualLength * step.Z[k], central / LargestDrift, central * LargestDrift);
        }
    }

    private double BarrierObjective()
    {
        var logarithms = 0.0;
        for (var k = 0; k < Count; k++)
        {
            logarithms += Math.Log(iterate.Point.S[k]);
        }

        return iterate.Objective - barrier * logarithms;
    }
}
