namespace Gridwarden.Placement.Covering;

/// <summary>An independent part of a problem, and which of the whole's columns its own are.</summary>
internal sealed record Part(CoverProblem Problem, int[] Columns);

/// <summary>A covering problem whose columns are being settled. Its lists hold only the columns and rows that are still open.</summary>
internal sealed class ShrinkingProblem
{
    private readonly bool[] isSettled;
    private readonly bool[] chosen;
    private readonly Stack<(int Column, int Leader)> followers = [];

    public ShrinkingProblem(CoverProblem problem)
    {
        (Prices, RowsOf, NeededBy) = ([.. problem.Prices], problem.RowsByColumn(), problem.NeededBy());
        Needs = Array.ConvertAll(problem.Needs, needs => new List<int>(needs));
        ColumnsOf = Array.ConvertAll(problem.Rows, row => new List<int>(row.Columns));
        Demands = Array.ConvertAll(problem.Rows, row => row.Demand);
        (isSettled, chosen) = (new bool[Prices.Length], new bool[Prices.Length]);
        (Uses, Provides) = (new OpenCapacity?[Prices.Length], new OpenCapacity?[Prices.Length]);
        Capacities = Array.ConvertAll(problem.Capacities, capacity => new OpenCapacity(capacity));
        foreach (var capacity in Capacities)
        {
            capacity.Users.ForEach(user => Uses[user] = capacity);
            capacity.Providers.ForEach(provider => Provides[provider] = capacity);
        }
    }

    public Price[] Prices { get; }

    public List<int>[] Needs { get; }

    public List<int>[] NeededBy { get; }

    public List<int>[] RowsOf { get; }

    public List<int>[] ColumnsOf { get; }

    public int[] Demands { get; }

    public OpenCapacity[] Capacities { get; }

    public OpenCapacity?[] Uses { get; }

    public OpenCapacity?[] Provides { get; }

    /// <summary>The cost of the columns that were settled as chosen.</summary>
    public double SettledCost { get; private set; }

    /// <summary>It grows with every change.</summary>
    public int Changes { get; private set; }

    public bool IsOpen(int column) => !isSettled[column];

    /// <summary>Settles a column, with those that it needs if it is chosen, or those that need it if it is not.</summary>
    public void Fix(int column, bool isChosen)
    {
        if (isSettled[column])
        {
            return;
        }

        (chosen[column], SettledCost) = (isChosen, SettledCost + (isChosen ? Prices[column].Cost : 0));
        foreach (var row in RowsOf[column])
        {
            ColumnsOf[row].Remove(column);
            if (isChosen && --Demands[row] == 0)
            {
                Drop(row);
            }
        }

        Uses[column]?.Spare -= isChosen ? 1 : 0;
        Provides[column]?.Spare += isChosen ? Provides[column]!.Each : 0;
        int[] consequences = [.. isChosen ? Needs[column] : NeededBy[column]];
        Close(column);
        foreach (var other in consequences)
        {
            Fix(other, isChosen);
        }
    }

    /// <summary>Has a column chosen exactly when another is, which takes over its price, rows and needs.</summary>
    public void Merge(int column, int leader)
    {
        followers.Push((column, leader));
        Prices[leader] += Prices[column];
        foreach (var row in RowsOf[column])
        {
            ColumnsOf[row].Remove(column);
            Include(ColumnsOf, row, RowsOf, leader);
        }

        Needs[column].FindAll(need => need != leader).ForEach(need => Include(Needs, leader, NeededBy, need));
        NeededBy[column].FindAll(needer => needer != leader).ForEach(needer => Include(Needs, needer, NeededBy, leader));
        Close(column);
    }

    public void Drop(int row)
    {
        Unlink(ColumnsOf, row, RowsOf);
        (Demands[row], Changes) = (0, Changes + 1);
    }

    /// <summary>Takes a user or a provider out of its capacity.</summary>
    public void Release(int column)
    {
        Uses[column]?.Users.Remove(column);
        Provides[column]?.Providers.Remove(column);
        (Uses[column], Provides[column], Changes) = (null, null, Changes + 1);
    }

    /// <summary>What is still open, split where nothing joins it.</summary>
    public List<Part> Parts()
    {
        List<Part> parts = [];
        var (isPlaced, isListed, local) = ((bool[])isSettled.Clone(), new bool[Demands.Length], new int[Prices.Length]);
        foreach (var start in Enumerable.Range(0, Prices.Length).Where(column => !isPlaced[column]))
        {
            List<int> columns = [];
            List<int> rows = [];
            Reach(start);
            for (var next = 0; next < columns.Count; next++)
            {
                Needs[columns[next]].ForEach(Reach);
                NeededBy[columns[next]].ForEach(Reach);
                Uses[columns[next]]?.Providers.ForEach(Reach);
                Provides[columns[next]]?.Users.ForEach(Reach);
                foreach (var row in RowsOf[columns[next]].Where(row => !isListed[row]))
                {
                    isListed[row] = true;
                    rows.Add(row);
                    ColumnsOf[row].ForEach(Reach);
                }
            }

            parts.Add(PartOf([.. columns.Order()], rows.Order(), local));

            void Reach(int column)
            {
                if (!isPlaced[column])
                {
                    isPlaced[column] = true;
                    columns.Add(column);
                }
            }
        }

        return parts;
    }

    /// <summary>The choice for the whole problem, from one for each part.</summary>
    public bool[] Restore(IEnumerable<(Part Part, bool[] Chosen)> choices)
    {
        var whole = (bool[])chosen.Clone();
        foreach (var (part, choice) in choices)
        {
            for (var local = 0; local < choice.Length; local++)
            {
                whole[part.Columns[local]] = choice[local];
            }
        }

        foreach (var (column, leader) in followers)
        {
            whole[column] = whole[leader];
        }

        return whole;
    }

    private static void Include(List<int>[] forward, int from, List<int>[] backward, int to)
    {
        if (!forward[from].Contains(to))
        {
            forward[from].Add(to);
            backward[to].Add(from);
        }
    }

    private static void Unlink(List<int>[] forward, int from, List<int>[] backward)
    {
        foreach (var to in forward[from])
        {
            backward[to].Remove(from);
        }

        forward[from].Clear();
    }

    private void Close(int column)
    {
        isSettled[column] = true;
        Release(column);
        Unlink(Needs, column, NeededBy);
        Unlink(NeededBy, column, Needs);
        RowsOf[column].Clear();
    }

    private Part PartOf(int[] columns, IEnumerable<int> rows, int[] local)
    {
        for (var index = 0; index < columns.Length; index++)
        {
            local[columns[index]] = index;
        }

        int[] Local(List<int> some) => [.. some.Select(column => local[column]).Order()];
        Capacity LocalCapacity(OpenCapacity open) =>
            new Capacity([.. open.Users], [.. open.Providers], open.Each, open.Spare).Renumbered(column => local[column]);
        var capacities = columns.Select(column => Uses[column]).OfType<OpenCapacity>().Distinct();
        var problem = new CoverProblem(
            Array.ConvertAll(columns, column => Prices[column]),
            Array.ConvertAll(columns, column => Local(Needs[column])),
            [.. capacities.Select(LocalCapacity)],
            [.. rows.Select(row => new CoverRow(Local(ColumnsOf[row]), Demands[row]))]
        );
        return new Part(problem, columns);
    }

    /// <summary>What is left of a capacity. Once it has no users, it limits nothing.</summary>
    internal sealed class OpenCapacity(Capacity capacity)
    {
        public List<int> Users { get; } = [.. capacity.Users];

        public List<int> Providers { get; } = [.. capacity.Providers];

        public int Each => capacity.Each;

        public int Spare { get; set; } = capacity.Spare;
    }
}
