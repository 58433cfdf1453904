using Gridwarden.Solvers.Integer;

namespace Gridwarden.Placement.Covering;

/// <summary>A covering problem as an integer program: first for the cost, and then for the tie-break at that cost.</summary>
internal static class CoverProgram
{
    /// <returns>Null if no cover was found in time.</returns>
    public static Cover? Solve(CoverProblem part, Deadline deadline)
    {
        if (deadline.HasPassed)
        {
            return null;
        }

        int[] columns = [.. Enumerable.Range(0, part.Prices.Length)];
        var program = new IntegerProgram { IsReducedCovering = true, HasCapacities = part.Capacities is not [] };
        var chosen = program.AddColumns(part);
        var unit = CostUnit(part.Prices.Select(price => price.Cost));
        var cost = chosen.Sum(columns, column => part.Prices[column].Cost / unit);
        program.Minimise(cost);
        var cheapest = program.Solve(deadline);
        if (Read(cheapest) is not { } cover)
        {
            return null;
        }

        if (!cheapest.IsComplete)
        {
            return new Cover(Greedy.Complete(part, cover), Math.Max(0, cheapest.Bound * unit), IsProved: false);
        }

        var best = new Cover(cover, part.PriceOf(cover).Cost, IsProved: true);
        if (Array.TrueForAll(part.Prices, price => price.TieBreak == 0))
        {
            return best;
        }

        program.Require(cost <= best.Bound / unit * (1 + 1e-12));
        program.Minimise(chosen.Sum(columns, column => part.Prices[column].TieBreak));
        var tied = program.Solve(deadline);
        return Read(tied) is { } rival && !part.PriceOf(cover).IsBelow(part.PriceOf(rival))
            ? new Cover(rival, best.Bound, tied.IsComplete)
            : new Cover(cover, best.Bound, IsProved: false);
    }

    /// <summary>A binary for each column of a problem, held to its rows, needs and capacities.</summary>
    public static Variables AddColumns(this IntegerProgram program, CoverProblem problem)
    {
        var chosen = program.AddBinaries(Enumerable.Range(0, problem.Prices.Length));
        foreach (var (columns, weights, least) in problem.Inequalities())
        {
            program.Require(LinearExpression.Sum(columns.Zip(weights, (column, weight) => weight * chosen[column])) >= least);
        }

        return chosen;
    }

    /// <summary>What to divide costs by, so that the solver sees the smallest and is not swamped by the largest.</summary>
    public static double CostUnit(IEnumerable<double> costs) =>
        costs.Where(cost => cost > 0).ToList() is [_, ..] paid ? Math.Max(paid.Min(), paid.Max() * 1e-7) : 1;

    private static bool[]? Read(IntegerSolution solution) =>
        solution.Values is { } values ? Array.ConvertAll(values, value => value > 0.5) : null;
}
