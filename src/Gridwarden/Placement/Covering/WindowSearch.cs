using Gridwarden.Solvers;

namespace Gridwarden.Placement.Covering;

/// <summary>
/// For a part too large to solve whole: cuts its rows into windows of neighbours, and solves those. With everything
/// outside it held, a window improves the cover. With each column's cost shared out among the windows that use it, the
/// windows' optima add up to a bound, which is tight when the shares follow the duals of the linear relaxation.
/// </summary>
internal sealed class WindowSearch(CoverProblem problem, Func<CoverProblem, Deadline, Cover> solve)
{
    private const int Nothing = CoverProblem.Nothing;
    private const int WindowRows = 1000;
    private const int MostSweeps = 12;
    private static readonly TimeSpan WindowTime = TimeSpan.FromSeconds(1);

    private readonly List<int>[] rowsOf = problem.RowsByColumn();
    private readonly ILookup<int, int> neededBy = problem
        .Needs.Index()
        .Where(need => need.Item != Nothing)
        .ToLookup(need => need.Item, need => need.Index);

    public Cover Run(Deadline deadline)
    {
        var (duals, bound) = Lagrangian.Solve(problem, deadline);
        var (chosen, pieced) = (Greedy.Complete(problem, new bool[rowsOf.Length]), Bound(duals, deadline.Share(0.6)));
        chosen = new[] { chosen, Greedy.Complete(problem, pieced.Chosen) }.MinBy(cover => problem.PriceOf(cover).Cost)!;
        for (
            var (sweep, before) = (1, double.PositiveInfinity);
            sweep <= MostSweeps && !deadline.HasPassed && problem.PriceOf(chosen).Cost < before;
            sweep++
        )
        {
            before = problem.PriceOf(chosen).Cost;
            Batch.Run(Windows(new RandomStream(sweep), WindowRows / 2), window => Improve(chosen, window, deadline));
        }

        return new Cover(chosen, Math.Max(bound, pieced.Bound), IsProved: false);
    }

    private static Deadline Brief(Deadline deadline) =>
        new(deadline.Remaining < WindowTime ? deadline.Remaining : WindowTime, deadline.Stop);

    /// <summary>Grows each window breadth first, from where the last ones stopped.</summary>
    private List<List<int>> Windows(RandomStream random, int size)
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
                    foreach (var next in ColumnsOf([row]).SelectMany(column => rowsOf[column]).Where(next => !isTaken[next]))
                    {
                        frontier.Enqueue(next);
                    }
                }
            }

            frontier.ToList().ForEach(seeds.Enqueue);
            windows.AddRange(window.Count > 0 ? [window] : []);
        }

        return windows;
    }

    /// <summary>The columns of some rows, with those that need them or that they need.</summary>
    private int[] ColumnsOf(IEnumerable<int> rows) =>
        [
            .. rows.SelectMany(row => problem.Rows[row].Columns)
                .SelectMany(column => neededBy[column].Append(column).Append(problem.Needs[column]))
                .Where(column => column != Nothing)
                .Distinct()
                .Order(),
        ];

    private CoverProblem Restricted(int[] columns, IEnumerable<CoverRow> rows, Func<int, Price> price) =>
        new(
            Array.ConvertAll(columns, column => price(column)),
            Array.ConvertAll(columns, column =>
                problem.Needs[column] == Nothing ? Nothing : Array.BinarySearch(columns, problem.Needs[column])
            ),
            [
                .. rows.Where(row => row.Demand > 0)
                    .Select(row => row with { Columns = Array.ConvertAll(row.Columns, column => Array.BinarySearch(columns, column)) }),
            ]
        );

    private (bool[] Chosen, double Bound) Bound(double[] duals, Deadline deadline)
    {
        var windows = Windows(new RandomStream(0), WindowRows);
        List<Dictionary<int, double>> loads = windows.ConvertAll(window =>
            window
                .SelectMany(row =>
                    problem
                        .Rows[row]
                        .Columns.SelectMany(column => new[] { column, problem.Needs[column] })
                        .Select(column => (Column: column, Load: duals[row] + 1e-9))
                )
                .AggregateBy(entry => entry.Column, 0.0, (sum, entry) => sum + entry.Load)
                .ToDictionary()
        );
        var totals = loads.SelectMany(load => load).AggregateBy(entry => entry.Key, 0.0, (sum, entry) => sum + entry.Value).ToDictionary();

        var (chosen, bounds) = (new bool[rowsOf.Length], new double[windows.Count]);
        Batch.Run([.. Enumerable.Range(0, windows.Count)], index =>
        {
            var columns = ColumnsOf(windows[index]);
            Price Share(int column) =>
                new(loads[index].TryGetValue(column, out var load) ? problem.Prices[column].Cost * (load / totals[column]) : 0);
            var cover = solve(
                Restricted(columns, windows[index].Select(row => problem.Rows[row]), Share),
                Brief(deadline.Share(2.0 * Environment.ProcessorCount / (windows.Count - index)))
            );
            bounds[index] = cover.Bound;
            foreach (var column in columns.Where((_, local) => cover.Chosen[local]))
            {
                chosen[column] = true;
            }
        });
        return (chosen, bounds.Sum());
    }

    /// <summary>Another thread may change a neighbouring window meanwhile, so the answer is checked again as it is applied.</summary>
    private void Improve(bool[] chosen, List<int> window, Deadline deadline)
    {
        if (deadline.HasPassed)
        {
            return;
        }

        var columns = ColumnsOf(window);
        CoverRow[] touched = [.. columns.SelectMany(column => rowsOf[column]).Distinct().Select(row => problem.Rows[row])];
        CoverRow Inside(CoverRow row) =>
            new(
                Array.FindAll(row.Columns, column => Array.BinarySearch(columns, column) >= 0),
                row.Demand - row.Columns.Count(column => chosen[column] && Array.BinarySearch(columns, column) < 0)
            );
        CoverProblem local;
        lock (chosen)
        {
            local = Restricted(columns, touched.Select(Inside), column => problem.Prices[column]);
        }

        var better = solve(local, Brief(deadline)).Chosen;
        lock (chosen)
        {
            var old = Array.ConvertAll(columns, column => chosen[column]);
            Apply(better);
            if (local.PriceOf(old).IsBelow(local.PriceOf(better)) || Array.Exists(touched, row => row.Shortfall(chosen) > 0))
            {
                Apply(old);
            }
        }

        void Apply(bool[] values)
        {
            for (var index = 0; index < columns.Length; index++)
            {
                chosen[columns[index]] = values[index];
            }
        }
    }
}
