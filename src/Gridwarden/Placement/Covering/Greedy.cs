namespace Gridwarden.Placement.Covering;

/// <summary>A quick cover, so that there is an answer whenever time runs out.</summary>
internal static class Greedy
{
    /// <summary>Adds the columns that meet the most rows for their cost, then takes away those that turn out needless.</summary>
    public static bool[] Complete(CoverProblem problem, bool[] start)
    {
        var (chosen, rowsOf) = ((bool[])start.Clone(), problem.RowsByColumn());
        var missing = Array.ConvertAll(problem.Rows, row => row.Shortfall(chosen));
        var queue = new PriorityQueue<int, (double, int)>(
            Enumerable.Range(0, chosen.Length).Where(column => Use(column) > 0).Select(column => (column, (Rate(column), column)))
        );
        while (queue.TryDequeue(out var column, out var rank))
        {
            if (Use(column) > 0 && Rate(column) > rank.Item1)
            {
                queue.Enqueue(column, (Rate(column), column));
            }
            else if (Use(column) > 0)
            {
                Set(column, true);
                Set(problem.Needs[column], true);
            }
        }

        var needed = new bool[chosen.Length];
        foreach (
            var column in Enumerable
                .Range(0, chosen.Length)
                .Where(column => chosen[column])
                .OrderBy(column => problem.Needs[column] == CoverProblem.Nothing)
                .ThenByDescending(column => problem.Prices[column].Cost)
        )
        {
            Set(column, needed[column] || rowsOf[column].Exists(row => missing[row] >= 0));
            if (chosen[column] && problem.Needs[column] != CoverProblem.Nothing)
            {
                needed[problem.Needs[column]] = true;
            }
        }

        return chosen;

        int Use(int column) => chosen[column] ? 0 : rowsOf[column].Count(row => missing[row] > 0);

        double Rate(int column) =>
            (
                problem.Prices[column].Cost
                + (problem.Needs[column] is not CoverProblem.Nothing and var need && !chosen[need] ? problem.Prices[need].Cost : 0)
            ) / Use(column);

        void Set(int column, bool isChosen)
        {
            if (column != CoverProblem.Nothing && chosen[column] != isChosen)
            {
                chosen[column] = isChosen;
                rowsOf[column].ForEach(row => missing[row] += isChosen ? -1 : 1);
            }
        }
    }
}
