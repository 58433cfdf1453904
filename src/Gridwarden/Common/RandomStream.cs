namespace Gridwarden.Common;

/// <summary>
/// Random numbers by SplitMix64. Each item of a batch has a stream of its own, made from the seed and its index, so that
/// results depend neither on the number of threads nor on the version of .NET.
/// </summary>
internal sealed class RandomStream
{
    private ulong state;

    /// <param name="seed">The user's seed.</param>
    /// <param name="path">Tells this stream from the others of that seed, such as an item's index.</param>
    public RandomStream(int seed, params ReadOnlySpan<int> path)
    {
        state = (uint)seed;
        foreach (var index in path)
        {
            state = NextBits() ^ (uint)index;
        }

        state = NextBits();
    }

    /// <summary>Uniform in [0, 1).</summary>
    public double NextDouble() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    public double Between(double least, double most) => least + (most - least) * NextDouble();

    /// <summary>Uniform from 0 to count - 1.</summary>
    public int Next(int count) => (int)(NextDouble() * count);

    public bool Chance(double probability) => NextDouble() < probability;

    /// <summary>Standard normal, by Box and Muller.</summary>
    public double Normal() => Math.Sqrt(-2 * Math.Log(1 - NextDouble())) * Math.Cos(Math.Tau * NextDouble());

    public T Pick<T>(IReadOnlyList<T> items) => items[Next(items.Count)];

    public T[] Shuffled<T>(IEnumerable<T> items) => [.. items.OrderBy(_ => NextBits())];

    private ulong NextBits()
    {
        var bits = state += 0x9E3779B97F4A7C15;
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }
}
