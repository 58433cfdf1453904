using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement;

/// <summary>Puts a fleet in the user's terms. Its costs are added up from the PMUs themselves, not taken from the solver.</summary>
internal sealed class PlanWriter(Grid grid, PlacementRequest request, Requirements requirements, SiteColumns columns)
{
    public PlacementPlan Describe(PlannedFleet fleet)
    {
        var pmus = Itemise(fleet);
        var early = Array.ConvertAll(requirements.Topologies, topology => AfterPhase1(topology, fleet.First));
        ImmutableArray<int> BusesIn(int phase) => [.. pmus.Where(pmu => pmu.Phase == phase).Select(pmu => pmu.Pmu.Bus)];
        var plan = new PlacementPlan
        {
            Pmus = pmus,
            Existing = [.. BusesIn(0).Distinct()],
            Phase1 = BusesIn(1),
            Phase2 = BusesIn(2),
            Redundancy = fleet.Final.Sum(pmu => pmu.Sees(grid.Topology).Length),
            UnobservedCount = early.Max(seen => seen.Missing),
            Unobserved = grid.NumbersOf(early.SelectMany(seen => seen.InDoubt).Distinct()),
            Weakest = early.Select(seen => seen.Weakest).MaxBy(weakest => weakest?.Amplification),
        };
        return plan with { PresentCost = plan.CostOf(1) + request.Discount * plan.CostOf(2) / request.LaterPrice };
    }

    /// <summary>With the buses that the finished plan leaves short of the goal.</summary>
    public PlacementPlan WithGaps(PlacementPlan plan)
    {
        var losses = request.Goal == PlacementGoal.Observable ? null : request.ContingenciesOn(grid);
        Pmu[] pmus = [.. plan.Pmus.Select(planned => planned.Pmu)];
        var audits = FleetAudit.Run(
            grid,
            pmus,
            request.Meters,
            request.Switching,
            losses ?? Contingencies.PmuOrBranch,
            request.Attributable
        );
        return plan with
        {
            NotNMinus1 = [.. audits.SelectMany(audit => audit.NotNMinus1).Distinct().Order()],
            Unattributable = [.. audits.SelectMany(audit => audit.Unattributable ?? []).Distinct().Order()],
        };
    }

    private (int Missing, int[] InDoubt, WeakestBus? Weakest) AfterPhase1(TopologyRequirements topology, Device[] pmus)
    {
        var coverage = new Coverage(topology.Rules, pmus);
        var dependencies = topology.Rank.Dependencies(coverage);
        int[] undetermined = [.. dependencies.SelectMany(buses => buses)];
        var weakest = topology.Rank.Weakest(coverage, undetermined) is var (bus, factor)
            ? new WeakestBus(grid.Buses[bus].Number, factor)
            : null;
        return (coverage.UnobservedCount + dependencies.Count, [.. coverage.InDoubt, .. undetermined], weakest);
    }

    private ImmutableArray<PlannedPmu> Itemise(PlannedFleet fleet)
    {
        var substations = requirements.Substations;
        string NameOf(int bus) => substations.Names[substations.Of(bus)];
        List<PlannedPmu> pmus =
        [
            .. request.ExistingPmus().Select(pmu => new PlannedPmu(pmu, 0) { Substation = NameOf(grid.IndexOf(pmu.Bus)) }),
        ];
        var ids = pmus.Select(planned => planned.Pmu.Id).ToHashSet();
        var connected = fleet.Final.Take(pmus.Count).Select(pmu => substations.Of(pmu.Bus)).ToHashSet();
        foreach (var (index, device) in fleet.Final.Index().Skip(pmus.Count))
        {
            var (phase, price) = index < fleet.First.Length ? (1, 1) : (2, request.LaterPrice);
            var bus = grid.Buses[device.Bus].Number;
            var pmu = new Pmu(Ids(bus).First(ids.Add), bus) { Branches = device.Branches?.Select(branch => branch + 1).ToImmutableArray() };
            pmus.Add(
                new PlannedPmu(pmu, phase)
                {
                    Substation = NameOf(device.Bus),
                    Cost = price * columns.Sites[device.Bus].Site.Cost,
                    SubstationCost = connected.Add(substations.Of(device.Bus)) ? price * request.SubstationCost : 0,
                }
            );
        }

        return [.. pmus.OrderBy(planned => planned.Pmu.Bus)];
    }

    /// <summary>12, then 12b, 12c and so on. A spreadsheet would read 12-2 as a date.</summary>
    private static IEnumerable<string> Ids(int bus)
    {
        yield return Invariant($"{bus}");
        for (var before = 1; ; before++)
        {
            yield return before < 26 ? Invariant($"{bus}{(char)('a' + before)}") : Invariant($"{bus}z{before}");
        }
    }
}
