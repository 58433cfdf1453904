using Gridwarden.Grids;

namespace Gridwarden.Placement.Covering;

/// <summary>Cuts small problems out of a large one, each around some neighbouring rows.</summary>
internal sealed class Windows
{
    private readonly CoverProblem problem;
    private readonly List<int>[] rowsOf;
    private readonly int[] uses;

    /// <summary>For each column, all that needs and capacities tie to it. A window takes these whole.</summary>
    private readonly int[][] groupOf;

    public Windows(CoverProblem problem)
    {
        (this.problem, rowsOf, uses) = (problem, problem.RowsByColumn(), problem.CapacityOf(capacity => capacity.Users));
        var sets = new DisjointSets<int>();
        foreach (var tie in (problem with { Rows = [] }).Inequalities())
        {
            Array.ForEach(tie.Columns, column => sets.Join(tie.Columns[0], column));
        }

        groupOf = new int[rowsOf.Length][];
        foreach (var group in Enumerable.Range(0, rowsOf.Length).GroupBy(sets.Find, (_, columns) => columns.ToArray()))
        {
            Array.ForEach(group, column => groupOf[column] = group);
        }
    }

    public int[] GroupOf(int column) => groupOf[column];

    /// <summary>Splits all the rows. Each window grows breadth first, from where the last ones stopped.</summary>
    public List<List<int>> Split(RandomStream random, int size)
    {
        List<List<int>> windows = [];
        var isTaken = new bool[problem.Rows.Length];
        Queue<int> seeds = new([random.Next(isTaken.Length)]);
        while (seeds.TryDequeue(out var seed))
        {
            List<int> window = [];
            Queue<int> frontier = new([seed]);
            while (window.Count < size && frontier.TryDequeue(out var row))
            {
                if (!isTaken[row])
                {
                    isTaken[row] = true;
                    window.Add(row);
                    RowsOf(ColumnsOf([row])).Where(next => !isTaken[next]).ToList().ForEach(frontier.Enqueue);
                }
            }

            frontier.ToList().ForEach(seeds.Enqueue);
            windows.AddRange(window.Count > 0 ? [window] : []);
        }

        return windows;
    }

    /// <summary>The columns of some rows, with their groups, in rising order.</summary>
    public int[] ColumnsOf(IEnumerable<int> rows) =>
        [.. rows.SelectMany(row => problem.Rows[row].Columns).Select(GroupOf).Distinct().SelectMany(group => group).Order()];

    public int[] RowsOf(int[] columns) => [.. columns.SelectMany(column => rowsOf[column]).Distinct()];

    /// <summary>The choice of some columns, with all others held as they are.</summary>
    public CoverProblem Holding(bool[] chosen, int[] columns)
    {
        bool IsInside(int column) => Array.BinarySearch(columns, column) >= 0;
        var rows = RowsOf(columns)
            .Select(row => problem.Rows[row])
            .Select(row => new CoverRow(
                Array.FindAll(row.Columns, IsInside),
                row.Demand - row.Columns.Count(column => chosen[column] && !IsInside(column))
            ));
        return Restricted(columns, rows, column => problem.Prices[column]);
    }

    /// <summary>Some rows, on columns that hold all of theirs.</summary>
    public CoverProblem Restricted(int[] columns, IEnumerable<CoverRow> rows, Converter<int, Price> price)
    {
        int Local(int column) => Array.BinarySearch(columns, column);
        var capacities = columns.Select(column => uses[column]).Where(capacity => capacity != CoverProblem.Nothing).Distinct();
        return new(
            Array.ConvertAll(columns, price),
            Array.ConvertAll(columns, column => Array.ConvertAll(problem.Needs[column], Local)),
            [.. capacities.Select(capacity => problem.Capacities[capacity].Renumbered(Local))],
            [.. rows.Where(row => row.Demand > 0).Select(row => row with { Columns = Array.ConvertAll(row.Columns, Local) })]
        );
    }
}
