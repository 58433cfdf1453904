namespace Gridwarden.Placement.Covering;

/// <summary>An independent part of a problem, and which of the whole's columns its own are.</summary>
internal sealed record Part(CoverProblem Problem, int[] Columns);

/// <summary>
/// Shrinks a covering problem without losing its optimum, and splits what is left into independent parts. A grid's
/// spurs force their PMUs, those satisfy their neighbours, and the rest falls into many small pieces.
/// </summary>
internal sealed class Reduction
{
    private const int Nothing = CoverProblem.Nothing;

    private readonly CoverProblem problem;
    private readonly List<int>[] columnsOf;
    private readonly List<int>[] rowsOf;
    private readonly int[] demand;
    private readonly int[] neededBy;
    private readonly bool[] isFixed;
    private readonly int[] overlap;
    private readonly List<int> overlapping = [];
    private bool hasChanged;

    public Reduction(CoverProblem problem)
    {
        this.problem = problem;
        (columnsOf, demand) = (
            Array.ConvertAll(problem.Rows, row => new List<int>(row.Columns)),
            Array.ConvertAll(problem.Rows, row => row.Demand)
        );
        (rowsOf, overlap) = (problem.RowsByColumn(), new int[demand.Length]);
        (isFixed, Chosen, neededBy) = (new bool[rowsOf.Length], new bool[rowsOf.Length], Array.ConvertAll(problem.Needs, _ => Nothing));
        for (var column = 0; column < rowsOf.Length; column++)
        {
            if (problem.Needs[column] != Nothing)
            {
                neededBy[problem.Needs[column]] = column;
            }
        }

        do
        {
            hasChanged = false;
            for (var row = 0; row < demand.Length; row++)
            {
                ReduceRow(row);
            }

            for (var column = 0; column < rowsOf.Length; column++)
            {
                ReduceColumn(column);
            }
        } while (hasChanged);
    }

    /// <summary>The columns that were forced.</summary>
    public bool[] Chosen { get; }

    public List<Part> Parts()
    {
        List<Part> parts = [];
        var (isPlaced, isListed, local) = ((bool[])isFixed.Clone(), new bool[demand.Length], new int[rowsOf.Length]);
        for (var start = 0; start < rowsOf.Length; start++)
        {
            List<int> columns = [],
                rows = [];
            Reach(start);
            for (var next = 0; next < columns.Count; next++)
            {
                Reach(problem.Needs[columns[next]]);
                Reach(neededBy[columns[next]]);
                foreach (var row in rowsOf[columns[next]].Where(row => !isListed[row]))
                {
                    isListed[row] = true;
                    rows.Add(row);
                    columnsOf[row].ForEach(Reach);
                }
            }

            if (columns.Count > 0)
            {
                parts.Add(PartOf(columns, rows, local));
            }

            void Reach(int column)
            {
                if (column != Nothing && !isPlaced[column])
                {
                    isPlaced[column] = true;
                    columns.Add(column);
                }
            }
        }

        return parts;
    }

    private Part PartOf(List<int> columns, List<int> rows, int[] local)
    {
        columns.Sort();
        rows.Sort();
        for (var index = 0; index < columns.Count; index++)
        {
            local[columns[index]] = index;
        }

        int[] all = [.. columns];
        return new Part(
            new CoverProblem(
                Array.ConvertAll(all, column => problem.Prices[column]),
                Array.ConvertAll(all, column => OpenNeed(column) is not Nothing and var need ? local[need] : Nothing),
                [.. rows.Select(row => new CoverRow(Array.ConvertAll(columnsOf[row].ToArray(), column => local[column]), demand[row]))]
            ),
            all
        );
    }

    private int OpenNeed(int column) => problem.Needs[column] is not Nothing and var need && !isFixed[need] ? need : Nothing;

    private int OpenNeeder(int column) => neededBy[column] is not Nothing and var needer && !isFixed[needer] ? needer : Nothing;

    /// <summary>A row with no choice forces its columns. Otherwise it makes needless any row that it must meet anyway.</summary>
    private void ReduceRow(int row)
    {
        var columns = columnsOf[row];
        if (columns.Count == demand[row])
        {
            Array.ForEach(columns.ToArray(), column => Fix(column, isChosen: true));
            return;
        }

        foreach (var column in columns)
        {
            CountOverlaps(column);
            CountOverlaps(OpenNeed(column));
        }

        foreach (var other in overlapping)
        {
            if (other != row && demand[row] - (columns.Count - overlap[other]) >= demand[other])
            {
                Drop(other);
            }

            overlap[other] = 0;
        }

        overlapping.Clear();
    }

    private void CountOverlaps(int column)
    {
        if (column != Nothing)
        {
            foreach (var other in rowsOf[column])
            {
                if (overlap[other]++ == 0)
                {
                    overlapping.Add(other);
                }
            }
        }
    }

    /// <summary>A column goes if it is useless, or if another does all that it does for no more.</summary>
    private void ReduceColumn(int column)
    {
        if (isFixed[column])
        {
            return;
        }

        var needer = OpenNeeder(column);
        var (lead, rows) = rowsOf[column].Count > 0 || needer == Nothing ? (column, rowsOf[column]) : (needer, rowsOf[needer]);
        if (rows.Count == 0)
        {
            Fix(column, isChosen: false);
            return;
        }

        foreach (var neighbour in columnsOf[rows[0]])
        {
            var rival = lead == column ? neighbour : OpenNeed(neighbour);
            if (
                rival != column
                && rival != Nothing
                && Outdoes(rival, column)
                && CanStandInForNeed(rival, column)
                && (needer == Nothing || (OpenNeeder(rival) is not Nothing and var rivalNeeder && Outdoes(rivalNeeder, needer)))
            )
            {
                Fix(column, isChosen: false);
                return;
            }
        }
    }

    /// <summary>A rival whose own need is still open may have to bring it along, in the place of this column's need.</summary>
    private bool CanStandInForNeed(int rival, int column) =>
        OpenNeed(rival) == Nothing
            ? rival != OpenNeed(column)
            : OpenNeed(column) != Nothing && Outdoes(OpenNeed(rival), OpenNeed(column), isOnlyIfAbsent: true);

    /// <summary>A row that wants two could use both columns. It allows the swap only if the rival is known to be absent.</summary>
    private bool Outdoes(int rival, int column, bool isOnlyIfAbsent = false)
    {
        foreach (var row in rowsOf[column])
        {
            if ((demand[row] > 1 && !isOnlyIfAbsent) || !rowsOf[rival].Contains(row))
            {
                return false;
            }
        }

        return !problem.Prices[column].IsBelow(problem.Prices[rival]);
    }

    private void Fix(int column, bool isChosen)
    {
        if (column == Nothing || isFixed[column])
        {
            return;
        }

        (isFixed[column], Chosen[column], hasChanged) = (true, isChosen, true);
        foreach (var row in rowsOf[column])
        {
            columnsOf[row].Remove(column);
            if (isChosen && --demand[row] == 0)
            {
                Drop(row);
            }
        }

        rowsOf[column].Clear();
        Fix(isChosen ? problem.Needs[column] : neededBy[column], isChosen);
    }

    private void Drop(int row)
    {
        foreach (var column in columnsOf[row])
        {
            rowsOf[column].Remove(row);
        }

        columnsOf[row].Clear();
        (demand[row], hasChanged) = (0, true);
    }
}
