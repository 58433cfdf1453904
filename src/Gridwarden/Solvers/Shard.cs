namespace Gridwarden.Solvers;

/// <summary>One of several equal shares of a batch, each of which may run on a machine of its own.</summary>
/// <param name="Number">Which, from 1.</param>
/// <param name="Count">Of how many.</param>
internal readonly record struct Shard(int Number, int Count)
{
    public const int Most = 100_000;

    public static Shard Whole => new(1, 1);

    /// <summary>Its own stretch of so many items: from Start, up to but without End. Stretches differ by one item at most.</summary>
    public (long Start, long End) Stretch(long items) => (items * (Number - 1) / Count, items * Number / Count);

    public override string ToString() => $"{Number}/{Count}";
}
