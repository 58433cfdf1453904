using Gridwarden.Solvers;

namespace Gridwarden.Placement.Covering;

/// <summary>
/// The duals of a covering problem's linear relaxation, by a primal-dual gradient method with Pock and Chambolle's
/// diagonal steps. Any duals that are not negative give a true bound, so it need not converge.
/// </summary>
internal static class Lagrangian
{
    private const int Iterations = 600;

    public static (double[] Duals, double Bound) Solve(CoverProblem problem, Deadline deadline)
    {
        var (rows, needs) = (problem.Rows, problem.Needs);
        var unit = problem.Prices.Average(price => price.Cost) is > 0 and var mean ? mean : 1;
        double[] steps = [.. problem.RowsByColumn().Select(inRows => 1.0 / (inRows.Count + 1))];
        var (x, ahead, reduced) = (new double[needs.Length], new double[needs.Length], new double[needs.Length]);
        var (duals, needDuals) = (new double[rows.Length], new double[needs.Length]);
        for (var iteration = 0; iteration < Iterations && !deadline.HasPassed; iteration++)
        {
            ReduceCosts();
            for (var column = 0; column < x.Length; column++)
            {
                var next = Math.Clamp(x[column] - steps[column] * reduced[column] / unit, 0, 1);
                (ahead[column], x[column]) = (2 * next - x[column], next);
            }

            for (var row = 0; row < rows.Length; row++)
            {
                double missing = rows[row].Demand;
                foreach (var column in rows[row].Columns)
                {
                    missing -= ahead[column];
                }

                duals[row] = Math.Max(0, duals[row] + unit * missing / rows[row].Columns.Length);
            }

            for (var column = 0; column < x.Length; column++)
            {
                needDuals[column] =
                    needs[column] == CoverProblem.Nothing
                        ? 0
                        : Math.Max(0, needDuals[column] + unit * (ahead[column] - ahead[needs[column]]) / 2);
            }
        }

        ReduceCosts();
        return (duals, rows.Select((row, index) => row.Demand * duals[index]).Sum() + reduced.Sum(cost => Math.Min(0, cost)));

        void ReduceCosts()
        {
            for (var column = 0; column < x.Length; column++)
            {
                reduced[column] = problem.Prices[column].Cost + needDuals[column];
            }

            for (var column = 0; column < x.Length; column++)
            {
                if (needs[column] != CoverProblem.Nothing)
                {
                    reduced[needs[column]] -= needDuals[column];
                }
            }

            for (var row = 0; row < rows.Length; row++)
            {
                foreach (var column in rows[row].Columns)
                {
                    reduced[column] -= duals[row];
                }
            }
        }
    }
}
