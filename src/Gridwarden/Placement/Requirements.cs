using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement;

/// <summary>What a goal asks of a plan, as rules that are only written down once they matter.</summary>
/// <remarks>
/// By Hall's theorem the grid is observable exactly when a PMU sees into every set of buses that has too few equations.
/// It survives the loss of a PMU when two do, and is attributable when three do. It survives the loss of a branch or a
/// substation when one does without it. Without meters the sets are the single buses. With them there are too many, so the
/// rest are found from the plans that break them.
/// </remarks>
internal sealed class Requirements
{
    private readonly Grid grid;
    private readonly PlacementRequest request;
    private readonly Contingencies losses;
    private readonly (int Bus, int Count)[] critical;

    public Requirements(Grid grid, PlacementRequest request)
    {
        (this.grid, this.request) = (grid, request);
        losses = request.Goal == PlacementGoal.Observable ? Contingencies.None : request.ContingenciesOn(grid);
        critical = [.. request.Sites.Where(site => site.Redundancy > 0).Select(site => (grid.RequireBus(site.Bus), site.Redundancy))];
        Topologies =
        [
            .. from scenario in request.Switching.Prepend(SwitchingScenario.Base)
            let topology = scenario.TopologyOf(grid)
            let rules = new ObservabilityRules(topology, request.Meters)
            let attribution = request.Attributable ? Attributability.RulesFor(topology, request.Meters) : null
            select new Setting(scenario, rules, new NumericalRank(rules), attribution),
        ];
    }

    public Setting[] Topologies { get; }

    /// <summary>Those in service.</summary>
    public int[] Buses => grid.Topology.Buses;

    public Substations Substations => field ??= losses.Substations ?? new(grid, request.Substations);

    /// <summary>Whether the final plan must do more than observe.</summary>
    public bool GuardsLosses => request.Goal != PlacementGoal.Observable || request.Attributable;

    public int MostWitnesses => request.Attributable ? Attributability.Witnesses : FinalDemand;

    public bool HasEquations => Topologies[0].Rules.Equations.Length > 0;

    private int FinalDemand => losses.Pmus ? 2 : 1;

    public bool HasEquation(int bus) => Topologies[0].Rules.EquationsAt(bus).Length > 0;

    /// <summary>The rules for critical buses, for single buses, and for pairs that depend on the same single equation.</summary>
    public IEnumerable<Rule> Known(bool withPhase1)
    {
        foreach (var setting in Topologies)
        {
            var sets = SmallSets(setting.Rules).ToList();
            IEnumerable<Rule>[] kinds =
            [
                critical.Select(site => setting.Rule(Phase.Final, [site.Bus], site.Count) with { IsCritical = true }),
                sets.Select(buses => setting.Rule(Phase.Final, buses, FinalDemand)),
                withPhase1 ? sets.Select(buses => setting.Rule(Phase.First, buses, 1)) : [],
                sets.SelectMany(buses => AgainstLosses(setting, buses)),
                setting.Attribution is { } rules
                    ? SmallSets(rules).Select(buses => setting.Rule(Phase.Final, buses, Attributability.Witnesses))
                    : [],
            ];
            foreach (var rule in kinds.SelectMany(kind => kind))
            {
                yield return rule;
            }
        }
    }

    /// <summary>Rules that a fleet breaks, by the one implementation of observability. None means that it meets the goal.</summary>
    public IEnumerable<Rule> Broken(PlannedFleet fleet, Phase phases, Waivers waived) =>
        Topologies.SelectMany(setting =>
            (phases.HasFlag(Phase.First) ? BrokenEarly(setting, fleet.First, waived.Dark) : []).Concat(
                phases.HasFlag(Phase.Final) ? BrokenInTheEnd(setting, fleet.Final, waived.Fragile) : []
            )
        );

    private static IEnumerable<int[]> SmallSets(ObservabilityRules rules)
    {
        var pairs = rules
            .Equations.Select(equation => equation.Buses.Where(bus => rules.EquationsAt(bus).Length == 1).ToArray())
            .SelectMany(lone => lone.SelectMany((first, index) => lone[..index].Select(second => new[] { second, first })));
        return rules.Topology.Buses.Where(bus => rules.EquationsAt(bus).Length == 0).Select(bus => new[] { bus }).Concat(pairs);
    }

    /// <summary>The exact rank is asked for last, as it means nothing until the equations are enough in number.</summary>
    private static IEnumerable<Rule> BrokenEarly(Setting setting, Device[] pmus, HashSet<int> waived)
    {
        var coverage = new Coverage(setting.Rules, pmus, waived);
        IEnumerable<int[]> sets = coverage.UnobservedCount > 0 ? coverage.BlindSpots() : setting.Rank.Dependencies(coverage);
        return sets.Select(buses => setting.Rule(Phase.First, buses, 1));
    }

    /// <summary>The blind spots, and a coverage that gives them up, so that what a loss adds to them is found at little cost.</summary>
    private static (int[][] Spots, Coverage Remainder) Survey(ObservabilityRules rules, Device[] pmus, HashSet<int> waived)
    {
        var coverage = new Coverage(rules, pmus, waived);
        var spots = coverage.BlindSpots();
        return (spots, spots is [] ? coverage : new Coverage(rules, pmus, [.. waived, .. spots.Select(spot => spot[0])]));
    }

    /// <summary>Two PMUs at different buses survive any one branch, so branches matter only where that is not assured.</summary>
    private IEnumerable<Rule> AgainstLosses(Setting setting, int[] buses)
    {
        if (losses.Branches && (!losses.Pmus || request.Attributable) && buses is [var bus])
        {
            return setting
                .Rules.Topology.BranchesAt(bus)
                .Select(branch => setting.Rule(Phase.Final, buses, 1) with { LostBranch = branch });
        }

        if (losses.Substations is not { } substations)
        {
            return [];
        }

        var around = buses.SelectMany(setting.Rules.Topology.Neighbourhood).Select(substations.Of).Distinct();
        return around.SelectMany(substation => WithoutSubstation(setting, substation, [buses]));
    }

    private IEnumerable<Rule> WithoutSubstation(Setting setting, int substation, int[][] sets) =>
        sets.Where(buses => buses.Any(bus => Substations.Of(bus) != substation))
            .Select(buses => setting.Rule(Phase.Final, buses, 1) with { LostSubstation = Substations.Members[substation] });

    private IEnumerable<Rule> BrokenInTheEnd(Setting setting, Device[] pmus, HashSet<int> waived)
    {
        var (spots, coverage) = Survey(setting.Rules, pmus, waived);
        IEnumerable<Rule> WithoutBranch(int branch) =>
            coverage.BlindSpotsWithoutBranch(branch).Select(buses => setting.Rule(Phase.Final, buses, 1) with { LostBranch = branch });
        IEnumerable<Rule>[] kinds =
        [
            critical
                .Where(site => coverage.Counts[site.Bus] < site.Count)
                .Select(site => setting.Rule(Phase.Final, [site.Bus], site.Count) with { IsCritical = true }),
            spots
                .Concat((losses.Pmus ? pmus : []).SelectMany(pmu => coverage.BlindSpotsWithout(pmu)))
                .Select(buses => setting.Rule(Phase.Final, buses, FinalDemand)),
            (losses.Branches ? setting.Rules.Topology.ClosedBranches : []).SelectMany(WithoutBranch),
            losses.BySubstation(pmus).SelectMany(lost => WithoutSubstation(setting, lost.Key, coverage.BlindSpotsWithout([.. lost]))),
            Unattributable(setting, pmus, waived).Select(buses => setting.Rule(Phase.Final, buses, Attributability.Witnesses)),
        ];
        return kinds.SelectMany(kind => kind);
    }

    private static IEnumerable<int[]> Unattributable(Setting setting, Device[] pmus, HashSet<int> waived)
    {
        if (setting.Attribution is not { } rules)
        {
            return [];
        }

        var (spots, coverage) = Survey(rules, pmus, waived);
        return spots.Concat(Attributability.Losses(coverage, pmus).SelectMany(coverage.BlindSpotsWithout));
    }

    /// <summary>One topology, with the rules for observing it and, if that is asked for, for naming a liar on it.</summary>
    internal sealed record Setting(
        SwitchingScenario Scenario,
        ObservabilityRules Rules,
        NumericalRank Rank,
        ObservabilityRules? Attribution
    )
    {
        public Rule Rule(Phase phase, int[] buses, int demand) =>
            new(Scenario, Rules.Topology, phase, buses.Length == 1 ? buses : [.. buses.Order()], demand);
    }
}
