using static Gridwarden.Placement.Covering.ShrinkingProblem;

namespace Gridwarden.Placement.Covering;

/// <summary>
/// Shrinks a covering problem without losing its optimum. A grid's spurs force their PMUs, those satisfy their neighbours,
/// and the rest falls into many small pieces.
/// </summary>
internal sealed class Reduction
{
    private readonly ShrinkingProblem open;
    private readonly Dominance dominance;

    // For one row at a time: how many of its columns meet each other row, and the last of them that did.
    private readonly int[] overlap;
    private readonly int[] lastOverlap;
    private readonly List<int> overlapping = [];

    private Reduction(CoverProblem problem)
    {
        open = new ShrinkingProblem(problem);
        (dominance, overlap, lastOverlap) = (new Dominance(open), new int[problem.Rows.Length], new int[problem.Rows.Length]);
    }

    /// <summary>Goes on until nothing changes, or until the deadline.</summary>
    public static ShrinkingProblem Of(CoverProblem problem, Deadline deadline)
    {
        var reduction = new Reduction(problem);
        int before;
        do
        {
            before = reduction.open.Changes;
            reduction.Sweep();
        } while (before != reduction.open.Changes && !deadline.HasPassed);

        Array.ForEach(reduction.open.Capacities, reduction.ReduceCapacity);
        return reduction.open;
    }

    private void Sweep()
    {
        for (var row = 0; row < open.Demands.Length; row++)
        {
            ReduceRow(row);
        }

        Array.ForEach(open.Capacities, ReduceCapacity);
        for (var column = 0; column < open.Prices.Length; column++)
        {
            if (open.IsOpen(column))
            {
                ReduceColumn(column);
            }
        }
    }

    /// <summary>A row with no choice forces its columns. Otherwise it makes needless any row that it must meet anyway.</summary>
    private void ReduceRow(int row)
    {
        var (columns, demands) = (open.ColumnsOf[row], open.Demands);
        if (columns.Count == demands[row])
        {
            Array.ForEach(columns.ToArray(), column => open.Fix(column, isChosen: true));
            return;
        }

        foreach (var column in columns)
        {
            CountOverlaps(column, column);
            foreach (var need in open.Needs[column])
            {
                CountOverlaps(column, need);
            }
        }

        foreach (var other in overlapping)
        {
            if (other != row && demands[row] - (columns.Count - overlap[other]) >= demands[other])
            {
                open.Drop(other);
            }

            overlap[other] = 0;
        }

        overlapping.Clear();
    }

    /// <summary>Two columns may have the same need, so a need counts only towards rows that ask for one.</summary>
    private void CountOverlaps(int column, int through)
    {
        foreach (var other in open.RowsOf[through])
        {
            if ((through == column || open.Demands[other] == 1) && (overlap[other] == 0 || lastOverlap[other] != column))
            {
                lastOverlap[other] = column;
                if (overlap[other]++ == 0)
                {
                    overlapping.Add(other);
                }
            }
        }
    }

    /// <summary>Buys the providers that the chosen users call for, and lets go of those that none could call for.</summary>
    private void ReduceCapacity(OpenCapacity capacity)
    {
        var (users, providers) = (capacity.Users, capacity.Providers);
        while (capacity.Spare < 0)
        {
            open.Fix(providers[0], isChosen: true);
        }

        while (providers.Count > 0 && capacity.Spare + (providers.Count - 1) * capacity.Each >= users.Count)
        {
            open.Release(providers[^1]);
        }

        if (providers.Count == 0 || (providers is [var only] && users.TrueForAll(user => open.Needs[user].Contains(only))))
        {
            Array.ForEach([.. users, .. providers], open.Release);
        }
    }

    /// <summary>An idle column covers nothing, so it only serves those that need it. A free one is taken whenever it can be.</summary>
    private void ReduceColumn(int column)
    {
        var (price, needers, isProvider) = (open.Prices[column], open.NeededBy[column], open.Provides[column] is not null);
        var isIdle = open.RowsOf[column].Count == 0 && !isProvider && !price.IsWelcome;
        var isFree = price.Cost == 0 && price.TieBreak <= 0 && open.Uses[column] is null;
        if (isIdle && needers.Count == 0)
        {
            open.Fix(column, isChosen: false);
        }
        else if (isIdle && needers is [var needer] && open.Uses[column] is null)
        {
            open.Merge(column, needer);
        }
        else if (isFree && open.Needs[column].Count == 0)
        {
            open.Fix(column, isChosen: true);
        }
        else if (isFree && !isProvider && SoleNeed(column) is { } need && CanShareRows(column, need))
        {
            open.Merge(column, need);
        }
        else if (dominance.IsOutdone(column))
        {
            open.Fix(column, isChosen: false);
        }
    }

    /// <summary>The need that brings all the others with it, if there is one.</summary>
    private int? SoleNeed(int column) =>
        open.Needs[column]
            .Select(need => (int?)need)
            .FirstOrDefault(need => open.Needs[column].Except(open.Needs[need!.Value]).Count() == 1);

    /// <summary>One column cannot count twice in a row.</summary>
    private bool CanShareRows(int column, int leader) =>
        open.RowsOf[column].TrueForAll(row => open.Demands[row] == 1 || !open.ColumnsOf[row].Contains(leader));
}
