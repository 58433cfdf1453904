using System.Numerics.Tensors;
using Gridwarden.Detection.Checks;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Detection.Forecast;

/// <summary>
/// A first guess at a period's flows: the available units in merit order, as if no branch had a limit or a loss, on the
/// declared topology. The network learns what this misses. It belongs to one thread.
/// </summary>
internal sealed class Expectation(Grid baseline)
{
    private readonly DeclaredTopologies topologies = new(baseline, OpfAssumptions.Textbook);
    private readonly ILookup<int, Offer> offers = Offers(baseline).ToLookup(offer => offer.Generator);
    private readonly double[] shuntsMw = [.. baseline.Buses.Select(bus => bus.ShuntMw)];
    private Supply? latest;

    /// <summary>Maps pairs of periods on all cores, with an expectation for each.</summary>
    public static IEnumerable<T> Map<T>(
        Grid grid,
        List<PeriodPair> pairs,
        Func<Expectation, PeriodPair, T> map,
        CancellationToken cancellation
    ) =>
        Batch.Map(pairs, () => new Expectation(grid), (expectation, pair) =>
        {
            cancellation.ThrowIfCancellationRequested();
            return map(expectation, pair);
        });

    /// <summary>The flows for a period's outages and some loads.</summary>
    public double[] Flows(Period period, ReadOnlySpan<double> loadsMw)
    {
        var (supply, injections) = (SupplyIn(period), new double[shuntsMw.Length]);
        TensorPrimitives.Add(loadsMw, shuntsMw, injections);
        TensorPrimitives.Negate<double>(injections, injections);
        foreach (var (buses, order) in supply.Islands)
        {
            var demand = 0.0;
            foreach (var bus in buses)
            {
                demand -= injections[bus];
            }

            order.Dispatch(demand, baseline.GeneratorBuses, injections);
        }

        return supply.Network.Flows(injections);
    }

    /// <summary>The flows of the baseline's own AC OPF for a period's inputs, or null if it has none. This is slow.</summary>
    public double[]? AcOptimum(Period period, CancellationToken cancellation)
    {
        var usual = OperatingConditions.Of(baseline);
        var conditions = new OperatingConditions(
            period.LoadMw,
            [.. baseline.Buses.Select((_, bus) => period.ReactiveLoad(baseline, bus))],
            period.Available.IsEmpty ? usual.Available : period.Available
        );
        try
        {
            var grid = conditions.ApplyTo(topologies.Of(period).Grid);
            var state = new OpfSeries(grid, FlowModel.Ac).Next(OperatingConditions.Of(grid), cancellation).State;
            return state?.Branches.Select(flow => flow.FlowMw).ToArray();
        }
        catch (InputException)
        {
            // The baseline has no usable costs.
            return null;
        }
    }

    public double CapacityMw(Period period) => SupplyIn(period).CapacityMw;

    public bool Carries(Period period, int branch) => period.Closed.IsEmpty ? baseline.IsClosed(branch) : period.Closed[branch];

    private static bool IsAvailable(Period period, int unit) => period.Available.IsEmpty || period.Available[unit];

    /// <summary>Without usable costs, every unit bids the same.</summary>
    private static IEnumerable<Offer> Offers(Grid grid)
    {
        try
        {
            return Offer.All(NetworkFactors.Of(grid).Network).Where(offer => offer.Active != 0);
        }
        catch (InputException)
        {
            return grid
                .Generators.Select((unit, index) => new Offer(index, new(unit.MinMw, unit.MaxMw), new PolynomialCost([]), 1, 0))
                .Where(offer => grid.IsRunning(offer.Generator));
        }
    }

    /// <summary>Most periods have the outages of the one before.</summary>
    private Supply SupplyIn(Period period)
    {
        var network = topologies.Of(period);
        if (latest?.Network == network && latest.Available.AsSpan().SequenceEqual(period.Available.AsSpan()))
        {
            return latest;
        }

        Offer[] Offered(IEnumerable<int> units) => [.. units.Where(unit => IsAvailable(period, unit)).SelectMany(unit => offers[unit])];
        return latest = new Supply(
            network,
            period.Available,
            [.. network.Network.LiveIslands.Select(island => (island.Buses, new MeritOrder(Offered(island.Generators))))],
            MeritOrder.CapacityMw(Offered(offers.Select(unit => unit.Key)))
        );
    }

    private sealed record Supply(
        DcNetwork Network,
        ImmutableArray<bool> Available,
        (int[] Buses, MeritOrder Order)[] Islands,
        double CapacityMw
    );
}
