namespace Gridwarden.Response.Spread;

/// <summary>The routers and their links. Those that serve a PMU are sites, numbered so that near ones lie together.</summary>
internal sealed class RouterGraph
{
    private const int NoSite = -1;

    private readonly Dictionary<string, int> indexOfRouter = [];
    private readonly int[][] neighbours;
    private readonly int[] siteOfRouter;
    private readonly List<int> routerOfSite = [];

    public RouterGraph(IReadOnlyList<Link> links, IReadOnlyList<string> served)
    {
        foreach (var name in served.Concat(links.SelectMany(link => new[] { link.From, link.To })))
        {
            indexOfRouter.TryAdd(name, indexOfRouter.Count);
        }

        var joined = links
            .Select(link => (From: indexOfRouter[link.From], To: indexOfRouter[link.To]))
            .SelectMany(link => new[] { link, (From: link.To, To: link.From) })
            .Distinct()
            .ToLookup(link => link.From, link => link.To);
        neighbours = [.. Enumerable.Range(0, indexOfRouter.Count).Select(router => joined[router].ToArray())];

        siteOfRouter = [.. neighbours.Select(_ => NoSite)];
        var servedCount = served.Distinct().Count();
        foreach (var router in DepthFirst().Where(router => router < servedCount))
        {
            siteOfRouter[router] = routerOfSite.Count;
            routerOfSite.Add(router);
        }
    }

    public int SiteOf(string router) => siteOfRouter[indexOfRouter[router]];

    /// <summary>Breadth first. The shortest paths to a router are those to its nearer neighbours, added up.</summary>
    public IEnumerable<Route> RoutesFrom(int site)
    {
        var (routers, paths) = (new int[neighbours.Length], new double[neighbours.Length]);
        Queue<int> frontier = new([routerOfSite[site]]);
        (routers[routerOfSite[site]], paths[routerOfSite[site]]) = (1, 1);
        while (frontier.TryDequeue(out var router))
        {
            if (siteOfRouter[router] != NoSite)
            {
                yield return new Route(siteOfRouter[router], routers[router], Math.Min(paths[router], double.MaxValue));
            }

            foreach (var next in neighbours[router])
            {
                if (routers[next] == 0)
                {
                    routers[next] = routers[router] + 1;
                    frontier.Enqueue(next);
                }

                paths[next] += routers[next] > routers[router] ? paths[router] : 0;
            }
        }
    }

    private IEnumerable<int> DepthFirst()
    {
        var seen = new bool[neighbours.Length];
        Stack<int> pending = new(Enumerable.Range(0, seen.Length).Reverse());
        while (pending.TryPop(out var router))
        {
            if (!seen[router])
            {
                seen[router] = true;
                yield return router;
                Array.ForEach(neighbours[router], pending.Push);
            }
        }
    }
}
