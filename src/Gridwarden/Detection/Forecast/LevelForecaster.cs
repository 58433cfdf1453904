using Gridwarden.Detection.Learning;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Solvers;

namespace Gridwarden.Detection.Forecast;

/// <summary>The dissertation's forecast: the loads and flows of one period give the flows of the next.</summary>
/// <param name="Network">The trained network.</param>
/// <param name="Buses">The buses whose loads are inputs.</param>
/// <param name="Lines">For each flow input, the branches that it sums: negative for one that runs the other way, from 1.</param>
/// <param name="Inputs">The scaling of the inputs.</param>
/// <param name="Outputs">The scaling of the flows.</param>
internal sealed record LevelForecaster(NeuralNetwork Network, int[] Buses, int[][] Lines, Scaling Inputs, Scaling Outputs) : Forecaster(Network)
{
    public static LevelForecaster Train(
        int[] buses,
        int[][] lines,
        IReadOnlyList<(Period Before, Period After)> pairs,
        int[] hidden,
        RandomStream random,
        CancellationToken cancellation)
    {
        const double LeastSpreadMw = 1;
        List<double[]> inputs = [.. pairs.Select(pair => Features(buses, lines, pair.Before))];
        List<double[]> targets = [.. pairs.Select(pair => pair.After.FlowMw.ToArray())];
        var (inputScaling, outputScaling) = (Scaling.ToUnitRange(inputs, _ => LeastSpreadMw), Scaling.ToUnitRange(targets, _ => LeastSpreadMw));
        var start = NeuralNetwork.Random([inputs[0].Length, .. hidden, targets[0].Length], random);
        var network = GradientDescent.Train(start, inputs.ConvertAll(inputScaling.Apply), targets.ConvertAll(outputScaling.Apply), cancellation);
        return new LevelForecaster(network, buses, lines, inputScaling, outputScaling);
    }

    public override double[] Predict(Period reference, Period current) =>
        Outputs.Undo(Network.Predict(Inputs.Apply(Features(Buses, Lines, reference))));

    public override bool Fits(Grid grid) =>
        Network.Layers is [var inputs, .., var outputs]
        && Network.Weights.Length == NeuralNetwork.WeightCount(Network.Layers)
        && (Buses.Length + Lines.Length, Inputs.Centre.Length, Inputs.Spread.Length) == (inputs, inputs, inputs)
        && (grid.Branches.Length, Outputs.Centre.Length, Outputs.Spread.Length) == (outputs, outputs, outputs)
        && Buses.All(bus => bus >= 0 && bus < grid.Buses.Length)
        && Lines.SelectMany(line => line).All(branch => branch != 0 && branch >= -outputs && branch <= outputs);

    private static double[] Features(int[] buses, int[][] lines, Period period) =>
    [
        .. buses.Select(bus => period.LoadMw[bus]),
        .. lines.Select(line => line.Sum(branch => Math.Sign(branch) * period.FlowMw[Math.Abs(branch) - 1])),
    ];
}
