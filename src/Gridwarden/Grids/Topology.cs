namespace Gridwarden.Grids;

/// <summary>Which buses are joined, with some of a grid's branches open. Buses and branches are indices.</summary>
internal sealed class Topology
{
    private readonly bool[] closed;
    private readonly int[][] branchesAt;
    private readonly int[]?[] neighbourhoods;

    public Topology(Grid grid, IEnumerable<int> openBranches)
    {
        Grid = grid;
        closed = [.. Enumerable.Range(0, grid.Branches.Length).Select(grid.IsClosed)];
        foreach (var branch in openBranches)
        {
            closed[branch] = false;
        }

        Buses = [.. Enumerable.Range(0, grid.Buses.Length).Where(bus => grid.Buses[bus].InService)];
        ClosedBranches = [.. Enumerable.Range(0, closed.Length).Where(IsClosed)];

        var degrees = new int[grid.Buses.Length];
        foreach (var branch in ClosedBranches)
        {
            degrees[grid.Ends[branch].From]++;
            degrees[grid.Ends[branch].To]++;
        }

        branchesAt = Array.ConvertAll(degrees, degree => new int[degree]);
        foreach (var branch in ClosedBranches)
        {
            var (from, to) = grid.Ends[branch];
            branchesAt[from][^degrees[from]--] = branch;
            branchesAt[to][^degrees[to]--] = branch;
        }

        neighbourhoods = new int[degrees.Length][];
    }

    public Grid Grid { get; }

    /// <summary>The buses in service.</summary>
    public int[] Buses { get; }

    public int[] ClosedBranches { get; }

    public int[] OpenBranches => field ??= [.. Enumerable.Range(0, closed.Length).Where(branch => !closed[branch])];

    public bool IsClosed(int branch) => closed[branch];

    public int[] BranchesAt(int bus) => branchesAt[bus];

    /// <summary>N[i]: the bus and its neighbours, in rising order. Empty for a bus out of service.</summary>
    public int[] Neighbourhood(int bus) => neighbourhoods[bus] ??= FindNeighbourhood(bus);

    public int OtherEnd(int branch, int bus) => Grid.Ends[branch].From + Grid.Ends[branch].To - bus;

    /// <summary>The closed circuits that join two buses.</summary>
    public IEnumerable<int> Circuits(int bus, int other) => branchesAt[bus].Where(branch => OtherEnd(branch, bus) == other);

    /// <summary>The connected parts, each with its buses in rising order.</summary>
    public List<int[]> Islands()
    {
        List<int[]> islands = [];
        var reached = new bool[Grid.Buses.Length];
        foreach (var start in Buses.Where(bus => !reached[bus]))
        {
            List<int> island = [start];
            reached[start] = true;
            for (var next = 0; next < island.Count; next++)
            {
                foreach (var branch in branchesAt[island[next]])
                {
                    var neighbour = OtherEnd(branch, island[next]);
                    if (!reached[neighbour])
                    {
                        reached[neighbour] = true;
                        island.Add(neighbour);
                    }
                }
            }

            island.Sort();
            islands.Add([.. island]);
        }

        return islands;
    }

    private int[] FindNeighbourhood(int bus) =>
        Grid.Buses[bus].InService ? [.. branchesAt[bus].Select(branch => OtherEnd(branch, bus)).Append(bus).Order().Distinct()] : [];
}
