using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement.Model;

/// <summary>
/// The constraints of PMU placement: observability and N-1 (Mousavian 2014, equations 3.2-3.4), in each phase and under each
/// switching scenario (3.6-3.11).
/// </summary>
internal sealed class Requirements
{
    private readonly Grid grid;
    private readonly PlacementRequest request;
    private readonly Contingencies losses;

    public Requirements(Grid grid, PlacementRequest request)
    {
        (this.grid, this.request) = (grid, request);
        losses = request.Goal == PlacementGoal.Observable ? Contingencies.None : request.ContingenciesOn(grid);
        var scenarios = request.Switching.Prepend(SwitchingScenario.Base);
        Topologies = [.. scenarios.Select(scenario => new TopologyRequirements(grid, scenario, request, losses))];
    }

    /// <summary>The grid as it is, and then each switching scenario.</summary>
    public TopologyRequirements[] Topologies { get; }

    /// <summary>Those in service.</summary>
    public int[] Buses => grid.Topology.Buses;

    public Substations Substations => field ??= losses.Substations ?? new(grid, request.Substations);

    /// <summary>Whether the final plan must do more than observe.</summary>
    public bool GuardsLosses => request.Goal != PlacementGoal.Observable || request.Attributable;

    /// <summary>The most PMUs that the goal wants on any one bus.</summary>
    public int MostWitnesses => request.Attributable ? Attributability.Witnesses : losses.Witnesses;

    public bool HasEquations => Topologies[0].Rules.Equations.Length > 0;

    public bool HasEquation(int bus) => Topologies[0].Rules.EquationsAt(bus).Length > 0;

    /// <summary>The rules that are worth writing down before any plan is tried.</summary>
    public IEnumerable<Rule> Known(bool withPhase1) => Topologies.SelectMany(topology => topology.Known(withPhase1));

    /// <summary>Rules that a fleet breaks. None means that it meets the goal.</summary>
    public IEnumerable<Rule> Broken(PlannedFleet fleet, Phase phases, Waivers waived)
    {
        foreach (var topology in Topologies)
        {
            var early = phases.HasFlag(Phase.First) ? topology.BrokenInPhase1(fleet.First, waived.Dark) : [];
            var final = phases.HasFlag(Phase.Final) ? topology.BrokenInTheEnd(fleet.Final, waived.Fragile) : [];
            foreach (var rule in early.Concat(final))
            {
                yield return rule;
            }
        }
    }
}
