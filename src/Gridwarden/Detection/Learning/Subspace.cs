using System.Numerics.Tensors;

namespace Gridwarden.Detection.Learning;

/// <summary>
/// Principal components: the few directions in which some long vectors mostly lie, so that a small network can handle a large grid.
/// </summary>
/// <param name="Basis">Orthonormal, with the strongest first.</param>
internal sealed record Subspace(double[][] Basis)
{
    private const int Iterations = 4;

    // The examples are far larger than a cache, so each is fetched once for as many directions as fit in one.
    private const int DirectionsTogether = 4;

    /// <summary>By subspace iteration from a random start. Directions in which the examples do not lie are dropped.</summary>
    public static Subspace Of(IReadOnlyList<double[]> examples, int most, RandomStream random, CancellationToken cancellation = default)
    {
        double[][] basis = [.. Enumerable.Range(0, most).Select(_ => examples[0].Select(_ => random.Normal()).ToArray())];
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            List<double[]> next = [];
            var groups = basis.Chunk(DirectionsTogether);
            foreach (var image in Batch.Map(groups, group => Images(examples, group, cancellation)).SelectMany(images => images))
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

    /// <summary>Each direction times the examples' second moment.</summary>
    private static double[][] Images(IReadOnlyList<double[]> examples, double[][] directions, CancellationToken cancellation)
    {
        var images = Array.ConvertAll(directions, direction => new double[direction.Length]);
        foreach (var example in examples)
        {
            cancellation.ThrowIfCancellationRequested();
            for (var k = 0; k < directions.Length; k++)
            {
                TensorPrimitives.MultiplyAdd(example, TensorPrimitives.Dot<double>(example, directions[k]), images[k], images[k]);
            }
        }

        return images;
    }
}
