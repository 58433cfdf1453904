using Gridwarden.Grids;

namespace Gridwarden.Operations.Simulations;

/// <summary>The forced outages of a grid's generators, each drawn from its <see cref="Reliability"/>.</summary>
internal static class GeneratorOutages
{
    /// <summary>
    /// Which can run in each hour, without end. Each has its own random stream, so adding one to the table changes no other's outages.
    /// </summary>
    public static IEnumerable<ImmutableArray<bool>> Availability(Grid grid, IReadOnlyList<Reliability> units, int seed)
    {
        IEnumerator<bool>[] chains = [.. units.Select(unit => unit.Sample(new RandomStream(seed, unit.Generator)).GetEnumerator())];
        bool[] inService = [.. grid.Generators.Select(unit => unit.InService)];
        while (true)
        {
            bool[] available = [.. inService];
            foreach (var (unit, chain) in units.Zip(chains))
            {
                available[unit.Generator - 1] &= chain.MoveNext() && chain.Current;
            }

            yield return [.. available];
        }
    }
}
