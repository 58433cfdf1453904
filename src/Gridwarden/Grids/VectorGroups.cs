namespace Gridwarden.Grids;

/// <summary>How far the windings between two buses put the first ahead of the second. Buses are indices.</summary>
internal readonly record struct WindingShift(int From, int To, double Degrees);

/// <summary>
/// Transformers' windings turn every angle behind them by a multiple of 30 degrees. That changes no flow, so most power flows leave
/// it out, but PMUs see it. It is applied here as one turn for each bus, so that it cancels around every loop: a DC flow would take
/// even 360 degrees there for a push.
/// </summary>
internal static class VectorGroups
{
    public const int HourDegrees = 30;

    /// <summary>The shift for a clock number, from -150 to 180 degrees.</summary>
    public static int Degrees(int hours) => HourDegrees * (((hours + 5) % 12 + 12) % 12 - 5);

    /// <summary>The grid with its vector groups in its phase shifts and its stored angles, as PMUs see it.</summary>
    public static Grid Applied(Grid grid) => HasAny(grid) ? Turned(grid, Turns(grid, Stated(grid))) : grid;

    /// <summary>The same for a grid whose stored angles have them already.</summary>
    public static Grid AppliedToBranches(Grid grid) => grid.With(branches: Applied(grid).Branches);

    /// <summary>The sets of buses that lines join, which share a turn.</summary>
    public static DisjointSets<int> Zones(Grid grid)
    {
        var zones = new DisjointSets<int>();
        foreach (var line in Enumerable.Range(0, grid.Branches.Length).Where(branch => !grid.IsTransformer(branch)))
        {
            zones.Join(grid.Ends[line].From, grid.Ends[line].To);
        }

        return zones;
    }

    /// <summary>
    /// Each bus's turn in degrees, with none at a reference bus. Of shifts that contradict each other the first counts. A transformer
    /// without one takes whatever its loops need.
    /// </summary>
    public static double[] Turns(Grid grid, IEnumerable<WindingShift> shifts)
    {
        var joined = new DisjointSets<int>();
        var unshifted = grid.Ends.Index()
            .ToLookup(ends => grid.IsTransformer(ends.Index), ends => new WindingShift(ends.Item.From, ends.Item.To, 0));
        var tree = Array.ConvertAll([.. grid.Buses], _ => new List<(int Bus, double Ahead)>());
        foreach (var (from, to, degrees) in unshifted[false].Concat(shifts).Concat(unshifted[true]))
        {
            if (joined.Find(from) != joined.Find(to))
            {
                joined.Join(from, to);
                tree[from].Add((to, -degrees));
                tree[to].Add((from, degrees));
            }
        }

        var turns = new double?[tree.Length];
        var roots = Enumerable.Range(0, tree.Length).OrderByDescending(bus => grid.Buses[bus].Type == BusType.Reference);
        foreach (var root in roots.Where(bus => turns[bus] is null))
        {
            turns[root] = 0;
            for (Queue<int> next = new([root]); next.TryDequeue(out var bus);)
            {
                foreach (var (neighbour, ahead) in tree[bus].Where(link => turns[link.Bus] is null))
                {
                    turns[neighbour] = turns[bus] + ahead;
                    next.Enqueue(neighbour);
                }
            }
        }

        return Array.ConvertAll(turns, turn => turn!.Value);
    }

    /// <summary>A grid with the same flows, whose angles are turned by so many degrees at each bus.</summary>
    public static Grid Turned(Grid grid, double[] turns) =>
        grid.With(
            grid.Buses.Zip(turns, (bus, turn) => bus with { AngleDegrees = bus.AngleDegrees + turn }),
            grid.Branches.Zip(grid.Ends, (branch, ends) => Shifted(branch, turns[ends.From] - turns[ends.To]))
        );

    private static bool HasAny(Grid grid) => grid.Branches.Any(branch => branch.VectorGroupDegrees != 0);

    /// <summary>The other legs of a star with a vector group are known to have no shift.</summary>
    private static IEnumerable<WindingShift> Stated(Grid grid)
    {
        var all = grid.Branches.Zip(grid.Ends, (branch, ends) => new WindingShift(ends.From, ends.To, branch.VectorGroupDegrees)).ToList();
        var stars = all.Where(shift => shift.Degrees != 0 && grid.Buses[shift.To].IsStarPoint).Select(shift => shift.To).ToHashSet();
        return all.Where(shift => shift.Degrees != 0 || stars.Contains(shift.To));
    }

    private static Branch Shifted(Branch branch, double degrees) =>
        branch with
        {
            ShiftDegrees = branch.ShiftDegrees + degrees,
            MinAngleDegrees = branch.MinAngleDegrees + degrees,
            MaxAngleDegrees = branch.MaxAngleDegrees + degrees,
            VectorGroupDegrees = 0,
        };
}
