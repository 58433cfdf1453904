using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using static Gridwarden.Cli.Reproduction.PublishedTable;

namespace Gridwarden.Cli.Reproduction;

/// <summary>Chapter 3. Several placements tie, so counts and validity are compared, and never lists of buses.</summary>
internal static class PlacementTables
{
    private const string P4IsBlind = "P4 does not observe buses 39 and 57";

    private static readonly string[] Small = ["case14", "case24_ieee_rts", "case_ieee30", "case39", "case57", "case118"];
    private static readonly string[] Large = ["case300", "case2383wp", "case3120sp"];

    /// <summary>P1 to P8 of Table 3.2.</summary>
    private static readonly int[][] Alternatives =
    [
        [3, 6, 12, 15, 19, 22, 25, 27, 32, 36, 39, 41, 45, 47, 50, 52, 55],
        [2, 6, 12, 19, 22, 25, 27, 32, 36, 39, 41, 45, 46, 49, 51, 52, 55],
        [2, 6, 12, 19, 22, 25, 27, 32, 36, 39, 41, 45, 46, 49, 50, 52, 55],
        [2, 6, 12, 19, 22, 25, 27, 29, 32, 36, 41, 45, 46, 49, 51, 52, 54],
        [2, 6, 12, 15, 19, 22, 25, 27, 32, 36, 41, 44, 47, 50, 52, 54, 57],
        [2, 6, 12, 13, 19, 22, 25, 27, 32, 36, 39, 41, 44, 47, 50, 52, 54],
        [1, 4, 9, 19, 22, 26, 29, 30, 32, 36, 41, 45, 46, 49, 51, 54, 57],
        [1, 4, 9, 19, 22, 26, 29, 30, 32, 36, 41, 45, 46, 47, 50, 54, 57],
    ];

    private static readonly int[] U8Later = [3, 6, 12, 15, 20, 24, 28, 31, 33, 35, 37, 38, 43, 51, 53, 56];

    public static PublishedTable[] Tables =>
        [
            new("3.1", "The fewest PMUs: observable / N-1", Small, FewestPmus),
            new("3.2", "Alternative placements on 57 buses: the buses unobserved", ["case57"], grids => Unobserved(grids[0])),
            new("3.3", "The PMUs that each needs in all, for N-1", ["case57"], grids => Totals(grids[0])),
            new("3.4", "Plan U8 under switching", ["case57"], grids => UnderSwitching(grids[0])),
            new("3.5", "Two-phase plans", Small, TwoPhasePlans),
            new("3.6", "Large grids", Large, LargeGrids),
            new("3.7", "The switching scenarios of 118 buses", ["case118"], grids => [MisprintedLine(grids[0])]),
            new("3.8", "Two-phase plans for one scenario", ["case118"], grids => ForOneScenario(grids[0])),
            new("3.9", "The plan for all scenarios", ["case118"], grids => [ForAllScenarios(grids[0])]),
            new("3.10", "Plans without some scenarios", ["case118"], grids => WithoutScenarios(grids[0])),
        ];

    private static SwitchingScenario[] Scenarios(Grid grid) => [.. SwitchingTable.Read(Sample($"ieee{grid.Buses.Length}-switching"), grid)];

    private static int AtOnce(Grid grid, PlacementGoal goal) => new Planner(grid).Plan(new() { Goal = goal }).Phase1.Length;

    private static string Phases(Grid grid, params SwitchingScenario[] switching) =>
        Phases(new Planner(grid).Plan(new() { Switching = switching }));

    private static string Phases(PlacementPlan plan) => $"{plan.Phase1.Length} + {plan.Phase2.Length}";

    private static IEnumerable<Comparison> FewestPmus(Grid[] grids)
    {
        string[] published = ["4 / 9", "7 / 14", "10 / 21", "13 / 28", "17 / 33", "32 / 68"];
        static string Fewest(Grid grid) => $"{AtOnce(grid, PlacementGoal.Observable)} / {AtOnce(grid, PlacementGoal.NMinus1)}";
        return grids.Zip(published, (grid, printed) => Comparison.Exact(grid.Name, printed, Fewest(grid)));
    }

    private static IEnumerable<Comparison> Unobserved(Grid grid)
    {
        foreach (var (index, buses) in Alternatives.Index())
        {
            var row = Comparison.Exact(
                $"P{index + 1}",
                "none",
                Listed(FleetAudit.Run(grid, Array.ConvertAll(buses, Pmu.At))[0].Unobserved)
            );
            yield return row.Item == "P4" ? row.CorrectedTo("39 57", P4IsBlind) : row;
        }
    }

    private static IEnumerable<Comparison> Totals(Grid grid)
    {
        int[] published = [34, 35, 35, 35, 34, 35, 34, 33];
        foreach (var (index, buses) in Alternatives.Index())
        {
            var fleet = Array.ConvertAll(buses, Pmu.At);
            var added = new Planner(grid).Plan(new() { Goal = PlacementGoal.NMinus1, Installed = fleet }).Phase1;
            var total = FleetAudit.Run(grid, fleet)[0].UnobservedCount == 0 ? $"{fleet.Length + added.Length}" : "no phase 1";
            var row = Comparison.Exact($"U{index + 1}", $"{published[index]}", total);
            yield return row.Item == "U4" ? row.CorrectedTo("no phase 1", P4IsBlind) : row;
        }
    }

    private static IEnumerable<Comparison> UnderSwitching(Grid grid)
    {
        string[] published = ["N-1", "N-1", "not N-1: 9 12 19 20", "unobserved: 7"];
        var audits = FleetAudit.Run(grid, [.. Alternatives[^1].Concat(U8Later).Select(Pmu.At)], null, Scenarios(grid));
        return audits.Select((audit, index) => Comparison.Exact($"S{index + 1}", published[index], Verdict(audit)));
    }

    private static string Verdict(TopologyAudit audit) =>
        !audit.Unobserved.IsEmpty ? $"unobserved: {Listed(audit.Unobserved)}"
        : !audit.NotNMinus1.IsEmpty ? $"not N-1: {Listed(audit.NotNMinus1)}"
        : "N-1";

    private static IEnumerable<Comparison> TwoPhasePlans(Grid[] grids)
    {
        string[] published = ["4 + 5", "7 + 7", "10 + 11", "13 + 15", "17 + 16", "32 + 36"];
        return grids.Zip(published, (grid, printed) => Comparison.Exact(grid.Name, printed, Phases(grid)));
    }

    private static IEnumerable<Comparison> ForOneScenario(Grid grid)
    {
        string[] published = ["32 + 36", "33 + 39", "32 + 38", "32 + 38", "32 + 37"];
        var scenarios = Scenarios(grid).Prepend(new("W1", []));
        return scenarios.Zip(published, (scenario, printed) => Comparison.Exact(scenario.Name, printed, Phases(grid, scenario)));
    }

    private static Comparison ForAllScenarios(Grid grid) => Comparison.Exact("W1 to W5", "35 + 41", Phases(grid, Scenarios(grid)));

    private static IEnumerable<Comparison> LargeGrids(Grid[] grids) =>
        [
            Comparison.Exact(grids[0].Name, "87 + 115", Phases(grids[0])),
            Comparison.Exact(grids[1].Name, "746 + 935", Phases(grids[1])),
            Comparison
                .Exact(grids[2].Name, "994 + 1212", Phases(grids[2]))
                .CorrectedTo("993 + 1213", "cheaper by 2e-6 of the cost, which is inside a solver's default gap", Mark.Improved),
            .. grids.Zip(
                [202, 1681, 2206],
                (grid, printed) => Comparison.Exact($"{grid.Name} in one phase", $"{printed}", $"{AtOnce(grid, PlacementGoal.NMinus1)}")
            ),
        ];

    private static Comparison MisprintedLine(Grid grid) =>
        Comparison
            .Exact("a line of W2", "78-89", Listed(grid.NeighboursOf(78).Select(bus => $"78-{bus}")))
            .CorrectedTo("78-77 78-79", "the grid has no line 78-89; with 78-79, Tables 3.8 to 3.10 come out");

    private static IEnumerable<Comparison> WithoutScenarios(Grid grid)
    {
        Dictionary<string, string> published = new()
        {
            ["W2"] = "34 + 38",
            ["W3"] = "34 + 41",
            ["W4"] = "33 + 41",
            ["W5"] = "35 + 40",
            ["W2 W3"] = "34 + 37",
            ["W2 W4"] = "33 + 37",
            ["W2 W5"] = "33 + 38",
            ["W3 W4"] = "33 + 40",
            ["W3 W5"] = "34 + 40",
            ["W4 W5"] = "33 + 41",
            ["W2 W3 W4"] = "32 + 37",
            ["W2 W3 W5"] = "32 + 38",
            ["W2 W4 W5"] = "32 + 38",
            ["W3 W4 W5"] = "33 + 39",
            ["W2 W3 W4 W5"] = "32 + 36",
        };
        var (planner, request) = (new Planner(grid), new PlacementRequest { Switching = Scenarios(grid) });
        var all = planner.Plan(request);
        return planner
            .WithoutScenarios(request, inCombination: true)
            .Select(other => Comparison.Exact(Listed(other.Without), published[Listed(other.Without)], Phases(other.Plan)))
            .Select(row => row.Item == "W2 W3" ? row.CorrectedTo("33 + 38", "one more PMU can wait for phase 2", Mark.Improved) : row)
            .Prepend(
                Comparison
                    .Exact("none", "35 + 41 = 72", $"{Phases(all)} = {all.Phase1.Length + all.Phase2.Length}")
                    .CorrectedTo("35 + 41 = 76", "the total is misprinted")
            );
    }
}
