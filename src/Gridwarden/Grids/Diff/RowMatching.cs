namespace Gridwarden.Grids.Diff;

/// <summary>An element as a comparison sees it.</summary>
/// <param name="StableId">Its stable id, if it has one.</param>
/// <param name="Buses">Its buses, in a numbering that both grids share.</param>
/// <param name="Values">Its fields.</param>
internal sealed record ComparedRow(string? StableId, int[] Buses, object?[] Values);

/// <summary>
/// Pairs the branches, generators or DC lines of two grids. Stable ids decide. Without them, identical rows are matched first and
/// then the most alike: a branch with one end moved is one change, not a removal and an addition.
/// </summary>
internal sealed class RowMatching
{
    // Pairing every leftover row with every other is quadratic. Beyond this many, the grids are simply different.
    private const int MostPairsCompared = 1_000_000;

    private readonly ComparedRow[] old;
    private readonly ComparedRow[] now;
    private readonly HashSet<int> taken = [];

    public RowMatching(ComparedRow[] old, ComparedRow[] now)
    {
        (this.old, this.now) = (old, now);
        var byId = Untaken.Where(j => now[j].StableId is not null).ToLookup(j => now[j].StableId);
        Pair(Unmatched.SelectMany(i => byId[old[i].StableId].Take(2).Select(j => (i, j))), mostDifferences: int.MaxValue);

        // Rows that stayed put, then rows at the same buses, then any two that are nearly the same.
        Pair(Enumerable.Range(0, Math.Min(old.Length, now.Length)).Select(i => (i, i)), mostDifferences: 0);
        var atBuses = Untaken.ToLookup(j => Place(now[j]));
        var neighbours = Unmatched
            .SelectMany(i => atBuses[Place(old[i])].Select(j => (i, j)))
            .Take(MostPairsCompared)
            .Where(MayBeOne)
            .ToList();
        Pair(neighbours, mostDifferences: 0);
        Pair([.. neighbours, .. Moved()], mostDifferences: int.MaxValue);
    }

    /// <summary>For each row of the first grid that has one, its row in the second.</summary>
    public Dictionary<int, int> Partners { get; } = [];

    /// <summary>The rows of the second grid that have no partner.</summary>
    public IEnumerable<int> Untaken => Enumerable.Range(0, now.Length).Where(j => !taken.Contains(j));

    private IEnumerable<int> Unmatched => Enumerable.Range(0, old.Length).Where(i => !Partners.ContainsKey(i));

    private static string Place(ComparedRow row) => string.Join('-', row.Buses.Order());

    /// <summary>Two stable ids are two pieces of equipment, however alike.</summary>
    private bool MayBeOne((int Old, int Now) pair) => old[pair.Old].StableId is null || now[pair.Now].StableId is null;

    private IEnumerable<(int, int)> Moved()
    {
        var (left, right) = (Unmatched.ToList(), Untaken.ToList());
        var pairs = (long)left.Count * right.Count <= MostPairsCompared ? left.SelectMany(i => right.Select(j => (Old: i, Now: j))) : [];
        return pairs.Where(pair => MayBeOne(pair) && Differences(pair) <= 2 + SharedBuses(pair) - old[pair.Old].Buses.Length / 2);
    }

    private int Differences((int Old, int Now) pair) =>
        old[pair.Old].Values.Zip(now[pair.Now].Values).Count(values => !Equals(values.First, values.Second));

    private int SharedBuses((int Old, int Now) pair) => old[pair.Old].Buses.Intersect(now[pair.Now].Buses).Count();

    private void Pair(IEnumerable<(int Old, int Now)> candidates, int mostDifferences)
    {
        var ranked = candidates
            .Select(pair => (pair.Old, pair.Now, Count: Differences(pair), Shared: SharedBuses(pair)))
            .Where(pair => pair.Count <= mostDifferences)
            .OrderBy(pair => pair.Count - 2 * pair.Shared)
            .ThenBy(pair => Math.Abs(pair.Old - pair.Now));
        foreach (var (i, j, _, _) in ranked)
        {
            if (!Partners.ContainsKey(i) && taken.Add(j))
            {
                Partners[i] = j;
            }
        }
    }
}
