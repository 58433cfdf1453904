using System.Numerics.Tensors;

namespace Gridwarden.Solvers.Nonlinear;

/// <summary>Norms that accept an empty vector, and pass on a NaN.</summary>
internal static class Vectors
{
    public static double Largest(ReadOnlySpan<double> vector) => vector.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(vector));

    public static double Total(ReadOnlySpan<double> vector) => TensorPrimitives.SumOfMagnitudes(vector);

    /// <summary>result = origin + length step, over the first entries.</summary>
    public static void Move(double[] origin, double length, double[] step, double[] result, int count) =>
        TensorPrimitives.MultiplyAdd(step.AsSpan(0, count), length, origin.AsSpan(0, count), result);
}
