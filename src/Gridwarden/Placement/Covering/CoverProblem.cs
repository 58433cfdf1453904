namespace Gridwarden.Placement.Covering;

/// <summary>A cost, and a second one that only breaks ties.</summary>
internal readonly record struct Price(double Cost, double TieBreak = 0)
{
    public static Price operator +(Price a, Price b) => new(a.Cost + b.Cost, a.TieBreak + b.TieBreak);

    /// <summary>Costs that differ only by the rounding of their sums are equal.</summary>
    public bool IsBelow(Price other) =>
        Math.Abs(Cost - other.Cost) > 1e-12 * Math.Max(Cost, other.Cost) ? Cost < other.Cost : TieBreak < other.TieBreak;
}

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

/// <summary>Choose columns that meet every row, at the least price. No price is below zero.</summary>
/// <param name="Prices">Each column's.</param>
/// <param name="Needs">
/// For each column, another that must be chosen with it, or <see cref="Nothing"/>. No chains, and no column is needed
/// twice.
/// </param>
/// <param name="Rows">Each has at least as many columns as it demands.</param>
internal sealed record CoverProblem(Price[] Prices, int[] Needs, CoverRow[] Rows)
{
    public const int Nothing = -1;

    public bool Equals(CoverProblem? other) =>
        other is not null
        && Prices.AsSpan().SequenceEqual(other.Prices)
        && Needs.AsSpan().SequenceEqual(other.Needs)
        && Rows.AsSpan().SequenceEqual(other.Rows);

    public override int GetHashCode() => Rows.Aggregate(Prices.Length, HashCode.Combine);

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
