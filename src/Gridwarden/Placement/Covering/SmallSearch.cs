namespace Gridwarden.Placement.Covering;

/// <summary>Branch and bound on bit masks, for the many parts that would be solved before SCIP had started.</summary>
internal sealed class SmallSearch
{
    private const int MostNodes = 5000;

    private readonly Price[] prices;
    private readonly (ulong Columns, int Demand)[] rows;
    private readonly ulong[] needs;
    private readonly ulong[] neededBy;
    private readonly bool hasTieBreak;
    private (ulong Chosen, Price Price)? best;
    private int nodes;

    private SmallSearch(CoverProblem problem)
    {
        (prices, hasTieBreak) = (problem.Prices, Array.Exists(problem.Prices, price => price.TieBreak != 0));
        rows = Array.ConvertAll(problem.Rows, row => (row.Columns.Aggregate(0UL, (mask, column) => mask | 1UL << column), row.Demand));
        (needs, neededBy) = (new ulong[prices.Length], new ulong[prices.Length]);
        for (var column = 0; column < prices.Length; column++)
        {
            if (problem.Needs[column] is not CoverProblem.Nothing and var need)
            {
                (needs[column], neededBy[need]) = (1UL << need, 1UL << column);
            }
        }
    }

    /// <summary>The optimum, or null if the problem is too large for this.</summary>
    public static Cover? Solve(CoverProblem problem)
    {
        if (problem.Prices.Length > 64)
        {
            return null;
        }

        var search = new SmallSearch(problem);
        search.Branch(0, 0, default);
        return search is { nodes: <= MostNodes, best: var (chosen, price) }
            ? new Cover([.. problem.Prices.Select((_, column) => (chosen >> column & 1) == 1)], price.Cost, IsProved: true)
            : null;
    }

    private void Branch(ulong chosen, ulong excluded, Price price)
    {
        if (nodes++ > MostNodes)
        {
            return;
        }

        // Unmet rows that share no free column each add to the bound. The tightest row is branched on.
        var (bound, counted, tightest, leastSlack) = (price.Cost, 0UL, 0UL, int.MaxValue);
        foreach (var (columns, demand) in rows)
        {
            var (missing, free) = (demand - Count(columns & chosen), columns & ~chosen & ~excluded);
            if (missing > Count(free))
            {
                return;
            }

            if (missing > 0 && Count(free) - missing < leastSlack)
            {
                (tightest, leastSlack) = (free, Count(free) - missing);
            }

            if (missing > 0 && (free & counted) == 0)
            {
                (bound, counted) = (bound + missing * LeastCost(free), counted | free);
            }
        }

        var hope = tightest == 0 ? price : new Price(bound, hasTieBreak ? double.NegativeInfinity : 0);
        if (best is { } incumbent && !hope.IsBelow(incumbent.Price))
        {
            return;
        }

        if (tightest == 0)
        {
            best = (chosen, price);
            return;
        }

        var column = First(tightest);
        var need = needs[column] & ~chosen;
        Branch(chosen | 1UL << column | need, excluded, price + prices[column] + (need == 0 ? default : prices[First(need)]));
        Branch(chosen, excluded | 1UL << column | neededBy[column], price);
    }

    private double LeastCost(ulong columns)
    {
        var least = double.PositiveInfinity;
        for (; columns != 0; columns &= columns - 1)
        {
            least = Math.Min(least, prices[First(columns)].Cost);
        }

        return least;
    }

    private static int Count(ulong columns) => (int)ulong.PopCount(columns);

    private static int First(ulong columns) => (int)ulong.TrailingZeroCount(columns);
}
