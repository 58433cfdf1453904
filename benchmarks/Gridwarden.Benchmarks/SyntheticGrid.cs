using Gridwarden.Grids;

namespace Gridwarden.Benchmarks;

/// <summary>A made-up topology of any size with a real grid's sparsity: 1.35 branches a bus, nearly all between neighbours.</summary>
internal static class SyntheticGrid
{
    public static Grid Of(int buses, int seed = 1)
    {
        var random = new RandomStream(seed);
        var side = Math.Sqrt(buses / 4.0);
        (double X, double Y)[] places = [.. Enumerable.Range(0, buses).Select(_ => (random.Between(0, side), random.Between(0, side)))];
        var cells = Enumerable.Range(0, buses).ToLookup(bus => ((int)places[bus].X, (int)places[bus].Y));
        int[] offsets = [-1, 0, 1];
        IEnumerable<int> Nearest(int bus) =>
            (
                from dx in offsets
                from dy in offsets
                from other in cells[((int)places[bus].X + dx, (int)places[bus].Y + dy)]
                where other != bus
                select other
            ).OrderBy(other => double.Hypot(places[bus].X - places[other].X, places[bus].Y - places[other].Y));

        // As a grid grows, each new substation is joined to the nearest old one, and some are tied to another nearby.
        var spurs = Enumerable
            .Range(1, buses - 1)
            .Select(bus => (From: bus, To: Nearest(bus).FirstOrDefault(other => other < bus, bus - 1)));
        var ties = Enumerable
            .Range(0, buses)
            .Where(_ => random.Chance(0.35))
            .SelectMany(bus => Nearest(bus).Skip(1 + random.Next(5)).Take(1).Select(other => (From: bus, To: other)));
        return new Grid(
            "synthetic",
            100,
            Enumerable.Range(1, buses).Select(number => new Bus(number)),
            spurs.Concat(ties).Select(line => new Branch(line.From + 1, line.To + 1) { Reactance = 0.1 }),
            []
        );
    }
}
