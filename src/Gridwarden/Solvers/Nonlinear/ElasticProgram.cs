using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>
/// The least violation of another program's rows. Each row becomes <c>c(x) - over + under</c>, and the objective is the
/// weighted sum of these two non-negative variables. It always has a solution, and that is zero exactly when the other
/// program is feasible.
/// </summary>
internal sealed class ElasticProgram(INonlinearProgram inner, double equalityWeight) : INonlinearProgram
{
    private readonly int variables = inner.VariableRanges.Length;
    private readonly int rowCount = inner.RowRanges.Length;

    public Interval[] VariableRanges { get; } =
    [.. inner.VariableRanges, .. Enumerable.Repeat(new Interval(0, double.PositiveInfinity), 2 * inner.RowRanges.Length)];

    public Interval[] RowRanges => inner.RowRanges;

    public int EqualityCount => inner.EqualityCount;

    public bool IsConvex => inner.IsConvex;

    public IEnumerable<PivotGroup> PivotGroups => inner.PivotGroups;

    /// <summary>Takes up the other program's current ranges.</summary>
    public void Refresh() => inner.VariableRanges.CopyTo(VariableRanges, 0);

    public void Start(Span<double> x)
    {
        inner.Start(x[..variables]);
        var rows = new double[rowCount];
        inner.Evaluate(x[..variables], rows);
        for (var row = 0; row < rowCount; row++)
        {
            var excess = rows[row] - RowRanges[row].Clamp(rows[row]);
            x[Over(row)] = Math.Max(0, excess) + 0.1;
            x[Under(row)] = Math.Max(0, -excess) + 0.1;
        }
    }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
    {
        inner.Evaluate(x[..variables], rows);
        var violation = 0.0;
        for (var row = 0; row < rowCount; row++)
        {
            rows[row] += x[Under(row)] - x[Over(row)];
            violation += Weight(row) * (x[Under(row)] + x[Over(row)]);
        }

        return violation;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
    {
        inner.Differentiate(x[..variables], gradient[..variables], jacobian);
        gradient.Clear();
        for (var row = 0; row < rowCount; row++)
        {
            gradient[Over(row)] = gradient[Under(row)] = Weight(row);
            jacobian.Add(row, Over(row), -1);
            jacobian.Add(row, Under(row), 1);
        }
    }

    public void Hessian(ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> multipliers, Triplets hessian) =>
        inner.Hessian(x[..variables], 0, multipliers, hessian);

    private int Over(int row) => variables + 2 * row;

    private int Under(int row) => variables + 2 * row + 1;

    private double Weight(int row) => row < EqualityCount ? equalityWeight : 1;
}
