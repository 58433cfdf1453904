using System.Numerics.Tensors;

namespace Gridwarden.Detection.Learning;

/// <summary>
/// A network's mean squared error over a fixed set of examples, and its gradient. Each layer's values are a matrix with a
/// row for each unit and a last row of ones for the biases, so a pass is one matrix product a layer.
/// </summary>
internal sealed class Backpropagation
{
    private readonly NeuralNetwork network;
    private readonly int count;
    private readonly int width;
    private readonly double[][] signals;
    private readonly double[][] errors;
    private readonly double[] targets;

    public Backpropagation(NeuralNetwork network, IReadOnlyList<double[]> inputs, IReadOnlyList<double[]> targets)
    {
        (this.network, count, width) = (network, inputs.Count, MatrixProducts.PaddedWidth(inputs.Count));
        signals = [.. network.Layers.Select(units => Enumerable.Repeat(1.0, (units + 1) * width).ToArray())];
        errors = [.. network.Layers.Select(units => new double[units * width])];
        this.targets = new double[errors[^1].Length];
        Transpose(inputs, signals[0]);
        Transpose(targets, this.targets);
    }

    private int Terms => count * network.Layers[^1];

    /// <summary>The error with some weights.</summary>
    public double Loss(ReadOnlySpan<double> weights)
    {
        for (var layer = 1; layer < signals.Length; layer++)
        {
            var (units, inputs) = (network.Layers[layer], network.Layers[layer - 1] + 1);
            var sums = signals[layer].AsSpan(0, units * width);
            MatrixProducts.Multiply(weights, (inputs, 1), signals[layer - 1], sums, width);
            network.Activate(layer, sums);
            weights = weights[(units * inputs)..];
        }

        TensorPrimitives.Subtract<double>(signals[^1].AsSpan(0, targets.Length), targets, errors[^1]);
        for (var row = 0; row < targets.Length; row += width)
        {
            Array.Clear(errors[^1], row + count, width - count);
        }

        return TensorPrimitives.SumOfSquares<double>(errors[^1]) / Terms;
    }

    /// <summary>The gradient at the weights that <see cref="Loss"/> was last given.</summary>
    public void Gradient(ReadOnlySpan<double> weights, Span<double> gradient)
    {
        var offset = weights.Length;
        for (var layer = signals.Length - 1; layer > 0; layer--)
        {
            var inputs = network.Layers[layer - 1] + 1;
            offset -= network.Layers[layer] * inputs;
            MatrixProducts.RowDots(errors[layer], signals[layer - 1], gradient[offset..], width);
            if (layer > 1)
            {
                MatrixProducts.Multiply(weights[offset..], (1, inputs), errors[layer], errors[layer - 1], width);
                NeuralNetwork.ScaleBySlope(layer - 1, signals[layer - 1], errors[layer - 1]);
            }
        }

        TensorPrimitives.Multiply(gradient, 2.0 / Terms, gradient);
    }

    private void Transpose(IReadOnlyList<double[]> examples, double[] rows)
    {
        foreach (var (example, values) in examples.Index())
        {
            for (var unit = 0; unit < values.Length; unit++)
            {
                rows[unit * width + example] = values[unit];
            }
        }
    }
}
