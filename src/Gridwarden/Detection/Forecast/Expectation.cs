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
    // Gives a flat price a faint slope, so that units which tie share the load in proportion to their size.
    private const double PriceSpread = 1e-4;
    private const double LargestMw = 1e5;

    private readonly Topologies topologies = new(baseline, WatchedOpf.Textbook);
    private readonly ILookup<int, Bid> bids = Bids(baseline).ToLookup(bid => bid.Generator);

    /// <summary>The flows for a period's outages and some loads.</summary>
    public double[] Flows(Period period, IReadOnlyList<double> loadsMw)
    {
        var lossless = topologies.Of(period);
        double[] injections = [.. baseline.Buses.Select((bus, index) => -loadsMw[index] - bus.ShuntMw)];
        foreach (var island in lossless.Network.LiveIslands)
        {
            Bid[] available = [.. island.Generators.Where(unit => IsAvailable(period, unit)).SelectMany(unit => bids[unit])];
            var price = ClearingPrice(available, -island.Buses.Sum(bus => injections[bus]));
            foreach (var bid in available)
            {
                injections[baseline.GeneratorBuses[bid.Generator]] += bid.OutputAt(price);
            }
        }

        return lossless.Flows(injections);
    }

    /// <summary>The flows of the baseline's own AC OPF for a period's inputs, or null if it has none. This is slow.</summary>
    public double[]? AcOptimum(Period period)
    {
        var usual = OperatingConditions.Of(baseline);
        var conditions = new OperatingConditions(
            period.LoadMw,
            [.. baseline.Buses.Select((_, bus) => period.ReactiveLoad(baseline, bus))],
            period.Available.IsEmpty ? usual.Available : period.Available
        );
        try
        {
            var state = OptimalPowerFlow.Solve(conditions.ApplyTo(topologies.Of(period).Grid), FlowModel.Ac).State;
            return state?.Branches.Select(flow => flow.FlowMw).ToArray();
        }
        catch (InputException)
        {
            // The baseline has no usable costs.
            return null;
        }
    }

    public double CapacityMw(Period period) =>
        bids.Where(unit => IsAvailable(period, unit.Key)).SelectMany(unit => unit).Sum(bid => bid.Max);

    public bool Carries(Period period, int branch) => period.Closed.IsEmpty ? baseline.IsClosed(branch) : period.Closed[branch];

    private static bool IsAvailable(Period period, int unit) => period.Available.IsEmpty || period.Available[unit];

    private static double ClearingPrice(Bid[] available, double demandMw)
    {
        var (low, high) = (available.Select(bid => bid.FirstPrice).Append(0).Min(), available.Select(bid => bid.LastPrice).Append(0).Max());
        for (var halving = 0; halving < 50; halving++)
        {
            var (price, supply) = ((low + high) / 2, 0.0);
            foreach (var bid in available)
            {
                supply += bid.OutputAt(price);
            }

            (low, high) = supply < demandMw ? (price, high) : (low, price);
        }

        return high;
    }

    /// <summary>Without usable costs, every unit bids the same.</summary>
    private static IEnumerable<Bid> Bids(Grid grid)
    {
        IEnumerable<Offer> offers;
        try
        {
            offers = Offer.All(new Network(grid, FlowModel.Ac)).Where(offer => offer.Active != 0);
        }
        catch (InputException)
        {
            offers = grid
                .Generators.Select((unit, index) => new Offer(index, new(unit.MinMw, unit.MaxMw), new PolynomialCost([]), 1, 0))
                .Where(offer => grid.IsRunning(offer.Generator));
        }

        return offers.Select(offer =>
        {
            var (min, max) = (offer.Range.Clamp(-LargestMw), offer.Range.Clamp(LargestMw));
            var first = offer.Cost.Evaluate(min).Slope;
            return new Bid(offer.Generator, min, max, first, Math.Max(offer.Cost.Evaluate(max).Slope, first + PriceSpread));
        });
    }

    private readonly record struct Bid(int Generator, double Min, double Max, double FirstPrice, double LastPrice)
    {
        public double OutputAt(double price) => double.Lerp(Min, Max, Math.Clamp((price - FirstPrice) / (LastPrice - FirstPrice), 0, 1));
    }
}
