using Gridwarden.Detection.Learning;
using Gridwarden.Grids;
using MathNet.Numerics.Statistics;

namespace Gridwarden.Detection.Forecast;

/// <summary>The dissertation's forecast: the loads and flows of one period give the flows of the next.</summary>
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
        List<Pair> training,
        List<Pair> calibration,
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
        return Batch
            .Map(Layouts(new RandomStream(settings.Seed)).Take(settings.Layouts).Index(), layout =>
            {
                var start = NeuralNetwork.Random(
                    [inputs[0].Length, .. layout.Item, targets[0].Length],
                    new RandomStream(settings.Seed, layout.Index)
                );
                var forecaster = new LevelForecaster(
                    GradientDescent.Train(start, examples, null, cancellation),
                    selection,
                    inputScaling,
                    outputScaling
                );
                var (mean, deviation) = calibration
                    .Select(pair => scorer.Score(forecaster.Predict(pair.Reference), pair.Current))
                    .MeanStandardDeviation();
                progress?.Report((double)Interlocked.Increment(ref finished) / settings.Layouts);
                return (Forecaster: forecaster, Merit: mean + deviation);
            })
            .MinBy(trial => trial.Merit)
            .Forecaster;
    }

    public override double[] Predict(Pair pair, Expectation expectation) => Predict(pair.Reference);

    public override bool Fits(Grid grid) =>
        Selection.Fits(grid)
        && Outputs.Fits(grid.Branches.Length)
        && Selection.Buses.Length + Selection.Lines.Length is var inputs
        && Network.Fits(inputs, grid.Branches.Length)
        && Inputs.Fits(inputs);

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
