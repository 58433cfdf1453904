namespace Gridwarden.Placement.Covering;

/// <summary>A quick cover, so that there is an answer whenever time runs out.</summary>
internal sealed class Greedy
{
    private const int Nothing = CoverProblem.Nothing;

    private readonly CoverProblem problem;
    private readonly List<int>[] rowsOf;
    private readonly List<int>[] neededBy;
    private readonly int[] uses;
    private readonly int[] provides;
    private readonly int[] missing;

    public Greedy(CoverProblem problem, bool[] start)
    {
        (this.problem, Chosen, rowsOf, neededBy) = (problem, (bool[])start.Clone(), problem.RowsByColumn(), problem.NeededBy());
        (uses, provides) = (problem.CapacityOf(capacity => capacity.Users), problem.CapacityOf(capacity => capacity.Providers));
        missing = Array.ConvertAll(problem.Rows, row => row.Shortfall(start));
    }

    public bool[] Chosen { get; }

    /// <summary>Meets every row, and then takes away the columns that turn out needless.</summary>
    public static bool[] Complete(CoverProblem problem, bool[] start) => new Greedy(problem, start).Add().Prune().Chosen;

    /// <summary>Adds the columns that meet the most rows for their cost.</summary>
    /// <param name="admits">Asked before each step, with the columns that it would add.</param>
    public Greedy Add(Func<List<int>, bool>? admits = null)
    {
        PriorityQueue<int, (double Rate, int)> queue = new();
        Offer(problem.Rows.Where((_, row) => missing[row] > 0).SelectMany(row => row.Columns).Distinct());
        while (queue.TryDequeue(out var column, out var rank))
        {
            if (Use(column) == 0)
            {
                continue;
            }

            var step = StepTo(column);
            if (Rate(step) > rank.Rate)
            {
                Offer([column]);
            }
            else if (admits?.Invoke(step) ?? true)
            {
                step.ForEach(added => Set(added, true));
                Offer(step.SelectMany(MadeCheaperBy));
            }
        }

        return this;

        void Offer(IEnumerable<int> columns) =>
            queue.EnqueueRange(columns.Where(column => Use(column) > 0).Select(column => (column, (Rate(StepTo(column)), column))));
    }

    /// <summary>Drops what is needless: first the columns that nothing needs, the dearest first, and then what they needed.</summary>
    public Greedy Prune()
    {
        var order = Enumerable
            .Range(0, Chosen.Length)
            .Where(column => Chosen[column] && !problem.Prices[column].IsWelcome)
            .OrderByDescending(column => (uses[column] != Nothing, Depth(column), problem.Prices[column].Cost));
        foreach (var column in order)
        {
            Set(column, IsNeeded(column));
        }

        return this;
    }

    private int Depth(int column) => problem.Needs[column].Length == 0 ? 0 : 1 + problem.Needs[column].Max(Depth);

    private bool IsNeeded(int column) =>
        rowsOf[column].Exists(row => missing[row] >= 0)
        || neededBy[column].Exists(needer => Chosen[needer])
        || (provides[column] != Nothing && ProvidersInUse(problem.Capacities[provides[column]], []).Contains(column));

    private int[] ProvidersInUse(Capacity capacity, List<int> added) =>
        capacity.Providers[..capacity.ProvidersFor(capacity.Users.Count(user => Chosen[user] || added.Contains(user)))];

    /// <summary>A column, with whatever else must be added for it.</summary>
    private List<int> StepTo(int column)
    {
        List<int> step = [column];
        for (var next = 0; next < step.Count; next++)
        {
            var providers = uses[step[next]] == Nothing ? [] : ProvidersInUse(problem.Capacities[uses[step[next]]], step);
            foreach (var other in problem.Needs[step[next]].Concat(providers).Where(other => !Chosen[other] && !step.Contains(other)))
            {
                step.Add(other);
            }
        }

        return step;
    }

    private IEnumerable<int> MadeCheaperBy(int column) =>
        provides[column] == Nothing ? neededBy[column] : problem.Capacities[provides[column]].Users;

    /// <summary>The cost for each row met. A new provider also gets credit for the other users that it makes room for.</summary>
    private double Rate(List<int> step)
    {
        var (cost, use) = (0.0, 0);
        foreach (var column in step)
        {
            (cost, use) = (cost + problem.Prices[column].Cost, use + Use(column));
            if (provides[column] != Nothing && problem.Capacities[provides[column]] is var capacity)
            {
                var others = capacity.Users.Where(user => !step.Contains(user)).Select(Use).OrderDescending();
                use += others.Take(capacity.Each - capacity.Users.Count(step.Contains)).Sum();
            }
        }

        return cost / use;
    }

    private int Use(int column)
    {
        var unmet = 0;
        foreach (var row in rowsOf[column])
        {
            unmet += missing[row] > 0 ? 1 : 0;
        }

        return Chosen[column] ? 0 : unmet;
    }

    private void Set(int column, bool isChosen)
    {
        if (Chosen[column] != isChosen)
        {
            Chosen[column] = isChosen;
            rowsOf[column].ForEach(row => missing[row] += isChosen ? -1 : 1);
        }
    }
}
