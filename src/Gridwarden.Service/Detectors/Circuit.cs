using Gridwarden.Grids;

namespace Gridwarden.Service.Detectors;

/// <summary>A branch by its ends, since the next baseline may give it another number.</summary>
/// <param name="From">The lower of its buses' numbers.</param>
/// <param name="To">The higher.</param>
/// <param name="Place">Which it is of the branches between them, from 1.</param>
/// <param name="Parallel">How many those are.</param>
public sealed record Circuit(int From, int To, int Place, int Parallel)
{
    public override string ToString() => Invariant($"line {From}-{To}{(Parallel > 1 ? $", circuit {Place}" : "")}");

    internal static Circuit Of(Grid grid, int index)
    {
        var (from, to) = (grid.Branches[index].From, grid.Branches[index].To);
        var parallel = grid.BranchesBetween(from, to);
        return new(Math.Min(from, to), Math.Max(from, to), Array.IndexOf(parallel, index) + 1, parallel.Length);
    }

    /// <summary>Where a line has gained or lost circuits they cannot be told apart, and it is safer to count on none of them.</summary>
    internal int[] IndicesIn(Grid grid)
    {
        var parallel = grid.BranchesBetween(From, To);
        return parallel.Length == Parallel ? [parallel[Place - 1]] : parallel;
    }
}
