using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Observability;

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
    ) => Run(grid, pmus, meters ?? [], switching ?? [], Contingencies.PmuOrBranch, checksAttribution: false);

    internal static ImmutableArray<TopologyAudit> Run(
        Grid grid,
        IReadOnlyList<Pmu> pmus,
        IReadOnlyList<Meter> meters,
        IReadOnlyList<SwitchingScenario> switching,
        Contingencies losses,
        bool checksAttribution
    ) =>
        [
            .. from scenario in switching.Prepend(SwitchingScenario.Base)
            let topology = scenario.TopologyOf(grid)
            let attribution = checksAttribution ? Attributability.RulesFor(topology, meters) : null
            select new TopologyAudit(scenario.Name, new ObservabilityRules(topology, meters), pmus, losses, attribution),
        ];
}
