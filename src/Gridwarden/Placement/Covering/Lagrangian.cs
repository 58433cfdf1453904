namespace Gridwarden.Placement.Covering;

/// <summary>
/// The duals of a covering problem's linear relaxation, by a primal-dual gradient method with Pock and Chambolle's
/// diagonal steps. Any duals that are not negative give a true bound, so it need not converge.
/// </summary>
internal static class Lagrangian
{
    private const int Iterations = 600;
    private const int QuickWork = 20_000_000;

    /// <summary>A bound for a tenth of a second's work, which is worth it even after a deadline.</summary>
    public static double QuickBound(CoverProblem problem)
    {
        var entries = 1 + problem.Prices.Length + problem.Rows.Sum(row => (long)row.Columns.Length);
        return Solve(problem, Deadline.None, (int)Math.Clamp(QuickWork / entries, 20, Iterations)).Bound;
    }

    /// <returns>A dual for each of the problem's inequalities, of which the rows come first.</returns>
    public static (double[] Duals, double Bound) Solve(CoverProblem problem, Deadline deadline, int iterations = Iterations)
    {
        Inequality[] rows = [.. problem.Inequalities()];
        var costs = Array.ConvertAll(problem.Prices, price => price.Cost);
        var unit = costs.Where(cost => cost > 0).DefaultIfEmpty(1).Average();
        var (columnWeights, rowWeights) = (new double[costs.Length], Array.ConvertAll(rows, row => row.Weights.Sum(Math.Abs)));
        foreach (var (column, weight) in rows.SelectMany(row => row.Columns.Zip(row.Weights)))
        {
            columnWeights[column] += Math.Abs(weight);
        }

        var (x, ahead, reduced, duals) = (new double[costs.Length], new double[costs.Length], costs.ToArray(), new double[rows.Length]);
        for (var iteration = 0; iteration < iterations && !deadline.HasPassed; iteration++)
        {
            for (var column = 0; column < x.Length; column++)
            {
                var next = Math.Clamp(x[column] - reduced[column] / (unit * (columnWeights[column] + 1)), 0, 1);
                (ahead[column], x[column]) = (2 * next - x[column], next);
            }

            costs.CopyTo(reduced, 0);
            for (var row = 0; row < rows.Length; row++)
            {
                duals[row] = Math.Max(0, duals[row] + unit * Shortfall(rows[row], ahead) / rowWeights[row]);
                Subtract(duals[row], rows[row], reduced);
            }
        }

        var bound = rows.Select((row, index) => row.Least * duals[index]).Sum() + reduced.Sum(cost => Math.Min(0, cost));
        return (duals, Math.Max(0, bound));
    }

    private static double Shortfall(Inequality row, double[] x)
    {
        double missing = row.Least;
        for (var term = 0; term < row.Columns.Length; term++)
        {
            missing -= row.Weights[term] * x[row.Columns[term]];
        }

        return missing;
    }

    private static void Subtract(double dual, Inequality row, double[] reduced)
    {
        for (var term = 0; dual > 0 && term < row.Columns.Length; term++)
        {
            reduced[row.Columns[term]] -= dual * row.Weights[term];
        }
    }
}
