using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Solvers.Nonlinear;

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
