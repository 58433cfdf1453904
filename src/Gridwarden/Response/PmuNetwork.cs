using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response.Spread;

namespace Gridwarden.Response;

/// <summary>The shortest paths to one site: the routers on each, and how many there are.</summary>
internal readonly record struct Route(int Site, int Routers, double Paths);

/// <summary>
/// PMUs and how far apart they are on their communication network. PMUs that are equally far from all others share a
/// site: those on one router. With a matrix of distances, each is a site of its own.
/// </summary>
public sealed class PmuNetwork
{
    private readonly Dictionary<string, int> indexOfId;

    internal PmuNetwork(IReadOnlyList<Pmu> pmus, int[] siteOfPmu, Func<int, IEnumerable<Route>> routesFrom) =>
        (Pmus, indexOfId, SiteOfPmu, RoutesFrom) = ([.. pmus], IndexById(pmus), siteOfPmu, routesFrom);

    /// <summary>The PMUs.</summary>
    public ImmutableArray<Pmu> Pmus { get; }

    /// <summary>Sites are numbered from 0, and each has a PMU.</summary>
    internal int[] SiteOfPmu { get; }

    /// <summary>The routes from a site to every site that it can reach, nearest first.</summary>
    internal Func<int, IEnumerable<Route>> RoutesFrom { get; }

    /// <summary>The network of some links. A PMU's router that no link names is joined to no other.</summary>
    /// <exception cref="InputException">A PMU has no router, or is listed twice.</exception>
    public static PmuNetwork FromLinks(IReadOnlyList<Pmu> pmus, IReadOnlyList<Link> links)
    {
        string[] unrouted = [.. pmus.Where(pmu => pmu.Router is null).Select(pmu => pmu.Id)];
        InputException.Require(
            unrouted.Length == 0,
            $"links join routers, but the table of PMUs gives no 'router' for {Words.Named("PMU", unrouted, most: 6)}."
        );
        var graph = new RouterGraph(links, [.. pmus.Select(pmu => pmu.Router!)]);
        return new PmuNetwork(pmus, [.. pmus.Select(pmu => graph.SiteOf(pmu.Router!))], graph.RoutesFrom);
    }

    internal static Dictionary<string, int> IndexById(IReadOnlyList<Pmu> pmus)
    {
        Dictionary<string, int> indices = [];
        foreach (var pmu in pmus)
        {
            InputException.Require(indices.TryAdd(pmu.Id, indices.Count), $"PMU {pmu.Id} is listed twice.");
            ResponseSettings.RequireProbability(pmu.Prior, $"prior threat of PMU {pmu.Id}");
            ResponseSettings.RequireProbability(pmu.Threshold ?? 0, $"threshold of PMU {pmu.Id}");
        }

        return indices;
    }

    internal bool Has(string id) => indexOfId.ContainsKey(id);

    /// <exception cref="InputException">An id is unknown or repeated.</exception>
    internal int[] IndicesOf(IEnumerable<string> ids)
    {
        var (indices, seen) = (new List<int>(), new HashSet<int>());
        foreach (var id in ids)
        {
            if (!indexOfId.TryGetValue(id, out var index))
            {
                var known = Words.List(Pmus.Select(pmu => pmu.Id), most: 20);
                throw new InputException($"there is no PMU {Words.Quote(id)}. The PMUs are {known}.");
            }

            indices.Add(seen.Add(index) ? index : throw new InputException($"PMU {id} is named twice."));
        }

        return [.. indices];
    }
}
