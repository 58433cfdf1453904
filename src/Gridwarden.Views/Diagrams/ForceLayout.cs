using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>
/// Places thousands of buses by the multilevel spring-electrical method. Lines pull with d², and all buses push each other
/// with 1/d². The grid is merged into ever fewer clusters, and each level starts from the places of the coarser one.
/// </summary>
internal static class ForceLayout
{
    private const float Repulsion = 0.6f;
    private const float FirstStep = 0.7f;
    private const float LastStep = 0.02f;

    /// <summary>A length of 1 is about that of a line. The same grid always gets the same places.</summary>
    public static Vector2[] Arrange(int[][] neighbours) => Place(WithIslandsTied(neighbours));

    private static Vector2[] Place(int[][] neighbours)
    {
        if (neighbours.Length <= 1)
        {
            return new Vector2[neighbours.Length];
        }

        var (clusterOf, clusters) = Cluster(neighbours);
        var coarse = Place(Merge(neighbours, clusterOf, clusters));
        var growth = float.Sqrt((float)neighbours.Length / clusters);
        Vector2[] places = [.. clusterOf.Select((cluster, node) => growth * coarse[cluster] + 0.3f * Spiral.Direction(node))];
        Relax(places, neighbours, rounds: places.Length > 3000 ? 40 : 120);
        return places;
    }

    /// <summary>Islands would push each other out of sight, so each is tied to the one before by a line that is not drawn.</summary>
    private static int[][] WithIslandsTied(int[][] neighbours)
    {
        int[][] tied = [.. neighbours];
        var (isReached, pending, last) = (new bool[tied.Length], new Queue<int>(), -1);
        for (var start = 0; start < tied.Length; start++)
        {
            if (isReached[start])
            {
                continue;
            }

            if (last >= 0)
            {
                (tied[last], tied[start]) = ([.. tied[last], start], [.. tied[start], last]);
            }

            pending.Enqueue(start);
            while (pending.TryDequeue(out var node))
            {
                if (!isReached[node])
                {
                    (isReached[node], last) = (true, node);
                    Array.ForEach(neighbours[node], pending.Enqueue);
                }
            }
        }

        return tied;
    }

    /// <summary>Each node pairs with a free neighbour, or else joins the smallest cluster beside it. That halves their number.</summary>
    private static (int[] ClusterOf, int Count) Cluster(int[][] neighbours)
    {
        var clusterOf = Array.ConvertAll(neighbours, _ => -1);
        List<int> sizes = [];
        foreach (var node in Enumerable.Range(0, neighbours.Length).OrderBy(node => neighbours[node].Length))
        {
            if (clusterOf[node] >= 0)
            {
                continue;
            }

            var partner = neighbours[node].MinBy(other => (clusterOf[other] < 0 ? 0 : sizes[clusterOf[other]], neighbours[other].Length));
            if (clusterOf[partner] < 0)
            {
                clusterOf[partner] = sizes.Count;
                sizes.Add(1);
            }

            clusterOf[node] = clusterOf[partner];
            sizes[clusterOf[node]]++;
        }

        return (clusterOf, sizes.Count);
    }

    private static int[][] Merge(int[][] neighbours, int[] clusterOf, int clusters)
    {
        HashSet<int>[] merged = [.. Enumerable.Range(0, clusters).Select(_ => new HashSet<int>())];
        foreach (var (node, cluster) in clusterOf.Index())
        {
            merged[cluster].UnionWith(neighbours[node].Select(other => clusterOf[other]).Where(other => other != cluster));
        }

        return Array.ConvertAll(merged, others => others.ToArray());
    }

    /// <summary>Each node takes a step along the force on it, and the steps shrink.</summary>
    private static void Relax(Vector2[] places, int[][] neighbours, int rounds)
    {
        var charges = new ChargeTree(places);
        for (var round = 0; round < rounds; round++)
        {
            var step = FirstStep * float.Pow(LastStep / FirstStep, (float)round / rounds);
            charges.Rebuild();
            foreach (var node in charges.Order)
            {
                var force = Repulsion * charges.FieldAt(places[node]);
                foreach (var other in neighbours[node])
                {
                    var along = places[other] - places[node];
                    force += along * along.Length();
                }

                places[node] += step * force / (force.Length() + 1e-6f);
            }
        }
    }
}
