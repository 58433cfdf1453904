namespace Gridwarden.Placement.Covering;

/// <summary>At least so many of some columns, which are in rising order, must be chosen.</summary>
internal sealed record CoverRow(int[] Columns, int Demand)
{
    public bool Equals(CoverRow? other) => other is not null && Demand == other.Demand && Columns.AsSpan().SequenceEqual(other.Columns);

    public override int GetHashCode()
    {
        var hash = Demand;
        foreach (var column in Columns)
        {
            hash = HashCode.Combine(hash, column);
        }

        return hash;
    }

    public int Shortfall(bool[] chosen)
    {
        var missing = Demand;
        foreach (var column in Columns)
        {
            missing -= chosen[column] ? 1 : 0;
        }

        return missing;
    }
}

/// <summary>A weighted sum of columns, and the least that it may be.</summary>
internal sealed record Inequality(int[] Columns, int[] Weights, int Least);

/// <summary>Choose columns that meet every row, at the least price. No cost is below zero, and choosing all is allowed.</summary>
/// <param name="Prices">Each column's.</param>
/// <param name="Needs">For each column, the others that must be chosen with it. They form no cycle.</param>
/// <param name="Capacities">Limits on some columns, which others lift.</param>
/// <param name="Rows">Each has at least as many columns as it demands.</param>
internal sealed record CoverProblem(Price[] Prices, int[][] Needs, Capacity[] Capacities, CoverRow[] Rows)
{
    public const int Nothing = -1;

    public bool Equals(CoverProblem? other) =>
        other is not null
        && Prices.AsSpan().SequenceEqual(other.Prices)
        && Rows.AsSpan().SequenceEqual(other.Rows)
        && Capacities.AsSpan().SequenceEqual(other.Capacities)
        && Needs.Zip(other.Needs).All(pair => pair.First.AsSpan().SequenceEqual(pair.Second));

    public override int GetHashCode() => Rows.Aggregate(Prices.Length, HashCode.Combine);

    /// <summary>The whole problem as a linear program would have it. A provider counts for no more places than could be used.</summary>
    public IEnumerable<Inequality> Inequalities()
    {
        foreach (var row in Rows)
        {
            yield return new(row.Columns, Array.ConvertAll(row.Columns, _ => 1), row.Demand);
        }

        foreach (var (column, needs) in Needs.Index())
        {
            foreach (var need in needs)
            {
                yield return new([need, column], [1, -1], 0);
            }
        }

        foreach (var (users, providers, each, spare) in Capacities)
        {
            var places = providers.Select((_, before) => Math.Clamp(users.Length - spare - before * each, 0, each));
            yield return new([.. providers, .. users], [.. places, .. users.Select(_ => -1)], -spare);
        }
    }

    /// <summary>For each column, those that need it.</summary>
    public List<int>[] NeededBy()
    {
        var neededBy = Array.ConvertAll(Needs, _ => new List<int>());
        for (var column = 0; column < Needs.Length; column++)
        {
            foreach (var need in Needs[column])
            {
                neededBy[need].Add(column);
            }
        }

        return neededBy;
    }

    /// <summary>For each column, the capacity among whose members it is, or <see cref="Nothing"/>.</summary>
    public int[] CapacityOf(Func<Capacity, int[]> members)
    {
        var capacityOf = Array.ConvertAll(Needs, _ => Nothing);
        foreach (var (index, capacity) in Capacities.Index())
        {
            Array.ForEach(members(capacity), column => capacityOf[column] = index);
        }

        return capacityOf;
    }

    public Price PriceOf(bool[] chosen)
    {
        Price total = default;
        for (var column = 0; column < chosen.Length; column++)
        {
            total += chosen[column] ? Prices[column] : default;
        }

        return total;
    }

    /// <summary>The rows that each column is in.</summary>
    public List<int>[] RowsByColumn()
    {
        var rowsOf = Array.ConvertAll(Needs, _ => new List<int>());
        for (var row = 0; row < Rows.Length; row++)
        {
            foreach (var column in Rows[row].Columns)
            {
                rowsOf[column].Add(row);
            }
        }

        return rowsOf;
    }
}

/// <summary>Columns that meet every row.</summary>
/// <param name="Chosen">Whether each is.</param>
/// <param name="Bound">No choice costs less.</param>
/// <param name="IsProved">Whether no choice has a lower price, tie-break included.</param>
internal sealed record Cover(bool[] Chosen, double Bound, bool IsProved);
