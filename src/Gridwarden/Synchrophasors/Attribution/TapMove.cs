using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// A transformer's ratio, or a phase shifter's angle, has changed. That is an everyday event which breaks the model at its
/// ends.
/// </summary>
/// <param name="Branch">Its index.</param>
/// <param name="Change">What its complex tap has been multiplied by, less 1.</param>
/// <param name="Misfit">What remains.</param>
internal sealed record TapMove(int Branch, Complex Change, double Misfit)
{
    private const double Probe = 0.01;

    // A step is at least some tenths of a per cent, and no changer goes further than this in a moment.
    private const double Least = 0.002;
    private const double Most = 0.1;

    /// <summary>The best move of any transformer that some witnesses measure.</summary>
    public static TapMove? Find(Region region, IEnumerable<int> witnesses)
    {
        var (model, grid) = (region.Model, region.Model.Grid);
        var branches = witnesses
            .SelectMany(region.UsedRowsOf)
            .Select(row => model.Rows[row].Branch)
            .Where(branch => branch >= 0)
            .Distinct();
        List<TapMove> moves = [];
        foreach (var branch in branches.Where(branch => IsTransformer(grid, branch)))
        {
            moves.Add(Fit(region, branch, 1));
            moves.AddRange(grid.Branches[branch].ShiftDegrees != 0 ? [Fit(region, branch, Complex.ImaginaryOne)] : []);
        }

        return moves.Where(move => move.Change.Magnitude is >= Least and <= Most).MinBy(move => move.Misfit);
    }

    public string Describe(Grid grid) =>
        Change.Imaginary == 0
            ? Invariant($"the ratio of {grid.DescribeBranch(Branch)} has changed by {Change.Real:+0.0%;-0.0%}")
            : Invariant($"the phase shift of {grid.DescribeBranch(Branch)} has changed by {(1 + Change).Degrees():+0.0;-0.0} degrees");

    private static bool IsTransformer(Grid grid, int branch) =>
        grid.Branches[branch] is not { Ratio: 1, ShiftDegrees: 0 }
        || grid.Buses[grid.Ends[branch].From].BaseKv != grid.Buses[grid.Ends[branch].To].BaseKv;

    /// <summary>The move is nearly linear in its size. The second round probes at the size that the first found.</summary>
    private static TapMove Fit(Region region, int branch, Complex direction)
    {
        var (size, misfit) = (Probe, 0.0);
        region.MisfitWithout();
        for (var round = 0; round < 2 && Math.Abs(size) is >= Least / 2 and <= 2 * Most; round++)
        {
            var effects = region
                .Model.TapEffects(branch, size * direction)
                .Select(effect => (effect.Row, Current(effect.Before) - Current(effect.After)));
            var curve = region.Along(effects);
            (size, misfit) = (size * curve.Best.Real, curve.At(curve.Best.Real));
        }

        return new(branch, size * direction, misfit);

        Complex Current(BranchEnd end) => end.Own * region.VoltageAt(end.Near) + end.Mutual * region.VoltageAt(end.Far);
    }
}
