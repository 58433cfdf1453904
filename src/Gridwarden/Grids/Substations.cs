namespace Gridwarden.Grids;

/// <summary>Which substation each bus stands in. Buses and substations are indices.</summary>
internal sealed class Substations
{
    private readonly int[] ofBus;

    /// <param name="grid">The grid.</param>
    /// <param name="names">
    /// The substation of each bus, by its number. A bus left out stands alone. With none at all, the grid's own substations
    /// are taken, and a bus that has none joins those that a transformer links it to.
    /// </param>
    public Substations(Grid grid, IReadOnlyDictionary<int, string> names)
    {
        string?[] nameOf = [.. grid.Buses.Select(bus => names.Count == 0 ? bus.Substation : names.GetValueOrDefault(bus.Number))];
        var sets = Namesakes(nameOf);
        JoinAcrossTransformers(grid, sets, bus => nameOf[bus] is null && (names.Count == 0 || grid.Buses[bus].IsStarPoint));

        var groups = grid.Topology.Buses.GroupBy(sets.Find).ToList();
        Members = [.. groups.Select(group => group.ToArray())];
        Names = [.. groups.Select(group => nameOf[group.Key] ?? Invariant($"at bus {grid.NumbersOf(group)[0]}"))];
        ofBus = new int[grid.Buses.Length];
        foreach (var (substation, buses) in Members.Index())
        {
            Array.ForEach(buses, bus => ofBus[bus] = substation);
        }
    }

    /// <summary>The buses in service of each.</summary>
    public int[][] Members { get; }

    public string[] Names { get; }

    public int Of(int bus) => ofBus[bus];

    private static DisjointSets<int> Namesakes(string?[] nameOf)
    {
        var sets = new DisjointSets<int>();
        foreach (var namesakes in nameOf.Index().Where(bus => bus.Item is not null).GroupBy(bus => bus.Item, bus => bus.Index))
        {
            namesakes.ToList().ForEach(bus => sets.Join(namesakes.First(), bus));
        }

        return sets;
    }

    /// <summary>A set's name is that of the member that stands for it, so a named set is never joined to another.</summary>
    private static void JoinAcrossTransformers(Grid grid, DisjointSets<int> sets, Predicate<int> mayJoin)
    {
        foreach (var (from, to) in grid.Ends.Where((_, branch) => IsWinding(grid, branch)))
        {
            if (mayJoin(sets.Find(to)))
            {
                sets.Join(from, to);
            }
            else if (mayJoin(sets.Find(from)))
            {
                sets.Join(to, from);
            }
        }
    }

    private static bool IsWinding(Grid grid, int branch) =>
        grid.IsTransformer(branch) || grid.Buses[grid.Ends[branch].From].IsStarPoint || grid.Buses[grid.Ends[branch].To].IsStarPoint;
}
