using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement;

/// <summary>So many PMUs must stand among the buses that would observe some others.</summary>
/// <param name="Scenario">The topology on which they must.</param>
/// <param name="Phase">When.</param>
/// <param name="Buses">A bus, or buses with one equation too few to share.</param>
/// <param name="Observers">The buses from which a PMU sees one of them, in rising order.</param>
/// <param name="Demand">How many.</param>
internal sealed record Rule(SwitchingScenario Scenario, Phase Phase, int[] Buses, int[] Observers, int Demand)
{
    /// <summary>The branch whose loss it guards against, if any.</summary>
    public int? LostBranch { get; init; }

    /// <summary>Whether it is a site's own redundancy, which a budget cannot waive.</summary>
    public bool IsCritical { get; init; }
}

/// <summary>What a goal asks of a plan, as rules that are only written down once they matter.</summary>
/// <remarks>
/// By Hall's theorem the grid is observable exactly when a PMU sees into every set of buses that has too few equations.
/// It survives the loss of a PMU when two do, and the loss of a branch when one does without that branch. Without meters
/// the sets are the single buses. With them there are too many, so the rest are found from the plans that break them.
/// </remarks>
internal sealed class Requirements
{
    private readonly Grid grid;
    private readonly PlacementRequest request;
    private readonly SiteColumns columns;

    public Requirements(Grid grid, PlacementRequest request, SiteColumns columns)
    {
        (this.grid, this.request, this.columns) = (grid, request, columns);
        Topologies =
        [
            .. request
                .Switching.Prepend(SwitchingScenario.Base)
                .Select(scenario => (scenario, new ObservabilityRules(scenario.TopologyOf(grid), request.Meters))),
        ];
    }

    public (SwitchingScenario Scenario, ObservabilityRules Rules)[] Topologies { get; }

    public bool GuardsLosses => request.Goal != PlacementGoal.Observable;

    private bool GuardsPmuLoss => GuardsLosses && request.Contingency != Contingency.Branch;

    private bool GuardsBranchLoss => GuardsLosses && request.Contingency != Contingency.Pmu;

    private int FinalDemand => GuardsPmuLoss ? 2 : 1;

    /// <summary>The rules for single buses, and for pairs that depend on the same single equation.</summary>
    public IEnumerable<Rule> Known()
    {
        foreach (var (scenario, rules) in Topologies)
        {
            var topology = rules.Topology;
            foreach (var bus in topology.Buses.Where(bus => columns[bus].Redundancy > 0))
            {
                yield return new Rule(scenario, Phase.Final, [bus], topology.Neighbourhood(bus), columns[bus].Redundancy)
                {
                    IsCritical = true,
                };
            }

            var pairs = rules
                .Equations.Select(equation => Array.FindAll(equation.Buses, bus => rules.EquationsAt(bus).Length == 1))
                .SelectMany(lone => lone.SelectMany((first, index) => lone[..index].Select(second => new[] { second, first })));
            foreach (
                var buses in topology.Buses.Where(bus => rules.EquationsAt(bus).Length == 0).Select(bus => new[] { bus }).Concat(pairs)
            )
            {
                var observers = ObserversOf(topology, buses, null);
                yield return new Rule(scenario, Phase.Final, buses, observers, FinalDemand);
                if (columns.IsPhased)
                {
                    yield return new Rule(scenario, Phase.First, buses, observers, 1);
                }
            }
        }
    }

    /// <summary>Rules that a choice breaks, by the one implementation of observability. None means that it meets the goal.</summary>
    /// <param name="chosen">The choice.</param>
    /// <param name="waived">Buses that a budget has given up on securing. With these, only the final phase is checked.</param>
    public IEnumerable<Rule> Broken(bool[] chosen, int[]? waived = null)
    {
        var (first, final) = (columns.Fleet(chosen, Phase.First), columns.Fleet(chosen, Phase.Final));
        foreach (var (scenario, rules) in Topologies)
        {
            var (topology, coverage) = (rules.Topology, new Coverage(rules, final.Select(bus => new Device(bus)), waived));
            Rule RuleOf(int[] buses, Phase phase, int demand, int? lost = null) =>
                new(scenario, phase, buses, ObserversOf(topology, buses, lost), demand) { LostBranch = lost };

            var early = columns.IsPhased && waived is null ? new Coverage(rules, first).BlindSpots() : [];
            var late = coverage.BlindSpots().Concat(GuardsPmuLoss ? final.SelectMany(bus => coverage.BlindSpotsWithout(new Device(bus))) : []);
            var cut = GuardsBranchLoss ? topology.ClosedBranches : [];
            var broken = early
                .Select(buses => RuleOf(buses, Phase.First, 1))
                .Concat(late.Select(buses => RuleOf(buses, Phase.Final, FinalDemand)))
                .Concat(
                    cut.SelectMany(branch =>
                        coverage.BlindSpotsWithoutBranch(branch).Select(buses => RuleOf(buses, Phase.Final, 1, branch))
                    )
                )
                .Concat(
                    topology
                        .Buses.Where(bus => coverage.Counts[bus] < columns[bus].Redundancy)
                        .Select(bus => RuleOf([bus], Phase.Final, columns[bus].Redundancy) with { IsCritical = true })
                );
            foreach (var rule in broken)
            {
                yield return rule;
            }
        }
    }

    /// <summary>Why a rule cannot be met even with a PMU wherever one is allowed, and what to do about it.</summary>
    public string WhyImpossible(Rule rule) => new ImpossibleRule(grid, rule, columns).Explain();

    private static int[] ObserversOf(Topology topology, int[] buses, int? lostBranch) =>
        buses is [var only] && lostBranch is null
            ? topology.Neighbourhood(only)
            :
            [
                .. buses
                    .SelectMany(bus =>
                        topology
                            .BranchesAt(bus)
                            .Where(branch => branch != lostBranch)
                            .Select(branch => topology.OtherEnd(branch, bus))
                            .Append(bus)
                    )
                    .Order()
                    .Distinct(),
            ];
}
