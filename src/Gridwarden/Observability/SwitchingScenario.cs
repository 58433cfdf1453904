using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Observability;

/// <summary>Branches that operators may open together.</summary>
/// <param name="Name">What it is called.</param>
/// <param name="OpenBranches">The branches' positions in the grid, from 1.</param>
public sealed record SwitchingScenario(string Name, ImmutableArray<int> OpenBranches)
{
    /// <summary>The grid as it is. It is always considered, and comes first.</summary>
    internal static SwitchingScenario Base { get; } = new("base", []);

    internal string Description => ReferenceEquals(this, Base) ? "the grid" : $"scenario {Name}";

    internal Topology TopologyOf(Grid grid)
    {
        foreach (var branch in OpenBranches)
        {
            InputException.Require(branch >= 1 && branch <= grid.Branches.Length, $"scenario {Name}: the grid has no branch {branch}.");
        }

        return OpenBranches.IsEmpty ? grid.Topology : new Topology(grid, OpenBranches.Select(branch => branch - 1));
    }
}
