using Gridwarden.Detection.Forecast;
using Gridwarden.Detection.Learning;
using MathNet.Numerics.Distributions;

namespace Gridwarden.Tests.Detection.Learning;

public class LearningTests
{
    [Fact]
    public void The_gradient_matches_finite_differences() => Check.ForAll(20, random =>
        {
            int[] layers = [.. Enumerable.Range(0, 3 + random.Next(3)).Select(_ => 1 + random.Next(9))];
            var network = NeuralNetwork.Random(layers, random);
            var count = 1 + random.Next(40);
            var (inputs, targets) = (Examples(random, count, layers[0]), Examples(random, count, layers[^1]));
            var batch = new Backpropagation(network, inputs, targets);
            var gradient = new double[network.Weights.Length];
            Check.Near(LossWith(0, 0), batch.Loss(network.Weights), 1e-12);
            batch.Gradient(network.Weights, gradient);
            Check.Near(gradient.Select((_, weight) => (LossWith(weight, 1e-6) - LossWith(weight, -1e-6)) / 2e-6), gradient, 1e-7);

            double LossWith(int weight, double change)
            {
                var moved = network with
                {
                    Weights = [.. network.Weights.Select((value, index) => index == weight ? value + change : value)],
                };
                return inputs
                    .Zip(targets)
                    .SelectMany(pair => moved.Predict(pair.First).Zip(pair.Second, (a, b) => (a - b) * (a - b)))
                    .Average();
            }
        });

    [Fact]
    public void Descent_learns_a_curved_function()
    {
        var random = new RandomStream(0);
        var inputs = Examples(random, 200, 2);
        var network = GradientDescent.Train(
            NeuralNetwork.Random([2, 9, 9, 1], random),
            new([.. inputs], [.. inputs.Select(x => new[] { x[0] * x[1] })]),
            null,
            Check.Stop
        );
        Assert.InRange(Examples(random, 100, 2).Average(x => Math.Abs(network.Predict(x)[0] - x[0] * x[1])), 0, 0.04);
    }

    [Theory]
    [InlineData(0.8, 0.031)]
    [InlineData(3.0, 1e-7)]
    public void The_weibull_fit_recovers_its_distribution(double shape, double scale)
    {
        double[] scores = [.. Enumerable.Range(0, 4000).Select(rank => scale * Math.Pow(-Math.Log(1 - (rank + 0.5) / 4000), 1 / shape))];
        var fit = WeibullFit.Of(scores);
        Check.Near(shape, fit.Shape, 0.002);
        Check.Near(scale, fit.Scale, 0.002);
        Assert.Equal(0.975, Weibull.CDF(fit.Shape, fit.Scale, fit.Quantile(0.975)), 1e-12);
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.3)]
    public void Equal_scores_give_a_threshold_just_above_them(double score) =>
        Assert.InRange(WeibullFit.Of([score, score, score]).Quantile(0.975), score, 1.01 * score + 1e-15);

    private static double[][] Examples(RandomStream random, int count, int size) =>
        [.. Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, size).Select(_ => random.Between(-1, 1)).ToArray())];
}
