using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>
/// Hundreds of causes, to be held against one vector at a time. That is most of the work of the check of changes, so their patterns
/// are also kept in blocks, in which one vector instruction serves an entry of several causes.
/// </summary>
internal sealed class CauseSet
{
    private static readonly int Width = Vector<double>.Count;

    private readonly Cause[] causes;
    private readonly (Vector<double> Real, Vector<double> Imaginary)[][] blocks;

    /// <summary>Those that fill no whole block are worked on one by one.</summary>
    public CauseSet(Cause[] causes)
        : this(causes, [.. causes.Chunk(Width).Where(chunk => chunk.Length == Width).Select(BlockOf)]) { }

    private CauseSet(Cause[] causes, (Vector<double>, Vector<double>)[][] blocks)
    {
        this.causes = causes;
        this.blocks = blocks;
    }

    public int Count => causes.Length;

    public Cause this[int index] => causes[index];

    public CauseSet With(IEnumerable<Cause> more) => new([.. causes, .. more], blocks);

    /// <summary>For each cause, Σ weight |pattern|².</summary>
    public double[] SquaredLengths(double[] weights)
    {
        var lengths = new double[Count];
        foreach (var (index, block) in blocks.Index())
        {
            var sum = Vector<double>.Zero;
            for (var at = 0; at < block.Length; at++)
            {
                sum += (block[at].Real * block[at].Real + block[at].Imaginary * block[at].Imaginary) * weights[at];
            }

            sum.CopyTo(lengths, index * Width);
        }

        for (var index = blocks.Length * Width; index < Count; index++)
        {
            lengths[index] = causes[index].Pattern.SquaredLength(weights);
        }

        return lengths;
    }

    /// <summary>For each cause, Σ conj(pattern) vector.</summary>
    public void Dot(Complex[] vector, Span<double> real, Span<double> imaginary)
    {
        for (var index = 0; index < blocks.Length; index++)
        {
            var block = blocks[index];
            var realSum = Vector<double>.Zero;
            var imaginarySum = Vector<double>.Zero;
            for (var at = 0; at < block.Length; at++)
            {
                realSum += block[at].Real * vector[at].Real + block[at].Imaginary * vector[at].Imaginary;
                imaginarySum += block[at].Real * vector[at].Imaginary - block[at].Imaginary * vector[at].Real;
            }

            realSum.CopyTo(real[(index * Width)..]);
            imaginarySum.CopyTo(imaginary[(index * Width)..]);
        }

        for (var index = blocks.Length * Width; index < Count; index++)
        {
            var product = causes[index].Pattern.Dot(vector);
            real[index] = product.Real;
            imaginary[index] = product.Imaginary;
        }
    }

    private static (Vector<double>, Vector<double>)[] BlockOf(Cause[] chunk)
    {
        var block = new (Vector<double>, Vector<double>)[chunk[0].Pattern.Length];
        Span<double> real = stackalloc double[Width];
        Span<double> imaginary = stackalloc double[Width];
        for (var at = 0; at < block.Length; at++)
        {
            for (var lane = 0; lane < Width; lane++)
            {
                real[lane] = chunk[lane].Pattern[at].Real;
                imaginary[lane] = chunk[lane].Pattern[at].Imaginary;
            }

            block[at] = (new(real), new(imaginary));
        }

        return block;
    }
}
