using System.Numerics.Tensors;
using Gridwarden.Detection.Learning;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Forecast;

/// <summary>Turns a pair of periods into the expected flows and a short vector for the network.</summary>
/// <param name="RatingsMw">What flows are divided by.</param>
/// <param name="LoadShares">How much of a change in the total load each bus takes.</param>
/// <param name="LoadPatterns">The other ways in which the loads were seen to change.</param>
/// <param name="Levels">The directions in which the expected flows vary.</param>
/// <param name="Offsets">The directions in which the true flows differ from those.</param>
internal sealed record ChangeEncoder(double[] RatingsMw, double[] LoadShares, Subspace LoadPatterns, Subspace Levels, Subspace Offsets)
{
    private const int Totals = 5;

    public static ChangeEncoder Fit(Grid grid, Scorer scorer, List<PeriodPair> pairs, RandomStream random, CancellationToken cancellation)
    {
        var changes = pairs.ConvertAll(LoadChange);
        var totals = changes.ConvertAll(change => TensorPrimitives.Sum<double>(change));
        var variance = Math.Max(1e-9, totals.Sum(total => total * total));
        var shares = new double[grid.Buses.Length];
        foreach (var (change, total) in changes.Zip(totals))
        {
            TensorPrimitives.MultiplyAdd(change, total / variance, shares, shares);
        }

        var patterns = Patterns([.. changes.Zip(totals, (change, total) => Plus(change, -total, shares))], variance, random, cancellation);

        var encoder = new ChangeEncoder(scorer.RatingsMw, shares, patterns, new([]), new([]));
        static double[] Expected(Expectation expectation, PeriodPair pair) => expectation.Flows(pair.Current, pair.Current.LoadMw.AsSpan());
        List<double[]> expected = [.. Expectation.Map(grid, pairs, Expected, cancellation)];
        var offsets = pairs.Zip(expected, (pair, flows) => encoder.AsShares(Difference(pair.Current.FlowMw.AsSpan(), flows)));
        return encoder with
        {
            Levels = Subspace.Of(expected.ConvertAll(encoder.AsShares), 8, random, cancellation),
            Offsets = Subspace.Of([.. offsets], 8, random, cancellation),
        };
    }

    public int FeatureCount() => Totals + 2 * Levels.Basis.Length + Offsets.Basis.Length;

    /// <summary>The current loads, as far as their total and the known patterns explain them.</summary>
    public double[] ExpectedLoads(PeriodPair pair)
    {
        var change = LoadChange(pair);
        var total = TensorPrimitives.Sum<double>(change);
        var expected = Plus(pair.Reference.LoadMw.AsSpan(), total, LoadShares);
        if (LoadPatterns.Basis.Length == 0)
        {
            return expected;
        }

        return Plus(expected, 1, LoadPatterns.Vector(LoadPatterns.Coordinates(Plus(change, -total, LoadShares)), change.Length));
    }

    public Encoded Encode(PeriodPair pair, Expectation expectation)
    {
        var (reference, current) = pair;
        var (before, capacityBefore) = (expectation.Flows(reference, reference.LoadMw.AsSpan()), expectation.CapacityMw(reference));
        var (now, capacity) = (expectation.Flows(current, ExpectedLoads(pair)), expectation.CapacityMw(current));
        var (offset, load) = (Difference(reference.FlowMw.AsSpan(), before), TensorPrimitives.Sum(current.LoadMw.AsSpan()));
        double[] features =
        [
            load,
            load - TensorPrimitives.Sum(reference.LoadMw.AsSpan()),
            capacity,
            capacity - capacityBefore,
            current.Closed.AsSpan().Count(false),
            .. Levels.Coordinates(AsShares(now)),
            .. Levels.Coordinates(AsShares(Difference(now, before))),
            .. Offsets.Coordinates(AsShares(offset)),
        ];
        for (var branch = 0; branch < now.Length; branch++)
        {
            now[branch] = expectation.Carries(current, branch) ? now[branch] + offset[branch] : 0;
        }

        return new Encoded(features, now);
    }

    /// <summary>A flow that is not reported counts as none.</summary>
    public double[] AsShares(double[] flowsMw)
    {
        var shares = new double[flowsMw.Length];
        TensorPrimitives.Divide<double>(flowsMw, RatingsMw, shares);
        return TensorPrimitives.IsNaNAny<double>(shares) ? Array.ConvertAll(shares, share => double.IsNaN(share) ? 0 : share) : shares;
    }

    public static double[] Difference(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Plus(a, -1, b);

    public bool Fits(Grid grid) =>
        RatingsMw.Length == grid.Branches.Length
        && LoadShares.Length == grid.Buses.Length
        && LoadPatterns.Fits(grid.Buses.Length)
        && Levels.Fits(grid.Branches.Length)
        && Offsets.Fits(grid.Branches.Length);

    /// <summary>A pattern must stand out from the buses' own noise, or it would excuse false loads along it.</summary>
    /// <param name="rest">The changes in the loads that their total does not explain.</param>
    /// <param name="ofTotals">The sum of the squares of the changes in the total.</param>
    /// <param name="random">Starts the search.</param>
    /// <param name="cancellation">Stops it.</param>
    private static Subspace Patterns(List<double[]> rest, double ofTotals, RandomStream random, CancellationToken cancellation)
    {
        var least = 1e-4 * ofTotals + 0.15 * rest.Sum(change => TensorPrimitives.SumOfSquares<double>(change));
        return new([.. Subspace.Of(rest, 3, random, cancellation).Basis.Where(direction => SquaresAlong(direction) > least)]);

        double SquaresAlong(double[] direction) => rest.Sum(change => Math.Pow(TensorPrimitives.Dot<double>(change, direction), 2));
    }

    private static double[] LoadChange(PeriodPair pair) => Difference(pair.Current.LoadMw.AsSpan(), pair.Reference.LoadMw.AsSpan());

    private static double[] Plus(ReadOnlySpan<double> a, double factor, ReadOnlySpan<double> b)
    {
        var sum = GC.AllocateUninitializedArray<double>(a.Length);
        TensorPrimitives.MultiplyAdd(b, factor, a, sum);
        return sum;
    }

    /// <summary>The network's inputs, and the forecast before its correction.</summary>
    public sealed record Encoded(double[] Features, double[] Flows);
}
