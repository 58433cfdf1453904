using Gridwarden.Detection.Learning;
using Gridwarden.Grids;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Detection.Forecast;

/// <summary>
/// ANN-1, ANN-2 and ANN-3 of Mousavian (2014), sections 1.5.1 and 1.5.3, step 2: a neural network gives the flows of one period
/// from the loads and flows of the one before. ANN-1 is given all of those, and the others only the <see cref="InputReduction"/>'s.
/// </summary>
/// <param name="Network">The trained network.</param>
/// <param name="Selection">Its inputs.</param>
/// <param name="Inputs">Their scaling.</param>
/// <param name="Outputs">The scaling of the flows.</param>
internal sealed record LevelForecaster(NeuralNetwork Network, InputSelection Selection, Scaling Inputs, Scaling Outputs)
    : Forecaster(Network)
{
    private const int FewestUnits = 7;
    private const int MostUnits = 20;
    private const double LeastSpreadMw = 1;

    /// <summary>The number of layouts there are: two or three hidden layers, of 7 to 20 units each.</summary>
    public const int LayoutCount = 14 * 14 * (1 + 14);

    /// <summary>Trains some layouts on all cores, and keeps the one whose scores have the least mean plus standard deviation.</summary>
    public static LevelForecaster Search(
        InputSelection selection,
        Scorer scorer,
        List<PeriodPair> training,
        List<PeriodPair> calibration,
        TrainingSettings settings,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        List<double[]> inputs = training.ConvertAll(pair => selection.Of(pair.Reference)),
            targets = training.ConvertAll(pair => pair.Current.FlowMw.ToArray());
        var (inputScaling, outputScaling) = (Scaling.ToUnitRange(inputs, LeastSpreadMw), Scaling.ToUnitRange(targets, LeastSpreadMw));
        var examples = new Examples(inputs.ConvertAll(inputScaling.Apply), targets.ConvertAll(outputScaling.Apply));
        var finished = 0;
        var layouts = Layouts(new RandomStream(settings.Seed)).Take(settings.Layouts);
        return Batch.Map(layouts.Index(), layout => Try(layout.Item, layout.Index)).MinBy(trial => trial.Merit).Forecaster;

        (LevelForecaster Forecaster, double Merit) Try(int[] hidden, int number)
        {
            var start = NeuralNetwork.Random([inputs[0].Length, .. hidden, targets[0].Length], new RandomStream(settings.Seed, number));
            var network = GradientDescent.Train(start, examples, validation: null, cancellation);
            var forecaster = new LevelForecaster(network, selection, inputScaling, outputScaling);
            var scores = calibration.Select(pair => scorer.Score(forecaster.Predict(pair.Reference), pair.Current));
            var (mean, deviation) = scores.MeanStandardDeviation();
            progress?.Report((double)Interlocked.Increment(ref finished) / settings.Layouts);
            return (forecaster, mean + deviation);
        }
    }

    public override double[] Predict(PeriodPair pair, Expectation expectation) => Predict(pair.Reference);

    public override bool Fits(Grid grid)
    {
        var (inputs, outputs) = (Selection.Buses.Length + Selection.Lines.Length, grid.Branches.Length);
        return Selection.Fits(grid) && Inputs.Fits(inputs) && Outputs.Fits(outputs) && Network.Fits(inputs, outputs);
    }

    /// <summary>The dissertation's best layout, then the others in a random order.</summary>
    private static IEnumerable<int[]> Layouts(RandomStream random)
    {
        var units = Enumerable.Range(FewestUnits, MostUnits - FewestUnits + 1).ToArray();
        var all =
            from first in units
            from second in units
            from third in units.Append(0)
            select third == 0 ? new[] { first, second } : [first, second, third];
        return random.Shuffled(all).OrderByDescending(layout => layout is [17, 17, 15]);
    }

    private double[] Predict(Operations.Period reference) => Outputs.Undo(Network.Predict(Inputs.Apply(Selection.Of(reference))));
}
