namespace Gridwarden.Grids.Diff;

/// <summary>Pairs the buses of two grids: by stable id if both grids have them, and otherwise by number.</summary>
internal sealed class BusMatching
{
    private readonly Grid before;
    private readonly Grid after;
    private readonly Dictionary<int, int> earlierNumbers = [];
    private readonly Dictionary<int, Bus> partners = [];

    public BusMatching(Grid before, Grid after)
    {
        (this.before, this.after) = (before, after);
        if (!before.Buses.All(bus => bus.StableId is not null) || !after.Buses.All(bus => bus.StableId is not null))
        {
            PairBy(bus => bus.Number);
            return;
        }

        // An export may give its topological nodes new ids, while the equipment at them keeps its own.
        PairBy(bus => bus.StableId);
        PairBy(bus => bus.Name is null ? null : (bus.Substation, bus.Name, bus.BaseKv));
        var (old, now) = (EquipmentAt(before), EquipmentAt(after));
        Pair(bus => old.GetValueOrDefault(bus.Number), bus => now.GetValueOrDefault(bus.Number));
    }

    /// <summary>Every bus of either grid, with its partner if it has one, by number.</summary>
    public IEnumerable<(Bus? Before, Bus? After)> Pairs
    {
        get
        {
            var old = before.Buses.Select(bus => (Before: (Bus?)bus, After: partners.GetValueOrDefault(bus.Number)));
            var added = after.Buses.Where(bus => !earlierNumbers.ContainsKey(bus.Number));
            var all = old.Concat(added.Select(bus => (Before: (Bus?)null, After: (Bus?)bus)));
            return all.OrderBy(pair => (pair.Before ?? pair.After)!.Number);
        }
    }

    /// <summary>What the first grid calls a bus of the second. One that is new gets a number that no bus can have.</summary>
    public int InFirstGrid(int number) => earlierNumbers.GetValueOrDefault(number, -1 - number);

    private static Dictionary<int, string> EquipmentAt(Grid grid) =>
        grid
            .Branches.SelectMany(branch =>
                new[] { (Bus: branch.From, End: $"from {branch.StableId}"), (Bus: branch.To, End: $"to {branch.StableId}") }
            )
            .GroupBy(end => end.Bus, end => end.End)
            .ToDictionary(ends => ends.Key, ends => string.Join('\n', ends.Order(StringComparer.Ordinal)));

    private void PairBy(Func<Bus, object?> key) => Pair(key, key);

    /// <summary>Pairs the buses that are left over and alone in having some key.</summary>
    private void Pair(Func<Bus, object?> oldKey, Func<Bus, object?> newKey)
    {
        var candidates = after.Buses.Where(bus => !earlierNumbers.ContainsKey(bus.Number)).ToLookup(newKey);
        foreach (var group in before.Buses.Where(bus => !partners.ContainsKey(bus.Number)).GroupBy(oldKey).ToList())
        {
            if (group.Key is not null && group.ToList() is [var one] && candidates[group.Key].ToList() is [var other])
            {
                (partners[one.Number], earlierNumbers[other.Number]) = (other, one.Number);
            }
        }
    }
}
