using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Response;

namespace Gridwarden.Tests.Support;

/// <summary>The N-1 plan's PMUs, five neighbours to a router, with links that follow the power lines.</summary>
internal sealed record RoutedFleet(Pmu[] Pmus, Link[] Links, string[] Routers)
{
    private const int PmusPerRouter = 5;

    public static RoutedFleet Of(Grid grid)
    {
        var hasPmu = new Planner(grid).Plan(new() { Goal = PlacementGoal.NMinus1 }).Phase1.Select(grid.IndexOf).ToHashSet();
        var (routerOf, served, pending) = (new Dictionary<int, string>(), 0, new Stack<int>(grid.Topology.Buses));
        while (pending.TryPop(out var bus))
        {
            if (routerOf.TryAdd(bus, $"r{served / PmusPerRouter}"))
            {
                served += hasPmu.Contains(bus) ? 1 : 0;
                Array.ForEach(grid.Topology.Neighbourhood(bus), pending.Push);
            }
        }

        var pairs = grid.Ends.Select(ends => new[] { routerOf[ends.From], routerOf[ends.To] }.Order(StringComparer.Ordinal).ToArray());
        return new(
            [.. hasPmu.Order().Select(bus => Pmu.At(grid.Buses[bus].Number) with { Router = routerOf[bus] })],
            [.. pairs.Where(pair => pair[0] != pair[1]).Select(pair => new Link(pair[0], pair[1])).Distinct()],
            [.. routerOf.Values.Distinct()]
        );
    }

    /// <summary>The ids of some PMUs, from all over the table.</summary>
    public string[] Spaced(int count) =>
        [.. Enumerable.Range(0, count).Select(index => Pmus[(2 * index + 1) * Pmus.Length / (2 * count)].Id)];

    /// <summary>Writes pmus.csv and links.csv.</summary>
    public void WriteTables(string folder)
    {
        File.WriteAllLines(Path.Combine(folder, "pmus.csv"), Pmus.Select(pmu => $"{pmu.Id},{pmu.Router}").Prepend("bus,router"));
        File.WriteAllLines(Path.Combine(folder, "links.csv"), Links.Select(link => $"{link.From},{link.To}").Prepend("from,to"));
    }
}
