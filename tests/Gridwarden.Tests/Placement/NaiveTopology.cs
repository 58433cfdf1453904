using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Tests.Placement;

/// <summary>Observability on one topology of a tiny grid, from the definitions. A set of buses is a mask of their indices.</summary>
internal sealed class NaiveTopology
{
    private readonly Grid grid;
    private readonly (int Number, int From, int To)[] lines;

    /// <summary>For each meter, its coefficient of each angle. All the reactances are equal.</summary>
    private readonly int[][] equations;

    private readonly int[] inDoubt;
    private readonly bool?[] isDetermined;

    public NaiveTopology(Grid grid, IEnumerable<Meter> meters, IEnumerable<int> open)
    {
        this.grid = grid;
        lines =
        [
            .. from branch in grid.Branches.Index()
            where branch.Item.InService && !open.Contains(branch.Index + 1)
            select (branch.Index + 1, grid.IndexOf(branch.Item.From), grid.IndexOf(branch.Item.To)),
        ];
        var injections = meters.OfType<InjectionMeter>().Select(meter => grid.IndexOf(meter.Bus)).Distinct().ToList();
        var flows = meters.OfType<FlowMeter>().Select(meter => Mask(meter.From) | Mask(meter.To));
        int[] metered = [.. flows.Intersect(lines.Select(line => 1 << line.From | 1 << line.To))];
        equations = [.. injections.Select(Injection), .. metered.Select(Flow)];

        int[] touched = [.. injections.Select(bus => Sees(Pmu.At(grid.Buses[bus].Number))), .. metered];
        var leftOver = new int[All + 1];
        inDoubt = new int[All + 1];
        for (var unseen = 1; unseen <= All; unseen++)
        {
            // Hall's theorem, in its deficiency form. A bus can be left over exactly when the others do as well without it.
            var own = int.PopCount(unseen) - touched.Count(buses => (buses & unseen) != 0);
            leftOver[unseen] = Math.Max(own, Members(unseen).Max(bus => leftOver[unseen & ~(1 << bus)]));
            inDoubt[unseen] = Members(unseen).Where(bus => leftOver[unseen & ~(1 << bus)] < leftOver[unseen]).Sum(bus => 1 << bus);
        }

        isDetermined = new bool?[All + 1];
    }

    public int All => (1 << grid.Buses.Length) - 1;

    public int Mask(int busNumber) => 1 << grid.IndexOf(busNumber);

    public int Sees(Pmu pmu)
    {
        var own = Mask(pmu.Bus);
        var measured = lines.Where(line => pmu.Branches?.Contains(line.Number) ?? true).Select(line => 1 << line.From | 1 << line.To);
        return measured.Where(ends => (ends & own) != 0).Aggregate(own, (seen, ends) => seen | ends);
    }

    public int Unseen(IEnumerable<Pmu> pmus) => All & ~pmus.Aggregate(0, (seen, pmu) => seen | Sees(pmu));

    public int InDoubt(int unseen) => inDoubt[unseen];

    /// <summary>Whether the equations have full rank in these angles, by elimination in whole numbers.</summary>
    public bool Determines(int unseen) => isDetermined[unseen] ??= HasFullRank([.. Members(unseen)]);

    private IEnumerable<int> Members(int mask) => Enumerable.Range(0, grid.Buses.Length).Where(bus => (mask >> bus & 1) == 1);

    private int[] Injection(int bus)
    {
        var row = new int[grid.Buses.Length];
        foreach (var line in lines.Where(line => line.From == bus || line.To == bus))
        {
            row[bus]++;
            row[line.From + line.To - bus]--;
        }

        return row;
    }

    private int[] Flow(int ends)
    {
        var row = new int[grid.Buses.Length];
        (row[Members(ends).First()], row[Members(ends).Last()]) = (1, -1);
        return row;
    }

    private bool HasFullRank(int[] columns)
    {
        var rows = equations.Select(row => Array.ConvertAll(row, entry => (System.Numerics.BigInteger)entry)).ToList();
        foreach (var column in columns)
        {
            if (rows.Find(row => !row[column].IsZero) is not { } pivot)
            {
                return false;
            }

            rows = rows.ConvertAll(row => row.Zip(pivot, (own, other) => own * pivot[column] - other * row[column]).ToArray());
        }

        return true;
    }
}
