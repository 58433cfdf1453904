using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>A closed range. Either end may be infinite.</summary>
internal readonly record struct Interval(double Min, double Max)
{
    public static Interval Unbounded => new(double.NegativeInfinity, double.PositiveInfinity);

    public bool IsPoint => Max - Min < 1e-11;

    public bool IsBounded => double.IsFinite(Min) || double.IsFinite(Max);

    public bool IsFinite => double.IsFinite(Min) && double.IsFinite(Max);

    /// <summary>Limits such as 99,999 MW stand for "none", so this is the middle of the part within 20 of the value nearest zero.</summary>
    public double Middle => (Clamp(Clamp(0) - 20) + Clamp(Clamp(0) + 20)) / 2;

    public static Interval Point(double value) => new(value, value);

    public static Interval operator *(Interval range, double positive) => new(range.Min * positive, range.Max * positive);

    public double Clamp(double value) => Math.Max(Min, Math.Min(Max, value));

    /// <summary>The end at which a multiplier times the value is least.</summary>
    public double EndPressedBy(double multiplier) => multiplier > 0 ? Min : Max;

    /// <summary>How far a value lies outside, or 0.</summary>
    public double Excess(double value) => Math.Abs(value - Clamp(value));
}

/// <summary>
/// Up to four variables and equalities that are eliminated together, because each alone would be a zero pivot: in a
/// power flow, a bus's voltage and its balance of power.
/// </summary>
/// <param name="Variables">The variables' indices.</param>
/// <param name="Equalities">The equalities' rows.</param>
/// <param name="IsDeficient">Whether one of the variables is fixed, so that the group should be eliminated last.</param>
internal sealed record PivotGroup(int[] Variables, int[] Equalities, bool IsDeficient);

/// <summary>
/// Minimise f(x) with each variable and each row c(x) in its range. The equalities are the first rows. The ranges may
/// change between solves; the sizes and the patterns of the derivatives may not.
/// </summary>
internal interface INonlinearProgram
{
    Interval[] VariableRanges { get; }

    Interval[] RowRanges { get; }

    int EqualityCount { get; }

    /// <summary>Whether f is convex and every row linear.</summary>
    bool IsConvex { get; }

    /// <summary>Every equality is in one group. Variables in none are eliminated first.</summary>
    IEnumerable<PivotGroup> PivotGroups { get; }

    void Start(Span<double> x);

    /// <summary>Adds c(x) to the rows, which come zeroed, and returns f(x).</summary>
    double Evaluate(ReadOnlySpan<double> x, Span<double> rows);

    /// <summary>The gradient of f, which comes zeroed, and the Jacobian of c. An inequality lists a variable once.</summary>
    void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian);

    /// <summary>The Hessian of <c>objectiveWeight f + multipliers · c</c>, with each off-diagonal pair listed once.</summary>
    void Hessian(ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> multipliers, Triplets hessian);
}
