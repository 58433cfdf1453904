using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement.Model;

/// <summary>What a goal asks of a plan on one topology, as rules that are only written down once they matter.</summary>
/// <remarks>
/// By Hall's theorem the grid is observable exactly when a PMU sees into every set of buses that has too few equations.
/// It survives the loss of a PMU when two do, and is attributable when three do. It survives the loss of a branch or a
/// substation when one does without it. Without meters the sets are the single buses. With them there are too many, so the
/// rest are found from the plans that break them.
/// </remarks>
internal sealed class TopologyRequirements
{
    private readonly SwitchingScenario scenario;
    private readonly Topology topology;
    private readonly Contingencies losses;
    private readonly Rule[] critical;

    /// <summary>The equations that the monitor has, if a liar must be named.</summary>
    private readonly ObservabilityRules? attribution;

    public TopologyRequirements(Grid grid, SwitchingScenario scenario, PlacementRequest request, Contingencies losses)
    {
        (this.scenario, topology, this.losses) = (scenario, scenario.TopologyOf(grid), losses);
        Rules = new ObservabilityRules(topology, request.Meters);
        Rank = new NumericalRank(Rules);
        attribution = request.Attributable ? Attributability.RulesFor(topology, request.Meters) : null;
        var criticalSites = request.Sites.Where(site => site.Redundancy > 0);
        critical = [.. criticalSites.Select(site => Final([grid.RequireBus(site.Bus)], site.Redundancy) with { IsCritical = true })];
    }

    public ObservabilityRules Rules { get; }

    public NumericalRank Rank { get; }

    public Rule ObservedInPhase1(int[] buses) => Final(buses, 1) with { Phase = Phase.First };

    /// <summary>The rules for critical buses, for single buses, and for pairs that depend on the same single equation.</summary>
    public IEnumerable<Rule> Known(bool withPhase1)
    {
        // SCIP is up to three times as fast when the two rows of one set stand together.
        var sets = SmallSets(Rules);
        return
        [
            .. critical,
            .. withPhase1 ? sets.SelectMany(buses => new[] { Secure(buses), ObservedInPhase1(buses) }) : sets.Select(Secure),
            .. sets.SelectMany(AgainstNearLosses),
            .. attribution is null ? [] : SmallSets(attribution).Select(Attributable),
        ];
    }

    /// <summary>The exact rank is asked for last, as it means nothing until the equations are enough in number.</summary>
    public IEnumerable<Rule> BrokenInPhase1(Device[] pmus, HashSet<int> waived)
    {
        var coverage = new Coverage(Rules, pmus, waived);
        IEnumerable<int[]> sets = coverage.UnobservedCount > 0 ? coverage.BlindSpots() : Rank.Dependencies(coverage);
        return sets.Select(ObservedInPhase1);
    }

    public List<Rule> BrokenInTheEnd(Device[] pmus, HashSet<int> waived)
    {
        var (spots, coverage) = Survey(Rules, pmus, waived);
        List<Rule> broken = [.. critical.Where(rule => coverage.Counts[rule.Buses[0]] < rule.Demand), .. spots.Select(Secure)];
        foreach (var pmu in losses.Pmus ? pmus : [])
        {
            broken.AddRange(coverage.BlindSpotsWithout(pmu).Select(Secure));
        }

        foreach (var branch in losses.Branches ? topology.ClosedBranches : [])
        {
            broken.AddRange(coverage.BlindSpotsWithoutBranch(branch).Select(buses => WithoutBranch(branch, buses)));
        }

        foreach (var lost in losses.BySubstation(pmus))
        {
            broken.AddRange(WithoutSubstation(lost.Key, coverage.BlindSpotsWithout([.. lost])));
        }

        broken.AddRange(Unattributable(pmus, waived).Select(Attributable));
        return broken;
    }

    private static List<int[]> SmallSets(ObservabilityRules rules)
    {
        var withoutEquation = rules.Topology.Buses.Where(bus => rules.EquationsAt(bus).Length == 0);
        List<int[]> sets = [.. withoutEquation.Select(bus => new[] { bus })];
        foreach (var equation in rules.Equations)
        {
            var rivals = Array.FindAll(equation.Buses, bus => rules.EquationsAt(bus).Length == 1);
            for (var later = 1; later < rivals.Length; later++)
            {
                sets.AddRange(rivals[..later].Select(earlier => new[] { earlier, rivals[later] }));
            }
        }

        return sets;
    }

    /// <summary>The blind spots, and a coverage that gives them up, so that what a loss adds to them is found at little cost.</summary>
    private static (int[][] Spots, Coverage Remainder) Survey(ObservabilityRules rules, Device[] pmus, HashSet<int> waived)
    {
        var coverage = new Coverage(rules, pmus, waived);
        var spots = coverage.BlindSpots();
        return (spots, spots is [] ? coverage : new Coverage(rules, pmus, [.. waived, .. spots.Select(spot => spot[0])]));
    }

    private Rule Final(int[] buses, int demand) =>
        new(scenario, topology, Phase.Final, buses.Length == 1 ? buses : [.. buses.Order()], demand);

    private Rule Secure(int[] buses) => Final(buses, losses.Witnesses);

    private Rule Attributable(int[] buses) => Final(buses, Attributability.Witnesses);

    private Rule WithoutBranch(int branch, int[] buses) => Final(buses, 1) with { LostBranch = branch };

    /// <summary>The buses inside a lost substation may go dark.</summary>
    private IEnumerable<Rule> WithoutSubstation(int substation, int[][] sets)
    {
        var members = losses.Substations!.Members[substation];
        return sets.Where(buses => buses.Except(members).Any()).Select(buses => Final(buses, 1) with { LostSubstation = members });
    }

    /// <summary>Two PMUs at different buses survive any one branch, so branches matter only where that is not assured.</summary>
    private IEnumerable<Rule> AgainstNearLosses(int[] buses)
    {
        if (losses.Branches && (!losses.Pmus || attribution is not null) && buses is [var bus])
        {
            return topology.BranchesAt(bus).Select(branch => WithoutBranch(branch, buses));
        }

        if (losses.Substations is not { } substations)
        {
            return [];
        }

        var around = buses.SelectMany(topology.Neighbourhood).Select(substations.Of).Distinct();
        return around.SelectMany(substation => WithoutSubstation(substation, [buses]));
    }

    private IEnumerable<int[]> Unattributable(Device[] pmus, HashSet<int> waived)
    {
        if (attribution is null)
        {
            return [];
        }

        var (spots, coverage) = Survey(attribution, pmus, waived);
        return spots.Concat(Attributability.Losses(coverage, pmus).SelectMany(coverage.BlindSpotsWithout));
    }
}
