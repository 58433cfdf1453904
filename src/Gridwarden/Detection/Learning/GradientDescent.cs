using System.Numerics.Tensors;

namespace Gridwarden.Detection.Learning;

/// <summary>Inputs, and the outputs that they should give.</summary>
internal sealed record Examples(List<double[]> Inputs, List<double[]> Targets);

/// <summary>
/// The dissertation's training: full-batch descent with momentum and a rate that adapts from 0.05. A step that raises
/// the error by more than 4% is taken back and the rate cut; one that lowers it raises the rate.
/// </summary>
internal static class GradientDescent
{
    private const double FirstRate = 0.05;
    private const double Momentum = 0.9;
    private const int Epochs = 1000;
    private const double LeastGradient = 1e-6;

    /// <summary>Trains on some examples. Given others to validate on, returns the weights that did best on those.</summary>
    public static NeuralNetwork Train(NeuralNetwork start, Examples training, Examples? validation, CancellationToken cancellation)
    {
        var examples = new Backpropagation(start, training.Inputs, training.Targets);
        var held = validation is null ? null : new Backpropagation(start, validation.Inputs, validation.Targets);
        var best = (Loss: held?.Loss(start.Weights), start.Weights);
        double[] weights = [.. start.Weights];
        var (trial, step, gradient) = (new double[weights.Length], new double[weights.Length], new double[weights.Length]);
        var (rate, loss) = (FirstRate, examples.Loss(weights));
        examples.Gradient(weights, gradient);
        for (var epoch = 0; epoch < Epochs && TensorPrimitives.Norm<double>(gradient) > LeastGradient; epoch++)
        {
            cancellation.ThrowIfCancellationRequested();
            TensorPrimitives.Multiply(step, Momentum, step);
            TensorPrimitives.MultiplyAdd(gradient, -rate * (1 - Momentum), step, step);
            TensorPrimitives.Add<double>(weights, step, trial);

            var trialLoss = examples.Loss(trial);
            if (!(trialLoss <= 1.04 * loss))
            {
                rate *= 0.7;
                Array.Clear(step);
                continue;
            }

            rate *= trialLoss < loss ? 1.05 : 1;
            (weights, trial, loss) = (trial, weights, trialLoss);
            examples.Gradient(weights, gradient);
            if (epoch % 10 == 0 && held?.Loss(weights) is { } heldLoss && heldLoss < best.Loss)
            {
                best = (heldLoss, [.. weights]);
            }
        }

        return start with
        {
            Weights = held is null ? weights : best.Weights,
        };
    }
}
