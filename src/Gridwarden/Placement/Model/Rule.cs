using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement.Model;

/// <summary>When a rule must hold.</summary>
[Flags]
internal enum Phase
{
    /// <summary>Once every PMU is installed.</summary>
    Final = 1,

    /// <summary>After phase 1.</summary>
    First = 2,

    Both = Final | First,
}

/// <summary>So many PMUs must each see one of some buses.</summary>
/// <param name="Scenario">The scenario in which they must.</param>
/// <param name="Topology">That scenario's.</param>
/// <param name="Phase">When.</param>
/// <param name="Buses">A bus, or buses with one equation too few to share, in rising order.</param>
/// <param name="Demand">How many.</param>
internal sealed record Rule(SwitchingScenario Scenario, Topology Topology, Phase Phase, int[] Buses, int Demand)
{
    /// <summary>The branch whose loss it guards against, if any.</summary>
    public int? LostBranch { get; init; }

    /// <summary>The buses of the substation whose loss it guards against, if any.</summary>
    public int[] LostSubstation { get; init; } = [];

    /// <summary>Whether it is a site's own redundancy, which a budget cannot waive.</summary>
    public bool IsCritical { get; init; }

    public bool Covers(int bus) => Array.BinarySearch(Buses, bus) >= 0;

    /// <summary>The buses from which a PMU can see one of them, in rising order.</summary>
    public int[] Observers()
    {
        if (Buses is [var only] && LostBranch is null && LostSubstation is [])
        {
            return Topology.Neighbourhood(only);
        }

        SortedSet<int> observers = [.. Buses];
        foreach (var bus in Buses)
        {
            observers.UnionWith(
                Topology.BranchesAt(bus).Where(branch => branch != LostBranch).Select(branch => Topology.OtherEnd(branch, bus))
            );
        }

        observers.ExceptWith(LostSubstation);
        return [.. observers];
    }

    /// <summary>Whether a current measured from an observer into a branch shows one of the buses.</summary>
    public bool IsSeenOver(int branch, int observer) =>
        branch != LostBranch && Topology.IsClosed(branch) && Covers(Topology.OtherEnd(branch, observer));

    /// <summary>For a PMU at one of the observers.</summary>
    public bool IsSeenBy(Device pmu) => pmu.Branches is null || Covers(pmu.Bus) || pmu.Branches.Any(branch => IsSeenOver(branch, pmu.Bus));
}
