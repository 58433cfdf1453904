using System.Numerics;
using System.Numerics.Tensors;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Sensitivities;

/// <summary>Rank-one updates: solves with a Laplacian whose factors were made before a few of its edges changed.</summary>
/// <remarks>
/// Adding a weight w between two nodes, with a = e(from) - e(to) and h = B⁻¹ a, gives Sherman and Morrison's
/// <code>(B + w a aᵀ)⁻¹ p = x - h (aᵀ x) w / (1 + w aᵀ h)        where x = B⁻¹ p</code>
/// so each change costs one solve to prepare, and one pass over the nodes to apply.
/// </remarks>
internal sealed class UpdatedFactors
{
    // A change that nearly cuts the graph loses as many digits as its denominator is small.
    private const double LeastDenominator = 1e-3;

    private readonly LaplacianLdl original;
    private readonly Change[] changes;

    public UpdatedFactors(LaplacianLdl original)
        : this(original, []) { }

    private UpdatedFactors(LaplacianLdl original, Change[] changes) => (this.original, this.changes) = (original, changes);

    public int EditCount => changes.Length;

    /// <summary>With a weight added between two of so many nodes, or null if that needs new factors to be accurate.</summary>
    public UpdatedFactors? With(int from, int to, double weight, int nodes)
    {
        var response = new double[nodes];
        (response[from], response[to]) = (1, -1);
        Solve(response);
        var denominator = 1 + weight * (response[from] - response[to]);
        return Math.Abs(denominator) is > LeastDenominator and < 1 / LeastDenominator
            ? new UpdatedFactors(original, [.. changes, new Change(from, to, weight / denominator, response)])
            : null;
    }

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    public void Solve(Span<double> x)
    {
        original.Solve(x);
        foreach (var (from, to, gain, response) in changes)
        {
            TensorPrimitives.MultiplyAdd(response, gain * (x[to] - x[from]), x, x);
        }
    }

    /// <summary>The same for a right-hand side in each lane.</summary>
    public void Solve(Span<Vector<double>> x)
    {
        original.Solve(x);
        foreach (var (from, to, gain, response) in changes)
        {
            var size = gain * (x[to] - x[from]);
            for (var node = 0; node < x.Length; node++)
            {
                x[node] += response[node] * size;
            }
        }
    }

    private readonly record struct Change(int From, int To, double Gain, double[] Response);
}
