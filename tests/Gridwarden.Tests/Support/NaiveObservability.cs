using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Tests.Support;

/// <summary>The observability rules by exhaustive search over bus numbers, sharing no code with the product's.</summary>
internal sealed class NaiveObservability
{
    private readonly int[] buses;
    private readonly Dictionary<int, int[]> around;
    private readonly int[][] equations;

    /// <param name="grid">The grid.</param>
    /// <param name="meters">Its meters.</param>
    /// <param name="open">Branches, from 1, that are open besides those out of service.</param>
    public NaiveObservability(Grid grid, IEnumerable<Meter> meters, params int[] open)
    {
        var lines = grid
            .Branches.Where((branch, index) => branch.InService && !open.Contains(index + 1))
            .Select(branch => (Math.Min(branch.From, branch.To), Math.Max(branch.From, branch.To)))
            .ToHashSet();
        buses = [.. grid.Buses.Select(bus => bus.Number)];
        around = buses.ToDictionary(
            bus => bus,
            bus => buses.Where(other => other == bus || lines.Contains((Math.Min(bus, other), Math.Max(bus, other)))).ToArray()
        );
        equations =
        [
            .. meters.OfType<InjectionMeter>().Distinct().Select(meter => around[meter.Bus]),
            .. meters
                .OfType<FlowMeter>()
                .Select(meter => (Math.Min(meter.From, meter.To), Math.Max(meter.From, meter.To)))
                .Intersect(lines)
                .Select(line => new[] { line.Item1, line.Item2 }),
        ];
    }

    public int Count(int bus, IEnumerable<int> pmus) => pmus.Count(around[bus].Contains);

    public int Unobserved(IEnumerable<int> pmus, int[]? waived = null) => LeftOver([.. Unseen(pmus).Except(waived ?? [])]);

    /// <summary>A bus can be left over exactly when the others do as well without it.</summary>
    public int[] InDoubt(IEnumerable<int> pmus)
    {
        var unseen = Unseen(pmus);
        var left = LeftOver(unseen);
        return [.. unseen.Where(bus => LeftOver([.. unseen.Except([bus])]) < left).Order()];
    }

    private int[] Unseen(IEnumerable<int> pmus) => [.. buses.Where(bus => Count(bus, pmus) == 0)];

    /// <summary>Hall's theorem, in its deficiency form.</summary>
    private int LeftOver(int[] unseen)
    {
        int[] masks =
        [
            .. equations.Select(equation => unseen.Index().Where(bus => equation.Contains(bus.Item)).Sum(bus => 1 << bus.Index)),
        ];
        return Enumerable.Range(0, 1 << unseen.Length).Max(set => int.PopCount(set) - masks.Count(mask => (mask & set) != 0));
    }
}
