using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>
/// Weighted least squares by Gram-Schmidt. It holds some patterns whose complex amounts are free, and takes out of any vector what
/// they can explain.
/// </summary>
/// <param name="weights">One over the variance of each entry.</param>
internal sealed class Projection(double[] weights)
{
    // A pattern with less than this share of its squared length left is one of those already held.
    private const double Independent = 1e-9;

    private readonly List<(Complex[] Vector, Complex[] Weighted)> basis = [];

    // For each cause, its squared length, and what is left of that after the first so many of the basis.
    private double[]? lengths;
    private double[] remaining = [];
    private int applied;

    /// <summary>The sum of the logarithms of the patterns' squared lengths: their part in the restricted likelihood.</summary>
    public double LogVolume { get; private set; }

    public void Add(Complex[] pattern)
    {
        var vector = Residual(pattern);
        var length = Misfit(vector);
        if (length > Independent * Misfit(pattern))
        {
            var parts = MemoryMarshal.Cast<Complex, double>(vector.AsSpan());
            TensorPrimitives.Divide(parts, Math.Sqrt(length), parts);
            basis.Add((vector, Weighted(vector)));
            LogVolume += Math.Log(length);
        }
    }

    public Projection With(params IEnumerable<Complex[]> patterns)
    {
        var copy = new Projection(weights)
        {
            lengths = lengths,
            remaining = [.. remaining],
            applied = applied,
        };
        copy.basis.AddRange(basis);
        foreach (var pattern in patterns)
        {
            copy.Add(pattern);
        }

        return copy;
    }

    public Complex[] Residual(Complex[] vector)
    {
        Complex[] residual = [.. vector];
        foreach (var (unit, weighted) in basis)
        {
            residual.AddMultiple(-weighted.Dot(residual), unit);
        }

        return residual;
    }

    public double Misfit(Complex[] residual) => residual.SquaredLength(weights);

    public Complex Dot(Complex[] conjugated, Complex[] other) => conjugated.Dot(Weighted(other));

    /// <summary>The cause that would lower a vector's misfit most, and by how much.</summary>
    /// <param name="causes">The same ones at every call.</param>
    /// <param name="vector">What is to be explained.</param>
    /// <param name="isPossible">Whether a cause can have some amount.</param>
    public (Cause? Cause, double Gain) BestOf(CauseSet causes, Complex[] vector, Func<Cause, Complex, bool> isPossible)
    {
        Span<double> real = stackalloc double[causes.Count];
        Span<double> imaginary = stackalloc double[causes.Count];
        if (lengths is null)
        {
            lengths = causes.SquaredLengths(weights);
            remaining = [.. lengths];
        }

        for (; applied < basis.Count; applied++)
        {
            causes.Dot(basis[applied].Weighted, real, imaginary);
            for (var index = 0; index < real.Length; index++)
            {
                remaining[index] -= real[index] * real[index] + imaginary[index] * imaginary[index];
            }
        }

        causes.Dot(Weighted(Residual(vector)), real, imaginary);
        (Cause? Cause, double Gain) best = (null, 0);
        for (var index = 0; index < real.Length; index++)
        {
            var slope = new Complex(real[index], imaginary[index]);
            var isBetter = slope.Abs2() > best.Gain * remaining[index] && remaining[index] > Independent * lengths[index];
            if (isBetter && isPossible(causes[index], slope / remaining[index]))
            {
                best = (causes[index], slope.Abs2() / remaining[index]);
            }
        }

        return best;
    }

    private Complex[] Weighted(Complex[] vector)
    {
        var weighted = new Complex[vector.Length];
        for (var at = 0; at < weighted.Length; at++)
        {
            weighted[at] = vector[at] * weights[at];
        }

        return weighted;
    }
}
