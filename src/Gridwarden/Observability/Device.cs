using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Observability;

/// <summary>A PMU as the observability rules see it. Its bus and branches are indices.</summary>
/// <param name="bus">Where it measures the voltage.</param>
/// <param name="branches">Those whose currents it measures, or null for all at its bus.</param>
internal sealed class Device(int bus, int[]? branches = null)
{
    public int Bus => bus;

    public int[]? Branches => branches;

    /// <exception cref="InputException">The PMU's bus or one of its branches does not fit the grid.</exception>
    public static Device Of(Pmu pmu, Grid grid)
    {
        var bus = grid.RequirePmuBus(pmu.Bus);
        foreach (var branch in pmu.Branches ?? [])
        {
            if (grid.WhyNotLeaving(pmu.Bus, branch) is { } cause)
            {
                throw new InputException($"PMU {pmu.Id}: {cause}");
            }
        }

        return new Device(bus, pmu.Branches?.Select(branch => branch - 1).Distinct().ToArray());
    }

    public bool Measures(int branch) => branches is null || branches.Contains(branch);

    public bool IsWiredLike(Device other) =>
        branches is null || other.Branches is null ? branches == other.Branches : branches.SequenceEqual(other.Branches);

    /// <summary>Its own bus, and the far end of each closed branch that it measures.</summary>
    public int[] Sees(Topology topology) =>
        branches is null
            ? topology.Neighbourhood(bus)
            : [bus, .. branches.Where(topology.IsClosed).Select(branch => topology.OtherEnd(branch, bus)).Distinct()];
}
