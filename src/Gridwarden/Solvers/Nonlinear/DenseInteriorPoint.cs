using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>Mehrotra's method for one <see cref="SeparableProgram"/>. Each step factorises a matrix of its rows alone.</summary>
/// <remarks>
/// Each row's value r becomes one more variable, so that A x - r = 0. A variable v has slacks s to its least and u to its
/// most value, with multipliers z and w. With the price p = Aᵀ y of an x, or -y of an r, a solution has, for t = 0,
/// <code>
/// cost'(v) - p - z + w = 0        s z = t        u w = t
/// </code>
/// A Newton step is dv = D (g + dp), where 1 / D = cost'' + z / s + w / u and g = p - cost' + t / s - t / u. That leaves
/// <code>(A Dx Aᵀ + Dr) dy = r - A x + Dr gr - A Dx gx</code>
/// As in any interior-point method, variables whose costs tie end between their limits, and share the load.
/// </remarks>
internal sealed class DenseInteriorPoint
{
    private const int MostIterations = 60;
    private const double GapTolerance = 1e-11;
    private const double ViolationTolerance = 1e-8;

    // Gives an inside to a range that can only be met exactly.
    private const double Widening = 1e-10;

    private readonly SeparableProgram program;
    private readonly int count;
    private readonly double scale;
    private readonly DenseCholesky normal;
    private readonly Unknown[] unknowns;
    private readonly double[] values;
    private readonly double[] weights;
    private readonly double[] prices;
    private readonly double[] work;
    private readonly double[] y;
    private readonly double[] dy;
    private readonly double[] residuals;
    private readonly int freeCount;

    public DenseInteriorPoint(SeparableProgram program)
    {
        (this.program, count) = (program, program.Variables.Length);
        var (rows, total) = (program.Rows.Length, count + program.Rows.Length);
        (values, weights, prices, work) = (new double[total], new double[total], new double[total], new double[total]);
        (y, dy, residuals) = (new double[rows], new double[rows], new double[rows]);
        normal = new DenseCholesky(Array.ConvertAll(program.Rows, row => row.Coefficients));
        scale = TypicalSlope(program.Variables);
        unknowns = new Unknown[total];
        for (var j = 0; j < total; j++)
        {
            var (range, slope, curvature) = j < count ? program.Variables[j] : new(program.Rows[j - count].Range, 0, 0);
            values[j] = range.Middle;
            unknowns[j] = range.IsPoint ? default : Unknown.Starting(range, values[j], slope / scale, curvature / scale);
            freeCount += range.IsPoint ? 0 : 1;
        }
    }

    public ReadOnlySpan<double> Solution => values.AsSpan(0, count);

    /// <summary>How much the cost rises for each unit by which a row's range is raised.</summary>
    public double[] Multipliers => Array.ConvertAll(y, multiplier => multiplier * scale);

    public int Iterations { get; private set; }

    /// <summary>Stops at the optimum, or once the multipliers prove that every point breaks a row by more than some amount.</summary>
    /// <returns>Whether it reached the optimum.</returns>
    public bool Solve(double hopelessViolation)
    {
        for (Iterations = 0; Iterations < MostIterations; Iterations++)
        {
            var (violation, gap) = (MeasureRows(), Gap(0, 0));
            var size = Math.Max(1, Math.Abs(program.Cost(Solution)) / scale);
            if (violation <= ViolationTolerance && gap <= GapTolerance * size)
            {
                return true;
            }

            if (!double.IsFinite(gap) || (violation > hopelessViolation && program.LeastViolation(y) > hopelessViolation))
            {
                return false;
            }

            Step(gap, leastTarget: 0.1 * GapTolerance * size / freeCount / 2);
        }

        return false;
    }

    private static double TypicalSlope(CostedVariable[] variables)
    {
        var (sum, sloping) = (0.0, 0);
        foreach (var (range, slope, curvature) in variables)
        {
            var size = range.IsPoint ? 0 : Math.Abs(slope + curvature * range.Middle);
            (sum, sloping) = (sum + size, sloping + (size > 0 ? 1 : 0));
        }

        return sloping == 0 ? 1 : sum / sloping;
    }

    private double MeasureRows()
    {
        for (var i = 0; i < residuals.Length; i++)
        {
            residuals[i] = values[count + i] - TensorPrimitives.Dot(program.Rows[i].Coefficients, Solution);
        }

        return Vectors.Largest(residuals);
    }

    private void Step(double gap, double leastTarget)
    {
        for (var j = 0; j < unknowns.Length; j++)
        {
            weights[j] = unknowns[j].Prepare();
        }

        normal.Factor(weights.AsSpan(0, count), weights.AsSpan(count));
        PricesOf(y, prices);

        var (primal, dual) = Aim(0);
        var mean = gap / freeCount / 2;
        var centring = Math.Min(1, Math.Pow(Gap(Math.Min(1, primal), Math.Min(1, dual)) / gap, 3));
        (primal, dual) = Aim(Math.Max(centring * mean, leastTarget));

        var fraction = Math.Clamp(1 - mean, 0.99, 0.9999);
        (primal, dual) = (Math.Min(1, fraction * primal), Math.Min(1, fraction * dual));
        TensorPrimitives.MultiplyAdd(dy, dual, y, y);
        for (var j = 0; j < unknowns.Length; j++)
        {
            values[j] += unknowns[j].Move(primal, dual);
        }
    }

    /// <summary>Finds the step to a target, corrected for the second-order term of the step found before it.</summary>
    /// <returns>The lengths at which a slack, and a multiplier, would reach zero.</returns>
    private (double Primal, double Dual) Aim(double target)
    {
        for (var j = 0; j < unknowns.Length; j++)
        {
            work[j] = weights[j] * unknowns[j].Aim(target, values[j], prices[j]);
        }

        for (var i = 0; i < dy.Length; i++)
        {
            dy[i] = residuals[i] + work[count + i] - TensorPrimitives.Dot<double>(program.Rows[i].Coefficients, work.AsSpan(0, count));
        }

        normal.Solve(dy);
        PricesOf(dy, work);
        var (primal, dual) = (0.0, 0.0);
        for (var j = 0; j < unknowns.Length; j++)
        {
            unknowns[j].Follow(weights[j], work[j], ref primal, ref dual);
        }

        return (1 / primal, 1 / dual);
    }

    private void PricesOf(double[] multipliers, double[] result)
    {
        var own = result.AsSpan(0, count);
        own.Clear();
        for (var i = 0; i < multipliers.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(program.Rows[i].Coefficients, multipliers[i], own, own);
            result[count + i] = -multipliers[i];
        }
    }

    /// <summary>The sum of the products s z and u w, some way along the step.</summary>
    private double Gap(double primal, double dual)
    {
        var gap = 0.0;
        foreach (ref readonly var unknown in unknowns.AsSpan())
        {
            gap += unknown.Gap(primal, dual);
        }

        return gap;
    }

    /// <summary>One variable's share of the method. The default is a fixed variable, which never moves.</summary>
    private struct Unknown
    {
        private bool isFree;
        private double slope, curvature;
        private double s, u, z, w;
        private double inverseS, inverseU;
        private double lowTarget, highTarget, pull;
        private double dv, dz, dw;

        public static Unknown Starting(Interval range, double value, double slope, double curvature)
        {
            var (s, u) = (value - range.Min + Widening, range.Max - value + Widening);
            var gradient = slope + curvature * value;
            return new Unknown
            {
                isFree = true,
                slope = slope,
                curvature = curvature,
                s = s,
                u = u,
                z = Math.Max(gradient, 0) + 1 / (s + u),
                w = Math.Max(-gradient, 0) + 1 / (s + u),
            };
        }

        public readonly double Gap(double primal, double dual) => (s + primal * dv) * (z + dual * dz) + (u - primal * dv) * (w + dual * dw);

        /// <summary>Forgets the last step, and returns D.</summary>
        public double Prepare()
        {
            (dv, dz, dw) = (0, 0, 0);
            (inverseS, inverseU) = isFree ? (1 / s, 1 / u) : (0, 0);
            return isFree ? 1 / (curvature + z * inverseS + w * inverseU) : 0;
        }

        /// <summary>Returns g.</summary>
        public double Aim(double target, double value, double price)
        {
            (lowTarget, highTarget) = ((target - dv * dz) * inverseS, (target + dv * dw) * inverseU);
            return pull = price - slope - curvature * value + lowTarget - highTarget;
        }

        /// <summary>Completes the step, and keeps the largest share of a slack, and of a multiplier, that it would use up.</summary>
        public void Follow(double weight, double priceChange, ref double primal, ref double dual)
        {
            dv = weight * (pull + priceChange);
            (dz, dw) = (lowTarget - z - z * inverseS * dv, highTarget - w + w * inverseU * dv);
            primal = double.MaxNative(primal, double.MaxNative(-dv * inverseS, dv * inverseU));
            dual = -dz > dual * z ? -dz / z : dual;
            dual = -dw > dual * w ? -dw / w : dual;
        }

        /// <summary>Returns how far the variable moves.</summary>
        public double Move(double primal, double dual)
        {
            (s, u, z, w) = (s + primal * dv, u - primal * dv, z + dual * dz, w + dual * dw);
            return primal * dv;
        }
    }
}
