using System.Numerics.Tensors;
using Gridwarden.Detection.Learning;
using Gridwarden.Grids;
using Gridwarden.Solvers;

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

    public static ChangeEncoder Fit(Grid grid, Scorer scorer, List<Pair> pairs, RandomStream random)
    {
        var changes = pairs.ConvertAll(pair => Difference([.. pair.Current.LoadMw], [.. pair.Reference.LoadMw]));
        var totals = changes.ConvertAll(change => change.Sum());
        var variance = Math.Max(1e-9, totals.Sum(total => total * total));
        double[] shares = [.. grid.Buses.Select((_, bus) => changes.Zip(totals, (change, total) => change[bus] * total).Sum() / variance)];

        // A pattern must stand out from the buses' own noise, or it would excuse false loads along it.
        var rest = changes.Zip(totals, (change, total) => change.Select((mw, bus) => mw - shares[bus] * total).ToArray()).ToList();
        var patterns = new Subspace([
            .. Subspace
                .Of(rest, 3, random)
                .Basis.Where(direction =>
                    rest.Sum(change => Math.Pow(TensorPrimitives.Dot<double>(change, direction), 2))
                    > 1e-4 * variance + 0.15 * rest.Sum(change => TensorPrimitives.SumOfSquares<double>(change))
                ),
        ]);

        var encoder = new ChangeEncoder(scorer.RatingsMw, shares, patterns, new([]), new([]));
        List<double[]> expected =
        [
            .. Batch.Map(pairs, () => new Expectation(grid), (expectation, pair) => expectation.Flows(pair.Current, pair.Current.LoadMw)),
        ];
        return encoder with
        {
            Levels = Subspace.Of(expected.ConvertAll(encoder.AsShares), 8, random),
            Offsets = Subspace.Of(
                [.. pairs.Zip(expected, (pair, flows) => encoder.AsShares(Difference([.. pair.Current.FlowMw], flows)))],
                8,
                random
            ),
        };
    }

    public int FeatureCount() => Totals + 2 * Levels.Basis.Length + Offsets.Basis.Length;

    /// <summary>The current loads, as far as their total and the known patterns explain them.</summary>
    public double[] ExpectedLoads(Pair pair)
    {
        var change = Difference([.. pair.Current.LoadMw], [.. pair.Reference.LoadMw]);
        var total = change.Sum();
        var patterned = LoadPatterns.Vector(
            LoadPatterns.Coordinates([.. change.Select((mw, bus) => mw - LoadShares[bus] * total)]),
            change.Length
        );
        return [.. pair.Reference.LoadMw.Select((mw, bus) => mw + LoadShares[bus] * total + patterned[bus])];
    }

    public Encoded Encode(Pair pair, Expectation expectation)
    {
        var (reference, current) = pair;
        var now = expectation.Flows(current, ExpectedLoads(pair));
        var before = expectation.Flows(reference, reference.LoadMw);
        var offset = Difference([.. reference.FlowMw], before);
        double[] features =
        [
            current.LoadMw.Sum(),
            current.LoadMw.Sum() - reference.LoadMw.Sum(),
            expectation.CapacityMw(current),
            expectation.CapacityMw(current) - expectation.CapacityMw(reference),
            current.Closed.Count(isClosed => !isClosed),
            .. Levels.Coordinates(AsShares(now)),
            .. Levels.Coordinates(AsShares(Difference(now, before))),
            .. Offsets.Coordinates(AsShares(offset)),
        ];
        return new Encoded(features, [.. now.Select((mw, branch) => expectation.Carries(current, branch) ? mw + offset[branch] : 0)]);
    }

    /// <summary>A flow that is not reported counts as none.</summary>
    public double[] AsShares(double[] flowsMw) => [.. flowsMw.Zip(RatingsMw, (mw, rating) => double.IsNaN(mw) ? 0 : mw / rating)];

    public bool Fits(Grid grid) =>
        RatingsMw.Length == grid.Branches.Length
        && LoadShares.Length == grid.Buses.Length
        && LoadPatterns.Fits(grid.Buses.Length)
        && Levels.Fits(grid.Branches.Length)
        && Offsets.Fits(grid.Branches.Length);

    private static double[] Difference(double[] a, double[] b) => [.. a.Zip(b, (x, y) => x - y)];

    /// <summary>The network's inputs, and the forecast before its correction.</summary>
    public sealed record Encoded(double[] Features, double[] Flows);
}
