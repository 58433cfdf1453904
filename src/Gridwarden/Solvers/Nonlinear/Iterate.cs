using System.Numerics.Tensors;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>One finite end of a range: <c>Sign (q[Quantity] - Value) ≥ 0</c>.</summary>
internal readonly record struct Limit(int Quantity, double Sign, double Value);

/// <summary>A primal-dual point, or a step between two: x, y, and s and z for each limit.</summary>
internal sealed class PrimalDual(int variables, int equalities, int mostLimits)
{
    public double[] X { get; } = new double[variables];

    public double[] Y { get; } = new double[equalities];

    public double[] S { get; } = new double[mostLimits];

    public double[] Z { get; } = new double[mostLimits];
}

/// <summary>
/// The current point of <see cref="InteriorPoint"/>, with everything that is evaluated there. The symbols are those of
/// its derivation.
/// </summary>
internal sealed class Iterate
{
    /// <summary>The product s z that every limit starts with.</summary>
    public const double StartingBarrier = 1;

    // The same when a solve goes on from the last. Less saves a step where the same limits bind, and loses many where others do.
    private const double ResumingBarrier = 1e-4;

    // How far inside its limits a solve starts.
    private const double Clearance = 0.1;

    // Widens every range a little, so that one which can only be met exactly still has an inside.
    private const double Widening = 1e-10;

    // Holds a fixed variable still: it acts as an infinitely stiff barrier.
    private const double FixedWeight = 1e40;

    private readonly Limit[] limits;
    private readonly double[] quantities;
    private int limitCount;
    private int[] fixedVariables = [];

    public Iterate(INonlinearProgram program)
    {
        Program = program;
        (Variables, Equalities) = (program.VariableRanges.Length, program.EqualityCount);
        QuantityCount = Variables + program.RowRanges.Length;
        limits = new Limit[2 * (QuantityCount - Equalities)];
        quantities = new double[QuantityCount];
        Point = NewVector();
        NetMultipliers = new double[QuantityCount];
        Gradient = new double[Variables];
        DualResidual = new double[Variables];
        EqualityResidual = new double[Equalities];
        LimitResidual = new double[limits.Length];

        // Records the patterns of the derivatives.
        program.Start(Point.X);
        program.Differentiate(Point.X, Gradient, Jacobian);
        EvaluateHessian();
        var firstInequality = Jacobian.Rows.IndexOfAnyInRange(Equalities, int.MaxValue);
        LeadingEqualityEntries = firstInequality < 0 ? Jacobian.Count : firstInequality;
    }

    public INonlinearProgram Program { get; }

    public int Variables { get; }

    public int Equalities { get; }

    public int QuantityCount { get; }

    public PrimalDual Point { get; }

    public ReadOnlySpan<Limit> Limits => limits.AsSpan(0, limitCount);

    public ReadOnlySpan<int> FixedVariables => fixedVariables;

    public Triplets Jacobian { get; } = new();

    /// <summary>How many of the Jacobian's entries come before that of any inequality. Some products can skip them.</summary>
    public int LeadingEqualityEntries { get; }

    public Triplets Hessian { get; } = new();

    /// <summary>What f is multiplied by, so that the multipliers are near 1 whatever the currency.</summary>
    public double ObjectiveScale { get; private set; } = 1;

    /// <summary>f, scaled.</summary>
    public double Objective { get; private set; }

    /// <summary>The gradient of f, scaled.</summary>
    public double[] Gradient { get; }

    /// <summary>The net multiplier of each quantity: y on an equality, and -σ z summed over limits.</summary>
    public double[] NetMultipliers { get; }

    /// <summary>The gradient of the Lagrangian.</summary>
    public double[] DualResidual { get; }

    /// <summary>h.</summary>
    public double[] EqualityResidual { get; }

    /// <summary>r.</summary>
    public double[] LimitResidual { get; }

    /// <summary>sᵀz, which bounds the distance from the optimum once the residuals are gone.</summary>
    public double Gap => TensorPrimitives.Dot<double>(Point.S.AsSpan(0, limitCount), Point.Z.AsSpan(0, limitCount));

    public double ObjectiveSize => Math.Max(1, Math.Abs(Objective));

    public double RelativeGap => Gap / ObjectiveSize;

    public bool IsInEndgame => RelativeGap < 1e-3;

    public double MeanComplementarity => Gap / Math.Max(1, limitCount);

    public double LargestViolation => Math.Max(Vectors.Largest(EqualityResidual), Vectors.Largest(LimitResidual.AsSpan(0, limitCount)));

    public double TotalViolation => Vectors.Total(EqualityResidual) + Vectors.Total(LimitResidual.AsSpan(0, limitCount));

    public PrimalDual NewVector() => new(Variables, Equalities, limits.Length);

    /// <summary>Takes up the program's current ranges, and starts strictly inside them near a guess.</summary>
    /// <param name="guess">The variables, or empty for the program's own start.</param>
    public void Reset(ReadOnlySpan<double> guess)
    {
        Program.Start(Point.X);
        guess.CopyTo(Point.X);
        ListLimits(Clearance);
        Array.Clear(Point.Y);

        Array.Clear(Gradient);
        Program.Differentiate(Point.X, Gradient, Jacobian.Rewind());
        ObjectiveScale = 1 / TypicalSlope();

        Evaluate();
        foreach (var (k, (quantity, sign, value)) in limits.Take(limitCount).Index())
        {
            var room = sign * (quantities[quantity] - value);
            Point.S[k] = quantity < Variables ? room : Math.Max(Math.Abs(room), Clearance);
            Point.Z[k] = StartingBarrier / Point.S[k];
            LimitResidual[k] = room - Point.S[k];
        }
    }

    /// <summary>
    /// Takes up the program's current ranges from where the last solve ended. An optimum has s z = 0, from where no step
    /// could be long, so the smaller of each pair is raised until the product is a small barrier.
    /// </summary>
    public void Resume()
    {
        ListLimits(clearance: 0);
        Evaluate();
        for (var k = 0; k < limitCount; k++)
        {
            var (quantity, sign, value) = limits[k];
            var (room, multiplier) = (sign * (quantities[quantity] - value), Math.Max(0, -sign * NetMultipliers[quantity]));
            Point.S[k] = Math.Max(room, ResumingBarrier / Math.Max(multiplier, Math.Sqrt(ResumingBarrier)));
            Point.Z[k] = Math.Max(multiplier, ResumingBarrier / Point.S[k]);
            LimitResidual[k] = room - Point.S[k];
        }
    }

    /// <summary>Brings the objective, h and r up to date with the point.</summary>
    public void Evaluate()
    {
        Point.X.CopyTo(quantities, 0);
        var rows = quantities.AsSpan(Variables);
        rows.Clear();
        Objective = ObjectiveScale * Program.Evaluate(Point.X, rows);

        var ranges = Program.RowRanges;
        for (var row = 0; row < Equalities; row++)
        {
            EqualityResidual[row] = rows[row] - ranges[row].Min;
        }

        var slacks = Point.S;
        for (var k = 0; k < limitCount; k++)
        {
            var (quantity, sign, value) = limits[k];
            LimitResidual[k] = sign * (quantities[quantity] - value) - slacks[k];
        }
    }

    /// <summary>Brings the first derivatives, the net multipliers and the dual residual up to date with the point.</summary>
    public void Differentiate()
    {
        Array.Clear(Gradient);
        Program.Differentiate(Point.X, Gradient, Jacobian.Rewind());
        TensorPrimitives.Multiply(Gradient, ObjectiveScale, Gradient);

        GatherNetMultipliers(Point, NetMultipliers);
        Gradient.CopyTo(DualResidual, 0);
        AddToVariables(NetMultipliers, DualResidual);
    }

    public void EvaluateHessian() => Program.Hessian(Point.X, ObjectiveScale, NetMultipliers.AsSpan(Variables), Hessian.Rewind());

    /// <summary>W: the sum of z / s over each quantity's limits.</summary>
    public void GatherWeights(Span<double> weights)
    {
        weights.Clear();
        var (slacks, multipliers) = (Point.S, Point.Z);
        for (var k = 0; k < limitCount; k++)
        {
            weights[limits[k].Quantity] += multipliers[k] / slacks[k];
        }

        foreach (var variable in fixedVariables)
        {
            weights[variable] = FixedWeight;
        }
    }

    public void GatherNetMultipliers(PrimalDual of, Span<double> net)
    {
        net.Clear();
        of.Y.CopyTo(net[Variables..]);
        var multipliers = of.Z;
        for (var k = 0; k < limitCount; k++)
        {
            net[limits[k].Quantity] -= limits[k].Sign * multipliers[k];
        }
    }

    /// <summary>result += ∇qᵀ times some net multipliers, with nothing on a fixed variable.</summary>
    public void AddToVariables(ReadOnlySpan<double> net, Span<double> result, int skippedEntries = 0)
    {
        TensorPrimitives.Add(result[..Variables], net[..Variables], result);
        Jacobian.AddTransposedProduct(net[Variables..], result, skippedEntries);
        foreach (var variable in fixedVariables)
        {
            result[variable] = 0;
        }
    }

    /// <summary>Lists the limits, and moves each variable off its own.</summary>
    private void ListLimits(double clearance)
    {
        limitCount = 0;
        List<int> held = [];
        foreach (var (variable, range) in Program.VariableRanges.Index())
        {
            if (range.IsPoint)
            {
                Point.X[variable] = range.Min;
                held.Add(variable);
                continue;
            }

            var margin = Math.Min(0.1 * (range.Max - range.Min), clearance);
            Point.X[variable] = new Interval(range.Min + margin, range.Max - margin).Clamp(Point.X[variable]);
            AddLimits(variable, range);
        }

        fixedVariables = [.. held];
        for (var row = Equalities; row < Program.RowRanges.Length; row++)
        {
            AddLimits(Variables + row, Program.RowRanges[row]);
        }
    }

    private void AddLimits(int quantity, Interval range)
    {
        if (double.IsFinite(range.Min))
        {
            limits[limitCount++] = new Limit(quantity, 1, range.Min - Widening);
        }

        if (double.IsFinite(range.Max))
        {
            limits[limitCount++] = new Limit(quantity, -1, range.Max + Widening);
        }
    }

    /// <summary>The mean slope of f along the variables that move it.</summary>
    private double TypicalSlope()
    {
        foreach (var variable in fixedVariables)
        {
            Gradient[variable] = 0;
        }

        var sloping = Gradient.Count(slope => slope != 0);
        return sloping == 0 ? 1 : Vectors.Total(Gradient) / sloping;
    }
}
