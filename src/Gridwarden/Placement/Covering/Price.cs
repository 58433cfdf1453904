namespace Gridwarden.Placement.Covering;

/// <summary>A cost, and a second one that only breaks ties.</summary>
internal readonly record struct Price(double Cost, double TieBreak = 0)
{
    /// <summary>A free column that wins ties, such as a free PMU where redundancy counts.</summary>
    public bool IsWelcome => IsBelow(default);

    public static Price operator +(Price a, Price b) => new(a.Cost + b.Cost, a.TieBreak + b.TieBreak);

    /// <summary>Costs that differ only by the rounding of their sums are equal.</summary>
    public bool IsBelow(Price other) =>
        Math.Abs(Cost - other.Cost) > 1e-12 * Math.Max(Cost, other.Cost) ? Cost < other.Cost : TieBreak < other.TieBreak;
}
