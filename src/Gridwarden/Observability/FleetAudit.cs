using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Observability;

/// <summary>A PMU whose loss alone would blind buses.</summary>
/// <param name="Pmu">Its id.</param>
/// <param name="Blinds">The buses that would fall in doubt.</param>
public sealed record CriticalPmu(string Pmu, ImmutableArray<int> Blinds);

/// <summary>A branch whose loss alone would blind buses.</summary>
/// <param name="Branch">Its position, from 1.</param>
/// <param name="Blinds">The buses that would fall in doubt.</param>
public sealed record CriticalBranch(int Branch, ImmutableArray<int> Blinds);

/// <summary>What a fleet of PMUs observes on one topology. Buses go by their numbers.</summary>
public sealed class TopologyAudit
{
    internal TopologyAudit(string name, ObservabilityRules rules, IReadOnlyList<Pmu> pmus)
    {
        var (topology, grid) = (rules.Topology, rules.Topology.Grid);
        var coverage = new Coverage(rules, pmus.Select(pmu => grid.RequirePmuBus(pmu.Bus)));
        Name = name;
        Counts = topology.Buses.ToImmutableSortedDictionary(bus => grid.Buses[bus].Number, bus => coverage.Counts[bus]);
        Redundancy = coverage.Redundancy;
        UnobservedCount = coverage.UnobservedCount;
        Unobserved = grid.NumbersOf(coverage.InDoubt);
        NumericallyUnobserved = rules.Equations.Length == 0 ? [] : grid.NumbersOf(NumericalRank.Undetermined(rules, coverage));
        CriticalPmus =
        [
            .. pmus.Select(pmu => new CriticalPmu(pmu.Id, grid.NumbersOf(coverage.BlindedWithoutPmu(grid.IndexOf(pmu.Bus)))))
                .Where(loss => !loss.Blinds.IsEmpty),
        ];
        CriticalBranches =
        [
            .. topology
                .ClosedBranches.Select(branch => new CriticalBranch(branch + 1, grid.NumbersOf(coverage.BlindedWithoutBranch(branch))))
                .Where(loss => !loss.Blinds.IsEmpty),
        ];
        NotNMinus1 =
        [
            .. Unobserved
                .Union(CriticalPmus.SelectMany(loss => loss.Blinds))
                .Union(CriticalBranches.SelectMany(loss => loss.Blinds))
                .Order(),
        ];
    }

    /// <summary>"base", or the switching scenario's name.</summary>
    public string Name { get; }

    /// <summary>How many PMUs observe each bus in service.</summary>
    public ImmutableSortedDictionary<int, int> Counts { get; }

    /// <summary>The sum of the counts.</summary>
    public int Redundancy { get; }

    /// <summary>How many more equations the grid would need. With meters, more buses than this can be in doubt.</summary>
    public int UnobservedCount { get; }

    /// <summary>The buses in doubt: neither seen by a PMU nor sure of an equation of their own.</summary>
    public ImmutableArray<int> Unobserved { get; }

    /// <summary>Buses that have an equation of their own, but are undetermined because the equations repeat each other.</summary>
    public ImmutableArray<int> NumericallyUnobserved { get; }

    /// <summary>The buses in doubt now, or after the loss of some one PMU or branch.</summary>
    public ImmutableArray<int> NotNMinus1 { get; }

    /// <summary>The PMUs that the fleet cannot spare.</summary>
    public ImmutableArray<CriticalPmu> CriticalPmus { get; }

    /// <summary>The branches that the fleet cannot spare.</summary>
    public ImmutableArray<CriticalBranch> CriticalBranches { get; }
}

/// <summary>Audits an existing fleet of PMUs.</summary>
public static class FleetAudit
{
    /// <summary>One audit for the grid as it is, then one for each switching scenario.</summary>
    /// <exception cref="InputException">A PMU, meter or scenario does not fit the grid.</exception>
    public static ImmutableArray<TopologyAudit> Run(
        Grid grid,
        IReadOnlyList<Pmu> pmus,
        IReadOnlyList<Meter>? meters = null,
        IReadOnlyList<SwitchingScenario>? switching = null
    ) =>
        [
            .. (switching ?? [])
                .Prepend(SwitchingScenario.Base)
                .Select(scenario => new TopologyAudit(
                    scenario.Name,
                    new ObservabilityRules(scenario.TopologyOf(grid), meters ?? []),
                    pmus
                )),
        ];
}
