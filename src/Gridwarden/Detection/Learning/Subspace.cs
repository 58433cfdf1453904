using System.Numerics.Tensors;

namespace Gridwarden.Detection.Learning;

/// <summary>The few directions in which a set of long vectors mostly lie, so that a small network can handle a large grid.</summary>
/// <param name="Basis">Orthonormal, with the strongest first.</param>
internal sealed record Subspace(double[][] Basis)
{
    private const int Iterations = 4;

    /// <summary>By subspace iteration from a random start. Directions in which the examples do not lie are dropped.</summary>
    public static Subspace Of(IReadOnlyList<double[]> examples, int most, RandomStream random, CancellationToken cancellation = default)
    {
        double[][] basis = [.. Enumerable.Range(0, most).Select(_ => examples[0].Select(_ => random.Normal()).ToArray())];
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            // Each example is fetched once for all the directions, since together they are far larger than a cache.
            var images = Array.ConvertAll(basis, direction => new double[direction.Length]);
            foreach (var example in examples)
            {
                cancellation.ThrowIfCancellationRequested();
                for (var k = 0; k < basis.Length; k++)
                {
                    TensorPrimitives.MultiplyAdd(example, TensorPrimitives.Dot<double>(example, basis[k]), images[k], images[k]);
                }
            }

            List<double[]> next = [];
            foreach (var image in images)
            {
                var before = TensorPrimitives.Norm<double>(image);
                next.ForEach(earlier => TensorPrimitives.MultiplyAdd(earlier, -TensorPrimitives.Dot<double>(earlier, image), image, image));
                if (TensorPrimitives.Norm<double>(image) is var length && length > 1e-7 * before)
                {
                    TensorPrimitives.Divide(image, length, image);
                    next.Add(image);
                }
            }

            basis = [.. next];
        }

        return new Subspace(basis);
    }

    public double[] Coordinates(double[] vector) => [.. Basis.Select(direction => TensorPrimitives.Dot<double>(direction, vector))];

    public double[] Vector(double[] coordinates, int length)
    {
        var vector = new double[length];
        foreach (var (direction, coordinate) in Basis.Zip(coordinates))
        {
            TensorPrimitives.MultiplyAdd(direction, coordinate, vector, vector);
        }

        return vector;
    }

    public bool Fits(int length) => Basis.All(direction => direction.Length == length);
}
