using Gridwarden.Grids;

namespace Gridwarden.PowerFlow;

/// <summary>Finds a grid's islands, and the slack bus and the reference bus of each.</summary>
internal static class Islanding
{
    // As a part of the load: what a DC infeed may differ from it by and still be meant to supply it.
    private const double MostLosses = 0.1;

    /// <summary>An island is live if it has a generator in service.</summary>
    public static Island[] Find(Grid grid)
    {
        var generatorsAt = Enumerable.Range(0, grid.Generators.Length).Where(grid.IsRunning).ToLookup(unit => grid.GeneratorBuses[unit]);
        return [.. grid.Topology.Islands().Select(buses => MakeIsland(grid, buses, generatorsAt))];
    }

    /// <summary>An island is also live if a swing bus or a DC converter supplies it.</summary>
    public static Island[] FindWithSwingSupply(Grid grid) => Array.ConvertAll(Find(grid), island => WithSwingSupply(grid, island));

    /// <summary>As MATPOWER does, falls back on the first voltage-controlled bus that has a generator.</summary>
    private static Island MakeIsland(Grid grid, int[] buses, ILookup<int, int> generatorsAt)
    {
        var generating = Array.FindAll(buses, generatorsAt.Contains);
        var slack = generating.DefaultIfEmpty(buses[0]).MaxBy(bus => grid.Buses[bus].Type);
        var reference = buses.Prepend(slack).FirstOrDefault(bus => grid.Buses[bus].Type == BusType.Reference, slack);
        return new Island(buses, [.. generating.SelectMany(bus => generatorsAt[bus])], reference, slack);
    }

    private static Island WithSwingSupply(Grid grid, Island island)
    {
        var supplier = EmptySwingBus(grid, island) ?? FeedingConverter(grid, island);
        return supplier is { } bus ? island with { Reference = bus, Slack = bus, IsLive = true } : island;
    }

    /// <summary>A swing bus that has no generator, unless another that has one balances the island.</summary>
    private static int? EmptySwingBus(Grid grid, Island island)
    {
        if (island.IsLive && grid.Buses[island.Slack].Type == BusType.Reference)
        {
            return null;
        }

        var at = Array.FindIndex(island.Buses, bus => grid.Buses[bus].SuppliesWithoutGenerator);
        return at < 0 ? null : island.Buses[at];
    }

    /// <summary>The bus of the largest DC infeed, in an island with no generator whose load the DC lines are scheduled to meet.</summary>
    private static int? FeedingConverter(Grid grid, Island island)
    {
        if (island.IsLive)
        {
            return null;
        }

        var infeeds = DcInfeeds(grid).Where(infeed => Array.BinarySearch(island.Buses, infeed.Bus) >= 0).ToList();
        var load = island.Buses.Sum(bus => grid.Buses[bus].LoadMw);
        var meetsLoad = load > 0 && Math.Abs(infeeds.Sum(infeed => infeed.Mw) - load) <= MostLosses * load;
        return meetsLoad ? infeeds.MaxBy(infeed => infeed.Mw).Bus : null;
    }

    private static IEnumerable<(int Bus, double Mw)> DcInfeeds(Grid grid)
    {
        foreach (var index in Enumerable.Range(0, grid.DcLines.Length).Where(grid.IsRunningDcLine))
        {
            var line = grid.DcLines[index];
            yield return (grid.DcEnds[index].From, -line.FlowMw);
            yield return (grid.DcEnds[index].To, line.ArrivingMw(line.FlowMw));
        }
    }
}
