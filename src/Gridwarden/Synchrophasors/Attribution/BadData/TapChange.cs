using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>
/// A transformer's ratio, or a phase shifter's angle, has changed. That is an everyday event which breaks the model at its
/// ends.
/// </summary>
/// <param name="Branch">Its index.</param>
/// <param name="Change">What its complex tap has been multiplied by, less 1.</param>
/// <param name="Misfit">What remains.</param>
internal sealed record TapChange(int Branch, Complex Change, double Misfit)
{
    /// <summary>How much lower a misfit must be for one explanation to be preferred: it is then 400 times as likely.</summary>
    public const double Margin = 6;

    private const double Probe = 0.01;

    // A step is at least some tenths of a per cent, and no changer goes further than this in a moment.
    private const double Least = 0.002;
    private const double Most = 0.1;

    /// <summary>Another transformer whose move fits as well, as that of a parallel one does the other way.</summary>
    public int? Rival { get; init; }

    /// <summary>The best move of any transformer that some groups measure.</summary>
    public static TapChange? Find(Region region, IEnumerable<int> groups)
    {
        var (model, grid) = (region.Model, region.Model.Grid);
        var branches = groups
            .SelectMany(region.UsedRowsOf)
            .Where(row => model.Rows[row].IsCurrent)
            .Select(row => model.Rows[row].Branch)
            .Distinct();
        List<TapChange> moves = [];
        foreach (var branch in branches.Where(grid.IsTransformer))
        {
            moves.Add(Fit(region, branch, 1));
            if (grid.Branches[branch].IsPhaseShifter)
            {
                moves.Add(Fit(region, branch, Complex.ImaginaryOne));
            }
        }

        var possible = moves.Where(move => move.Change.Magnitude is >= Least and <= Most).OrderBy(move => move.Misfit).ToList();
        var rival = possible.Find(move => move.Branch != possible[0].Branch && move.Misfit < possible[0].Misfit + Margin);
        return possible is [var best, ..] ? best with { Rival = rival?.Branch } : null;
    }

    public string Describe(Grid grid) =>
        Change.Imaginary == 0
            ? Invariant($"the ratio of {grid.DescribeBranch(Branch)} has changed by {Change.Real:+0.0%;-0.0%}")
            : Invariant($"the phase shift of {grid.DescribeBranch(Branch)} has changed by {(1 + Change).Degrees():+0.0;-0.0} degrees");

    /// <summary>The move is nearly linear in its size. The second round probes at the size that the first found.</summary>
    private static TapChange Fit(Region region, int branch, Complex direction)
    {
        var (size, misfit) = (Probe, 0.0);
        region.Fit();
        for (var round = 0; round < 2 && Math.Abs(size) is >= Least / 2 and <= 2 * Most; round++)
        {
            var effects = region.Model.TapEffects(branch, size * direction);
            var curve = region.Along(effects.Select(end => (end.Row, region.CurrentAt(end.Before) - region.CurrentAt(end.After))));
            (size, misfit) = (size * curve.Best.Real, curve.At(curve.Best.Real));
        }

        return new(branch, size * direction, misfit);
    }
}
