using System.Text.Json.Serialization;
using Gridwarden.Grids;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks;

/// <summary>How the watched OPF differs from a textbook one. Its property names are keys of the detector file.</summary>
internal sealed record OpfAssumptions
{
    public static OpfAssumptions Textbook { get; } = new();

    public DcConvention Convention { get; init; } = DcConvention.Textbook;

    public SecuritySettings Security { get; init; } = new();

    /// <summary>Whether the penalty comes from the history, rather than from the user.</summary>
    public bool IsPenaltyLearned { get; init; }

    /// <summary>What an unknown penalty must at least be: the height of ordinary prices.</summary>
    public double LeastPenalty { get; init; } = 1;

    public ImmutableArray<LeftOutBranch> LeftOut { get; init; } = [];

    [JsonIgnore]
    public int LeftOutCount => LeftOut.DistinctBy(branch => branch.Branch).Count();

    public int[] Exempt(Exemption exemption) => [.. LeftOut.Where(branch => branch.Exemption == exemption).Select(branch => branch.Branch)];

    /// <summary>This with one more branch left out, in the place of any that has the same branch and exemption.</summary>
    public OpfAssumptions With(LeftOutBranch added) =>
        this with
        {
            LeftOut = LeftOut.RemoveAll(other => (other.Branch, other.Exemption) == (added.Branch, added.Exemption)).Add(added),
        };

    /// <summary>A grid in the OPF's DC convention, with the steady edits.</summary>
    public Grid Apply(Grid grid) =>
        LeftOut
            .Where(branch => branch.Exemption == Exemption.SteadyEdit)
            .Aggregate(Convention.Apply(grid), (edited, branch) => edited.WithBranch(branch.Branch, branch.Edit));

    public bool Fits(Grid grid) => Security.Fits(grid) && LeftOut.All(branch => branch.Branch >= 0 && branch.Branch < grid.Branches.Length);
}
