using System.Numerics.Tensors;
using Gridwarden.Detection.Learning;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Forecast;

/// <summary>
/// Forecasts the change in flows since a trusted period, from this period's loads, availability and branch status:
/// <code>flows = reference flows + trust × (change in the expectation + the network's correction)</code>
/// </summary>
/// <remarks>
/// Of the loads, only their total and the patterns seen in training are taken in. Load moved between buses in any other
/// way is not expected, and that is how false loads are noticed.
/// </remarks>
/// <param name="Network">Gives the correction's coordinates.</param>
/// <param name="Encoder">Makes its inputs.</param>
/// <param name="Inputs">Their scaling.</param>
/// <param name="Corrections">The directions in which corrections lie, as shares of the ratings.</param>
/// <param name="CorrectionScale">The size of a typical correction.</param>
internal sealed record ChangeForecaster(
    NeuralNetwork Network,
    ChangeEncoder Encoder,
    Scaling Inputs,
    Subspace Corrections,
    double CorrectionScale
) : Forecaster(Network)
{
    private const int HiddenUnits = 20;
    private const int MostCorrections = 16;

    // Beyond what training saw, the network holds its last opinion instead of extrapolating.
    private const double InputReach = 1.25;

    /// <summary>The share of the forecast change that is believed. At 0 the forecast repeats the reference.</summary>
    public double Trust { get; init; } = 1;

    public static ChangeForecaster Train(
        Grid grid,
        Scorer scorer,
        List<PeriodPair> training,
        List<PeriodPair> validation,
        RandomStream random,
        CancellationToken cancellation
    )
    {
        var encoder = ChangeEncoder.Fit(grid, scorer, training, random, cancellation);
        List<ChangeEncoder.Encoded> Encode(List<PeriodPair> pairs) =>
            [.. Expectation.Map(grid, pairs, (expectation, pair) => encoder.Encode(pair, expectation), cancellation)];
        var (learned, held) = (Encode(training), Encode(validation));
        double[] Miss(PeriodPair pair, ChangeEncoder.Encoded guess) =>
            encoder.AsShares(ChangeEncoder.Difference(pair.Current.FlowMw.AsSpan(), guess.Flows));

        List<double[]> misses = [.. training.Zip(learned, Miss)];
        var corrections = Subspace.Of(misses, MostCorrections, random, cancellation) is { Basis.Length: > 0 } found
            ? found
            : new Subspace([new double[misses[0].Length]]);
        var scale = Math.Max(1e-9, Math.Sqrt(misses.Average(miss => TensorPrimitives.SumOfSquares<double>(miss))));
        var scaling = Scaling.ToUnitRange(learned.ConvertAll(example => example.Features), leastSpread: 1e-3);
        Examples ExamplesOf(List<ChangeEncoder.Encoded> encoded, List<double[]> missed) =>
            new(
                encoded.ConvertAll(example => Scaled(scaling, example.Features)),
                missed.ConvertAll(miss => corrections.Coordinates(miss).Select(value => value / scale).ToArray())
            );

        // A silent output layer starts the search at the expectation itself, and early stopping never leaves it for worse.
        var start = NeuralNetwork.Random([scaling.Centre.Length, HiddenUnits, corrections.Basis.Length], random);
        start.Weights.AsSpan(NeuralNetwork.WeightCount(start.Layers[..^1])).Clear();
        var heldOut = ExamplesOf(held, [.. validation.Zip(held, Miss)]);
        var network = GradientDescent.Train(start, ExamplesOf(learned, misses), heldOut, cancellation);
        return new ChangeForecaster(network, encoder, scaling, corrections, scale);
    }

    public override double[] Predict(PeriodPair pair, Expectation expectation)
    {
        var (features, flows) = Encoder.Encode(pair, expectation);
        var correction = Corrections.Vector(Network.Predict(Scaled(Inputs, features)), flows.Length);
        for (var branch = 0; branch < flows.Length; branch++)
        {
            var full = expectation.Carries(pair.Current, branch)
                ? flows[branch] + CorrectionScale * correction[branch] * Encoder.RatingsMw[branch]
                : 0;
            flows[branch] = Trust == 1 ? full : double.Lerp(pair.Reference.FlowMw[branch], full, Trust);
        }

        return flows;
    }

    /// <summary>
    /// With the trust that does best on some pairs, so that on those it is never worse than repeating the reference. A
    /// market's offers move flows in ways that the merit order of the baseline's costs gets wrong.
    /// </summary>
    public ChangeForecaster Tempered(Grid grid, List<PeriodPair> pairs, CancellationToken cancellation)
    {
        var (agreement, forecastSquares, actualSquares) = (0.0, 0.0, 0.0);
        foreach (var (forecast, actual) in Expectation.Map(grid, pairs, Changes, cancellation))
        {
            agreement += TensorPrimitives.Dot<double>(forecast, actual);
            forecastSquares += TensorPrimitives.SumOfSquares<double>(forecast);
            actualSquares += TensorPrimitives.SumOfSquares<double>(actual);
        }

        double Error(double trust) => actualSquares - 2 * trust * agreement + trust * trust * forecastSquares;
        var best = forecastSquares > 0 ? Math.Clamp(agreement / forecastSquares, 0, 1) : 0;

        // A forecast that is exact in most periods stays so, unless tempering really helps.
        return this with
        {
            Trust = Error(1) < Math.Min(1.1 * Error(best), Error(0)) ? 1 : best,
        };

        (double[] Forecast, double[] Actual) Changes(Expectation expectation, PeriodPair pair)
        {
            var (before, after) = (pair.Reference.FlowMw, pair.Current.FlowMw);
            var forecast = ChangeEncoder.Difference(Predict(pair, expectation), before.AsSpan());
            for (var branch = 0; branch < forecast.Length; branch++)
            {
                forecast[branch] = double.IsNaN(after[branch]) ? 0 : forecast[branch];
            }

            return (Encoder.AsShares(forecast), Encoder.AsShares(ChangeEncoder.Difference(after.AsSpan(), before.AsSpan())));
        }
    }

    public override double LoadSurprise(PeriodPair pair)
    {
        var misses = ChangeEncoder.Difference(pair.Current.LoadMw.AsSpan(), Encoder.ExpectedLoads(pair));
        return Math.Pow(TensorPrimitives.MaxMagnitude<double>(misses), 2);
    }

    public override bool Fits(Grid grid) =>
        Encoder.Fits(grid)
        && Corrections.Fits(grid.Branches.Length)
        && Network.Fits(Encoder.FeatureCount(), Corrections.Basis.Length)
        && Inputs.Fits(Encoder.FeatureCount());

    private static double[] Scaled(Scaling scaling, double[] features) =>
        [.. scaling.Apply(features).Select(value => Math.Clamp(value, -InputReach, InputReach))];
}
