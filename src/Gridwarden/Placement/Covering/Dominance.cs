using static Gridwarden.Placement.Covering.ShrinkingProblem;

namespace Gridwarden.Placement.Covering;

/// <summary>Finds the columns that any cover could exchange for others at no greater price.</summary>
internal sealed class Dominance(ShrinkingProblem open)
{
    /// <summary>A column with one needer, such as a PMU that may be bought early, goes together with it.</summary>
    public bool IsOutdone(int column)
    {
        if (!CanLeave(column))
        {
            return false;
        }

        return open.NeededBy[column] switch
        {
            [] => IsOutdoneAlone(column),
            [var needer] => CanLeave(needer) && open.NeededBy[needer] is [] && IsOutdoneWith(column, needer),
            _ => false,
        };
    }

    private bool CanLeave(int column) => open.Provides[column] is null && !open.Prices[column].IsWelcome;

    private bool IsOutdoneAlone(int column)
    {
        foreach (var rival in open.ColumnsOf[open.RowsOf[column][0]])
        {
            if (rival != column && (Replaces(rival, column) || (open.Uses[rival] is { } capacity && Replaces(capacity, column))))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsOutdoneWith(int column, int needer)
    {
        var rivals = (open.RowsOf[column], open.RowsOf[needer]) switch
        {
            ([var row, ..], _) => open.ColumnsOf[row],
            (_, [var row, ..]) => open.ColumnsOf[row].SelectMany(other => open.Needs[other]),
            _ => [],
        };
        foreach (var rival in rivals)
        {
            var isApart = rival != column && rival != needer && !open.Needs[column].Contains(rival);
            if (isApart && Replaces(rival, column) && HasNeederToMatch(rival, column, needer))
            {
                return true;
            }
        }

        return false;
    }

    private bool HasNeederToMatch(int rival, int column, int needer) =>
        open.NeededBy[rival]
            .Exists(other => other != needer && open.Uses[other] is null && Outdoes(other, needer) && NeedsOnly(other, rival, column));

    private bool NeedsOnly(int needer, int rival, int column) =>
        open.Needs[needer].TrueForAll(need => need == rival || open.Needs[column].Contains(need));

    /// <summary>The rival does all that the column does, and its needs are paid for too or stand in for the column's.</summary>
    private bool Replaces(int rival, int column)
    {
        if (!Outdoes(rival, column) || (open.Uses[rival] is { } capacity && capacity != open.Uses[column]))
        {
            return false;
        }

        return IsNoDearerWithNeeds(rival, column) || CanSwapNeeds(rival, column);
    }

    private bool IsNoDearerWithNeeds(int rival, int column) =>
        PriceOfNeeds(rival, column) is { } extra && !open.Prices[column].IsBelow(open.Prices[rival] + extra);

    /// <summary>Each has one need, and the column's serves nothing else and could be exchanged for the rival's.</summary>
    private bool CanSwapNeeds(int rival, int column)
    {
        if (open.Needs[rival] is not [var rivalNeed] || open.Needs[column] is not [var need] || rivalNeed == column)
        {
            return false;
        }

        var canGo = CanLeave(need) && open.NeededBy[need].Count == 1;
        var canCome = open.Uses[rivalNeed] is null && open.Needs[rivalNeed].TrueForAll(open.Needs[need].Contains);
        return canGo && canCome && Outdoes(rivalNeed, need, isOnlyIfAbsent: true);
    }

    /// <summary>One more PMU next door, with its channels, does all that the column does. If there is no more, there is room.</summary>
    private bool Replaces(OpenCapacity capacity, int column)
    {
        if (capacity.Providers is not [var first, ..] || capacity.Spare < 0 || capacity == open.Uses[column])
        {
            return false;
        }

        var rest = open.RowsOf[column].FindAll(row => !open.ColumnsOf[row].Contains(first));
        if (rest.Count > capacity.Each || open.RowsOf[column].Exists(row => open.Demands[row] != 1))
        {
            return false;
        }

        return rest.TrueForAll(HasFreeChannel) && IsNoDearerWithNeeds(first, column) && capacity.Providers.Skip(1).All(IsNoDearer);

        bool HasFreeChannel(int row) => open.ColumnsOf[row].Exists(IsFreeChannel);

        bool IsFreeChannel(int other) =>
            open.Uses[other] == capacity && open.Prices[other] == default && open.Needs[other].TrueForAll(need => need == first);

        bool IsNoDearer(int next) =>
            open.Needs[next].TrueForAll(capacity.Providers.Contains) && !open.Prices[column].IsBelow(open.Prices[next]);
    }

    /// <summary>The most that the rival's needs cost beyond the column's, or null if that is not simple to tell.</summary>
    private Price? PriceOfNeeds(int rival, int column)
    {
        Price total = default;
        foreach (var need in open.Needs[rival])
        {
            if (open.Needs[column].Contains(need))
            {
                continue;
            }

            var isSimple = need != column && open.Uses[need] is null && !open.Prices[need].IsWelcome;
            if (!isSimple || PriceOfNeeds(need, column) is not { } further)
            {
                return null;
            }

            total += open.Prices[need] + further;
        }

        return total;
    }

    /// <summary>A row that wants two could use both columns. It allows the swap only if the rival is known to be absent.</summary>
    private bool Outdoes(int rival, int column, bool isOnlyIfAbsent = false)
    {
        foreach (var row in open.RowsOf[column])
        {
            if ((open.Demands[row] > 1 && !isOnlyIfAbsent) || !open.RowsOf[rival].Contains(row))
            {
                return false;
            }
        }

        return !open.Prices[column].IsBelow(open.Prices[rival]);
    }
}
