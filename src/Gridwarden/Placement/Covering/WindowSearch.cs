namespace Gridwarden.Placement.Covering;

/// <summary>
/// For a part too large to solve whole: cuts its rows into windows of neighbours, and solves those. With everything
/// outside it held, a window improves the cover. With each column's cost shared out among the windows that use it, the
/// windows' optima add up to a bound, which is tight when the shares follow the duals of the linear relaxation.
/// </summary>
internal sealed class WindowSearch(CoverProblem problem, Func<CoverProblem, Deadline, Cover> solve)
{
    private const int WindowRows = 1000;
    private const int MostSweeps = 12;
    private static readonly TimeSpan WindowTime = TimeSpan.FromSeconds(1);

    private readonly Windows windows = new(problem);

    public Cover Run(Deadline deadline)
    {
        var (duals, bound) = Lagrangian.Solve(problem, deadline);
        var (chosen, pieced) = (Greedy.Complete(problem, new bool[problem.Prices.Length]), Bound(duals, deadline.Share(0.6)));
        chosen = new[] { chosen, Greedy.Complete(problem, pieced.Chosen) }.MinBy(cover => problem.PriceOf(cover).Cost)!;
        for (
            var (sweep, before) = (1, double.PositiveInfinity);
            sweep <= MostSweeps && !deadline.HasPassed && problem.PriceOf(chosen).Cost < before;
            sweep++
        )
        {
            before = problem.PriceOf(chosen).Cost;
            Batch.Run(windows.Split(new RandomStream(sweep), WindowRows / 2), window => Improve(chosen, window, deadline));
        }

        return new Cover(chosen, Math.Max(bound, pieced.Bound), IsProved: false);
    }

    private static Deadline Brief(Deadline deadline) =>
        new(deadline.Remaining < WindowTime ? deadline.Remaining : WindowTime, deadline.Stop);

    private (bool[] Chosen, double Bound) Bound(double[] duals, Deadline deadline)
    {
        var split = windows.Split(new RandomStream(0), WindowRows);
        var loads = split.ConvertAll(window => LoadsOf(window, duals));
        var totals = loads.SelectMany(load => load).AggregateBy(entry => entry.Key, 0.0, (sum, entry) => sum + entry.Value).ToDictionary();

        var (chosen, bounds) = (new bool[problem.Prices.Length], new double[split.Count]);
        Batch.Run([.. Enumerable.Range(0, split.Count)], index =>
        {
            if (deadline.HasPassed)
            {
                return;
            }

            var columns = windows.ColumnsOf(split[index]);
            Price Share(int column) => new(problem.Prices[column].Cost * (loads[index][column] / totals[column]));
            var cover = solve(
                windows.Restricted(columns, split[index].Select(row => problem.Rows[row]), Share),
                Brief(deadline.Share(2.0 * Environment.ProcessorCount / (split.Count - index)))
            );
            bounds[index] = cover.Bound;
            foreach (var column in columns.Where((_, local) => cover.Chosen[local]))
            {
                chosen[column] = true;
            }
        });
        return (WithRoom(chosen), bounds.Sum());
    }

    /// <summary>Two windows may have used the same providers for different users.</summary>
    private bool[] WithRoom(bool[] chosen)
    {
        foreach (var capacity in problem.Capacities)
        {
            var room = capacity.Spare + capacity.Each * capacity.Providers.Count(provider => chosen[provider]);
            if (capacity.Users.Count(user => chosen[user]) > room)
            {
                Array.ForEach(windows.GroupOf(capacity.Users[0]), column => chosen[column] = false);
            }
        }

        return chosen;
    }

    /// <summary>How much a window's rows lean on each of its columns, or on a column that needs it.</summary>
    private Dictionary<int, double> LoadsOf(List<int> window, double[] duals)
    {
        var loads = windows.ColumnsOf(window).ToDictionary(column => column, _ => 1e-9);
        foreach (var row in window)
        {
            Array.ForEach(problem.Rows[row].Columns, column => Lean(column, duals[row]));
        }

        return loads;

        void Lean(int column, double load)
        {
            loads[column] += load;
            Array.ForEach(problem.Needs[column], need => Lean(need, load));
        }
    }

    /// <summary>Another thread may change a neighbouring window meanwhile, so the answer is checked again as it is applied.</summary>
    private void Improve(bool[] chosen, List<int> window, Deadline deadline)
    {
        if (deadline.HasPassed)
        {
            return;
        }

        var columns = windows.ColumnsOf(window);
        var touched = Array.ConvertAll(windows.RowsOf(columns), row => problem.Rows[row]);
        CoverProblem local;
        lock (chosen)
        {
            local = windows.Holding(chosen, columns);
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
