using System.Numerics.Tensors;

namespace Gridwarden.Detection.Learning;

/// <summary>
/// A network's mean squared error over a fixed set of examples, and its gradient. Each unit's values lie together
/// across the examples, so that every inner loop is one long vector operation.
/// </summary>
internal sealed class Backpropagation
{
    private readonly NeuralNetwork network;
    private readonly int count;
    private readonly double[][] signals;
    private readonly double[][] errors;
    private readonly double[] targets;

    public Backpropagation(NeuralNetwork network, IReadOnlyList<double[]> inputs, IReadOnlyList<double[]> targets)
    {
        (this.network, count, this.targets) = (network, inputs.Count, ByUnit(targets));
        signals = [ByUnit(inputs), .. network.Layers.Skip(1).Select(units => new double[units * count])];
        errors = [[], .. network.Layers.Skip(1).Select(units => new double[units * count])];
    }

    /// <summary>The error with some weights.</summary>
    public double Loss(ReadOnlySpan<double> weights)
    {
        var offset = 0;
        for (var layer = 1; layer < signals.Length; layer++)
        {
            var inputs = network.Layers[layer - 1];
            for (var unit = 0; unit < network.Layers[layer]; unit++, offset += inputs + 1)
            {
                var sums = Of(signals[layer], unit);
                sums.Fill(weights[offset + inputs]);
                for (var input = 0; input < inputs; input++)
                {
                    TensorPrimitives.MultiplyAdd(Of(signals[layer - 1], input), weights[offset + input], sums, sums);
                }
            }

            network.Activate(layer, signals[layer]);
        }

        TensorPrimitives.Subtract<double>(signals[^1], targets, errors[^1]);
        return TensorPrimitives.SumOfSquares<double>(errors[^1]) / targets.Length;
    }

    /// <summary>The gradient at the weights that <see cref="Loss"/> was last given.</summary>
    public void Gradient(ReadOnlySpan<double> weights, Span<double> gradient)
    {
        var offset = weights.Length;
        for (var layer = signals.Length - 1; layer > 0; layer--)
        {
            var inputs = network.Layers[layer - 1];
            Array.Clear(errors[layer - 1]);
            for (var unit = network.Layers[layer] - 1; unit >= 0; unit--)
            {
                offset -= inputs + 1;
                var error = Of(errors[layer], unit);
                gradient[offset + inputs] = TensorPrimitives.Sum<double>(error);
                for (var input = 0; input < inputs; input++)
                {
                    gradient[offset + input] = TensorPrimitives.Dot<double>(error, Of(signals[layer - 1], input));
                    if (layer > 1)
                    {
                        var below = Of(errors[layer - 1], input);
                        TensorPrimitives.MultiplyAdd(error, weights[offset + input], below, below);
                    }
                }
            }

            NeuralNetwork.ScaleBySlope(layer - 1, signals[layer - 1], errors[layer - 1]);
        }

        TensorPrimitives.Multiply(gradient, 2.0 / targets.Length, gradient);
    }

    private static double[] ByUnit(IReadOnlyList<double[]> examples) =>
        [.. Enumerable.Range(0, examples[0].Length).SelectMany(unit => examples.Select(example => example[unit]))];

    private Span<double> Of(double[] layer, int unit) => layer.AsSpan(unit * count, count);
}
