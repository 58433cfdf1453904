using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;

namespace Gridwarden.Tests.Placement;

internal static class RandomRequests
{
    /// <summary>Any mix of the options that leave a bus one new PMU at most.</summary>
    public static PlacementRequest Of(RandomStream random, Grid grid) =>
        new()
        {
            Goal = random.Pick(Enum.GetValues<PlacementGoal>()),
            Contingency = random.Pick(Enum.GetValues<Contingency>()),
            MaxRedundancy = random.Chance(0.4),
            Interest = random.Pick([0, 0.005, 0.25]),
            Years = random.Pick([1, 3]),
            PriceFactor = random.Pick([1, 1, 0.5, 1.1]),
            Meters = random.Chance(0.6) ? TestGrids.RandomMeters(random, grid, random.Between(0, 0.6)) : [],
            Switching = [.. Enumerable.Range(0, random.Next(3)).Select(index => Scenario(random, grid, $"S{index}"))],
            Sites = random.Chance(0.3) ? [] : [.. grid.Buses.Select(bus => Site(random, bus.Number))],
            Installed = [.. grid.Buses.Where(_ => random.Chance(0.08)).Select(bus => PartlyWired(random, grid, bus.Number))],
            Substations = grid.Buses.ToDictionary(bus => bus.Number, _ => $"{random.Next(grid.Buses.Length)}"),
            SubstationCost = random.Pick([0, 0, 0.5, 3]),
        };

    /// <summary>With few channels, or attributable, or both. No PMU is free where redundancy counts, as it would have no end.</summary>
    public static PlacementRequest WithHardware(this PlacementRequest request, RandomStream random)
    {
        var channels = random.Pick<int?>([null, 1, 1, 2, 2]);
        return request with
        {
            Channels = channels,
            Attributable = channels is null || random.Chance(0.3),
            Sites = [.. request.Sites.Select(site => site with { Cost = request.MaxRedundancy ? Math.Max(site.Cost, 0.5) : site.Cost })],
        };
    }

    public static PlacementRequest WithBudgets(this PlacementRequest request, RandomStream random)
    {
        var which = 1 + random.Next(request.Goal == PlacementGoal.TwoPhase ? 7 : 3);
        double? Budget(int bit, int most) => (which & bit) == 0 ? null : random.Next(2 * most) / 2.0;
        return request with { Budget = Budget(1, 8), Phase1Budget = Budget(2, 6), Phase2Budget = Budget(4, 4) };
    }

    private static SwitchingScenario Scenario(RandomStream random, Grid grid, string name) =>
        new(name, [.. random.Shuffled(Enumerable.Range(1, grid.Branches.Length)).Take(1)]);

    private static Site Site(RandomStream random, int bus) =>
        new(bus)
        {
            Cost = random.Pick([1, 1, 1, 2, 2.5, 0.5, 0]),
            Status = random.Chance(0.8) ? SiteStatus.Candidate : random.Pick(Enum.GetValues<SiteStatus>()),
            Redundancy = random.Chance(0.9) ? 0 : 1 + random.Next(3),
        };

    private static Pmu PartlyWired(RandomStream random, Grid grid, int bus) =>
        new($"old {bus}", bus)
        {
            Branches = [.. grid.Topology.BranchesAt(grid.IndexOf(bus)).Where(_ => random.Chance(0.5)).Select(branch => branch + 1)],
        };
}
