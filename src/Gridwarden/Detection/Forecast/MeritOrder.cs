using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Detection.Forecast;

/// <summary>Some offers, each with a price that rises in a straight line over its range, dispatched at one price for all.</summary>
internal sealed class MeritOrder
{
    // Gives a flat price a faint slope, so that units which tie share the load in proportion to their size.
    private const double PriceSpread = 1e-4;
    private const double LargestMw = 1e5;

    private readonly Offer[] offers;
    private readonly double[] leastMw;
    private readonly double[] widthsMw;
    private readonly double[] firstPrices;
    private readonly double[] inverseRises;
    private readonly double leastTotalMw;
    private readonly (double Low, double High) priceRange;

    public MeritOrder(Offer[] offers)
    {
        // Padded to whole vectors with offers of nothing.
        var count = (offers.Length / Vector<double>.Count + 1) * Vector<double>.Count;
        this.offers = offers;
        (leastMw, widthsMw, firstPrices, inverseRises) = (new double[count], new double[count], new double[count], new double[count]);
        for (var k = 0; k < offers.Length; k++)
        {
            var (least, most) = (offers[k].Range.Clamp(-LargestMw), offers[k].Range.Clamp(LargestMw));
            var first = offers[k].Cost.Evaluate(least).Slope;
            var last = Math.Max(offers[k].Cost.Evaluate(most).Slope, first + PriceSpread);
            (leastMw[k], widthsMw[k], firstPrices[k], inverseRises[k]) = (least, most - least, first, 1 / (last - first));
            priceRange = (Math.Min(priceRange.Low, first), Math.Max(priceRange.High, last));
        }

        leastTotalMw = TensorPrimitives.Sum<double>(leastMw);
    }

    public static double CapacityMw(IEnumerable<Offer> offers) => offers.Sum(offer => offer.Range.Clamp(LargestMw));

    /// <summary>Adds the outputs that meet a demand to the injections at their generators' buses.</summary>
    public void Dispatch(double demandMw, ImmutableArray<int> generatorBuses, double[] injections)
    {
        var (low, high) = priceRange;
        for (var halving = 0; halving < 50; halving++)
        {
            var price = (low + high) / 2;
            (low, high) = SupplyAt(price) < demandMw ? (price, high) : (low, price);
        }

        for (var k = 0; k < offers.Length; k++)
        {
            var share = Math.Clamp((high - firstPrices[k]) * inverseRises[k], 0, 1);
            injections[generatorBuses[offers[k].Generator]] += leastMw[k] + widthsMw[k] * share;
        }
    }

    private static ReadOnlySpan<Vector<double>> Lanes(double[] values) => MemoryMarshal.Cast<double, Vector<double>>(values);

    private double SupplyAt(double price)
    {
        var widths = Lanes(widthsMw);
        var first = Lanes(firstPrices);
        var inverse = Lanes(inverseRises);
        var (supply, prices) = (Vector<double>.Zero, new Vector<double>(price));
        for (var k = 0; k < widths.Length; k++)
        {
            supply += widths[k] * Vector.ClampNative((prices - first[k]) * inverse[k], Vector<double>.Zero, Vector<double>.One);
        }

        return leastTotalMw + Vector.Sum(supply);
    }
}
