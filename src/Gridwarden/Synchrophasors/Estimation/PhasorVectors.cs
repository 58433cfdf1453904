using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>The inner loops over short vectors of phasors. Each complex number is worked on as one pair of doubles.</summary>
internal static class PhasorVectors
{
    /// <summary>Σ conj(one) other.</summary>
    public static Complex Dot(this Complex[] one, Complex[] other)
    {
        var left = Pairs(one);
        var right = Pairs(other)[..left.Length];
        var direct = Vector128<double>.Zero;
        var crossed = Vector128<double>.Zero;
        for (var at = 0; at < left.Length; at++)
        {
            direct += left[at] * right[at];
            crossed += left[at] * Swapped(right[at]);
        }

        return new(direct[0] + direct[1], crossed[0] - crossed[1]);
    }

    /// <summary>Σ weight |z|².</summary>
    public static double SquaredLength(this Complex[] vector, double[] weights)
    {
        var pairs = Pairs(vector);
        var sum = Vector128<double>.Zero;
        for (var at = 0; at < pairs.Length; at++)
        {
            sum += pairs[at] * pairs[at] * weights[at];
        }

        return Vector128.Sum(sum);
    }

    /// <summary>sum += factor term.</summary>
    public static void AddMultiple(this Complex[] sum, Complex factor, Complex[] term)
    {
        var target = Pairs(sum);
        var source = Pairs(term)[..target.Length];
        var crossing = Vector128.Create(-factor.Imaginary, factor.Imaginary);
        for (var at = 0; at < target.Length; at++)
        {
            target[at] += source[at] * factor.Real + Swapped(source[at]) * crossing;
        }
    }

    private static Span<Vector128<double>> Pairs(Complex[] vector) => MemoryMarshal.Cast<Complex, Vector128<double>>(vector.AsSpan());

    private static Vector128<double> Swapped(Vector128<double> pair) => Vector128.Shuffle(pair, Vector128.Create(1L, 0L));
}
