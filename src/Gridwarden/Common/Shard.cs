using System.Globalization;

namespace Gridwarden.Common;

/// <summary>One of several equal shares of a batch, each of which may run on a machine of its own.</summary>
/// <param name="Number">Which, from 1.</param>
/// <param name="Count">Of how many.</param>
internal readonly record struct Shard(int Number, int Count)
{
    public const int Most = 100_000;

    public static Shard Whole => new(1, 1);

    public bool IsFirst => Number == 1;

    public bool IsValid => Number >= 1 && Number <= Count && Count <= Most;

    /// <summary>A valid shard written as "3/8", or null.</summary>
    public static Shard? Parse(string text)
    {
        static int Read(string digits) => int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value : 0;
        var shard = text.Split('/') is [var number, var count] ? new Shard(Read(number), Read(count)) : default;
        return shard.IsValid ? shard : null;
    }

    /// <summary>Its own stretch of so many items: from Start, up to but without End. Stretches differ by one item at most.</summary>
    public (long Start, long End) Stretch(long items) => (items * (Number - 1) / Count, items * Number / Count);

    public override string ToString() => $"{Number}/{Count}";
}
