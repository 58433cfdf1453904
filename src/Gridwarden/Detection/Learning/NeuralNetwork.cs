using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Gridwarden.Detection.Learning;

/// <summary>
/// A feed-forward network with the dissertation's activations: tanh in the first two hidden layers, logistic in a third,
/// and a linear output.
/// </summary>
/// <param name="Layers">The number of units in each layer, from the inputs to the outputs.</param>
/// <param name="Weights">Layer by layer and unit by unit: the weight of each input to the unit, then its bias.</param>
internal sealed record NeuralNetwork(int[] Layers, double[] Weights)
{
    public static int WeightCount(int[] layers) => layers.Zip(layers.Skip(1), (inputs, units) => (inputs + 1) * units).Sum();

    /// <summary>Glorot's uniform weights.</summary>
    public static NeuralNetwork Random(int[] layers, RandomStream random)
    {
        List<double> weights = [];
        foreach (var (inputs, units) in layers.Zip(layers.Skip(1)))
        {
            var reach = Math.Sqrt(6.0 / (inputs + units));
            weights.AddRange(Enumerable.Range(0, (inputs + 1) * units).Select(_ => random.Between(-1, 1) * reach));
        }

        return new(layers, [.. weights]);
    }

    public bool Fits(int inputs, int outputs) =>
        Layers is [var first, .., var last]
        && (first, last) == (inputs, outputs)
        && Layers.All(units => units > 0)
        && Weights.Length == WeightCount(Layers);

    public double[] Predict(double[] inputs)
    {
        var (signal, offset) = (inputs, 0);
        for (var layer = 1; layer < Layers.Length; layer++)
        {
            var sums = new double[Layers[layer]];
            for (var unit = 0; unit < sums.Length; unit++, offset += signal.Length + 1)
            {
                sums[unit] = TensorPrimitives.Dot<double>(Weights.AsSpan(offset, signal.Length), signal) + Weights[offset + signal.Length];
            }

            Activate(layer, sums);
            signal = sums;
        }

        return signal;
    }

    public void Activate(int layer, Span<double> sums)
    {
        if (layer == Layers.Length - 1)
        {
            return;
        }

        if (IsLogistic(layer))
        {
            TensorPrimitives.Sigmoid(sums, sums);
        }
        else
        {
            TensorPrimitives.Tanh(sums, sums);
        }
    }

    /// <summary>Multiplies errors, in rows of a padded width, by a hidden layer's slope, which follows from its outputs.</summary>
    public static void ScaleBySlope(int layer, ReadOnlySpan<double> outputs, Span<double> errors)
    {
        var offset = IsLogistic(layer) ? Vector<double>.Zero : Vector<double>.One;
        var values = MemoryMarshal.Cast<double, Vector<double>>(outputs);
        var scaled = MemoryMarshal.Cast<double, Vector<double>>(errors);
        for (var i = 0; i < scaled.Length; i++)
        {
            // y (1 - y) for the logistic, and (1 + y) (1 - y) for tanh.
            scaled[i] *= (offset + values[i]) * (Vector<double>.One - values[i]);
        }
    }

    private static bool IsLogistic(int layer) => layer == 3;
}
