using Gridwarden.Grids;

namespace Gridwarden.PowerFlow.Sensitivities;

/// <summary>
/// Finds the radial branches, whose loss causes islanding: the closed ones that lie on no loop. It works from the graph alone,
/// so that no tolerance decides it.
/// </summary>
internal static class Bridges
{
    public static bool[] Of(Ptdf ptdf) =>
        Of(ptdf.BusCount, ptdf.Ends, [.. Enumerable.Range(0, ptdf.Ends.Length).Where(branch => ptdf.Susceptances[branch] != 0)]);

    public static bool[] Of(Grid grid) => Of(grid.Buses.Length, grid.Ends, grid.Topology.ClosedBranches);

    /// <summary>Each branch outside a spanning forest closes a loop. A branch of the forest that no such loop covers is a bridge.</summary>
    private static bool[] Of(int busCount, IReadOnlyList<(int From, int To)> ends, int[] closed)
    {
        var (parents, depths, isBridge) = SpanningForest(busCount, ends, closed);

        // Skips the covered stretches, so that each branch is walked once.
        int[] highestCovered = [.. Enumerable.Range(0, busCount)];
        foreach (var chord in Array.FindAll(closed, branch => !isBridge[branch]))
        {
            var (one, other) = (Top(ends[chord].From), Top(ends[chord].To));
            while (one != other)
            {
                (one, other) = depths[one] >= depths[other] ? (one, other) : (other, one);
                isBridge[parents[one].Branch] = false;
                highestCovered[one] = parents[one].Bus;
                one = Top(one);
            }
        }

        return isBridge;

        int Top(int bus)
        {
            while (highestCovered[bus] != bus)
            {
                bus = highestCovered[bus] = highestCovered[highestCovered[bus]];
            }

            return bus;
        }
    }

    private static ((int Bus, int Branch)[] Parents, int[] Depths, bool[] IsInForest) SpanningForest(
        int busCount,
        IReadOnlyList<(int From, int To)> ends,
        int[] closed
    )
    {
        var branchesAt = closed
            .SelectMany(branch => new[] { (Bus: ends[branch].From, Branch: branch), (Bus: ends[branch].To, Branch: branch) })
            .ToLookup(end => end.Bus, end => end.Branch);
        var (parents, depths, isInForest) = (new (int, int)[busCount], new int[busCount], new bool[ends.Count]);
        Queue<int> frontier = [];
        foreach (var root in Enumerable.Range(0, busCount).Where(bus => depths[bus] == 0))
        {
            depths[root] = 1;
            frontier.Enqueue(root);
            while (frontier.TryDequeue(out var bus))
            {
                foreach (var branch in branchesAt[bus])
                {
                    var next = ends[branch].From + ends[branch].To - bus;
                    if (depths[next] == 0)
                    {
                        (parents[next], depths[next], isInForest[branch]) = ((bus, branch), depths[bus] + 1, true);
                        frontier.Enqueue(next);
                    }
                }
            }
        }

        return (parents, depths, isInForest);
    }
}
