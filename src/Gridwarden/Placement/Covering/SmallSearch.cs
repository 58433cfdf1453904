namespace Gridwarden.Placement.Covering;

/// <summary>Branch and bound on bit masks, for the many parts that would be solved before SCIP had started.</summary>
internal sealed class SmallSearch
{
    private const int MostNodes = 5000;

    private readonly Price[] prices;
    private readonly (ulong Columns, int Demand)[] rows;
    private readonly (ulong Users, Capacity Capacity)[] capacities;
    private readonly ulong[] withNeeds;
    private readonly ulong[] withNeeders;
    private readonly bool hasTieBreak;
    private (ulong Chosen, Price Price)? best;
    private int nodes;

    private SmallSearch(CoverProblem problem)
    {
        (prices, hasTieBreak) = (problem.Prices, Array.Exists(problem.Prices, price => price.TieBreak != 0));
        rows = Array.ConvertAll(problem.Rows, row => (MaskOf(row.Columns), row.Demand));
        capacities = Array.ConvertAll(problem.Capacities, capacity => (MaskOf(capacity.Users), capacity));
        ulong WithNeeds(int column) => problem.Needs[column].Aggregate(1UL << column, (mask, need) => mask | WithNeeds(need));
        withNeeds = [.. prices.Select((_, column) => WithNeeds(column))];
        withNeeders =
        [
            .. prices.Select((_, need) => MaskOf(Enumerable.Range(0, prices.Length).Where(column => Has(withNeeds[column], need)))),
        ];
    }

    /// <summary>The optimum, or null if the problem is too large for this, or has a column worth choosing for its own sake.</summary>
    public static Cover? Solve(CoverProblem problem)
    {
        if (problem.Prices.Length > 64 || Array.Exists(problem.Prices, price => price.IsWelcome))
        {
            return null;
        }

        var search = new SmallSearch(problem);
        search.Branch(0, 0, default);
        return search is { nodes: <= MostNodes, best: var (chosen, price) }
            ? new Cover([.. problem.Prices.Select((_, column) => Has(chosen, column))], price.Cost, IsProved: true)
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
        var larger = WithProviders(chosen | withNeeds[column]);
        if ((larger & excluded) == 0)
        {
            Branch(larger, excluded, price + PriceOf(larger & ~chosen));
        }

        Branch(chosen, excluded | withNeeders[column], price);
    }

    private ulong WithProviders(ulong chosen)
    {
        foreach (var (users, capacity) in capacities)
        {
            if (capacity.ProvidersFor(Count(users & chosen)) is > 0 and var count)
            {
                chosen |= withNeeds[capacity.Providers[count - 1]];
            }
        }

        return chosen;
    }

    private Price PriceOf(ulong columns)
    {
        Price total = default;
        for (; columns != 0; columns &= columns - 1)
        {
            total += prices[First(columns)];
        }

        return total;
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

    private static ulong MaskOf(IEnumerable<int> columns) => columns.Aggregate(0UL, (mask, column) => mask | 1UL << column);

    private static bool Has(ulong columns, int column) => (columns >> column & 1) == 1;

    private static int Count(ulong columns) => (int)ulong.PopCount(columns);

    private static int First(ulong columns) => (int)ulong.TrailingZeroCount(columns);
}
