using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>What a security-constrained DC dispatch must survive, and what it pays when it cannot.</summary>
public sealed record SecuritySettings
{
    private const double MostPenalty = 1e7;

    /// <summary>
    /// The branches, by position from 1, after whose loss every other must stay within its emergency rating. One that is
    /// open, or whose loss would split the grid, is skipped.
    /// </summary>
    public ImmutableArray<int> Contingencies { get; init; } = [];

    /// <summary>The price per MWh of exceeding each limit, or null if none may be exceeded.</summary>
    public double? Penalty { get; init; }

    internal bool IsPlain => Contingencies.IsEmpty && Penalty is null;

    /// <summary>The contingencies as indices, each once.</summary>
    internal int[] Outages => [.. Contingencies.Distinct().Select(number => number - 1)];

    /// <summary>A branch without an emergency rating is held to its next best after an outage.</summary>
    internal static double EmergencyRating(Branch branch)
    {
        var nextBest = double.IsFinite(branch.ShortTermRatingMva) ? branch.ShortTermRatingMva : branch.RatingMva;
        return double.IsFinite(branch.EmergencyRatingMva) ? branch.EmergencyRatingMva : nextBest;
    }

    internal bool Fits(Grid grid) =>
        Contingencies.All(number => number >= 1 && number <= grid.Branches.Length) && Penalty is null or (> 0 and <= MostPenalty);

    internal void RequireFit(Grid grid, FlowModel model)
    {
        InputException.Require(IsPlain || model == FlowModel.Dc, $"contingencies and a penalty need the DC model.");
        InputException.Require(
            Penalty is null or (> 0 and <= MostPenalty),
            $"the penalty is {Penalty}. It must be above 0 and at most {MostPenalty:N0}."
        );
        InputException.Require(Fits(grid), $"a contingency must be the position of a branch, from 1 to {grid.Branches.Length}.");
    }
}
