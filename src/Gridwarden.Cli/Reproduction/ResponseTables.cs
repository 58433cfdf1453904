using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using static Gridwarden.Cli.Reproduction.PublishedTable;

namespace Gridwarden.Cli.Reproduction;

/// <summary>Chapter 2.</summary>
internal static class ResponseTables
{
    private const string Rts = "case24_ieee_rts";
    private const string RoundedUp = "PMU 4's threat, 0.004994, was rounded up to the threshold";

    public static PublishedTable[] Tables =>
        [
            new("2.2", "Candidate responses on six buses, with PMUs 1 and 3 compromised", ["six_bus"], grids => Candidates(grids[0])),
            new("2.3", "The optimal one", ["six_bus"], grids => Optimum(grids[0])),
            new("2.4", "Observability counts on 24 buses", [Rts], grids => [Counts(grids[0])]),
            new("2.6", "The response to PMUs 1, 3, 7 and 10, by delay", [Rts], grids => ByDelay(grids[0])),
            new("2.7", "The response to each PMU, at a delay of 20 s", [Rts], grids => Singles(grids[0])),
        ];

    private static AttackResponse OnSixBuses(Grid grid, double threshold) =>
        new Responder(grid, Network(grid, "six_bus"), null, new() { Threshold = threshold }).Respond(new(["1", "3"]));

    private static Responder On24Buses(Grid grid, double delay) =>
        new(grid, Network(grid, "rts24"), MeterTable.Read(Sample("rts24-meters"), grid), new() { DelaySeconds = delay });

    private static PmuNetwork Network(Grid grid, string name) =>
        DistanceTable.Read(Sample($"{name}-distances"), PmuTable.Read(Sample($"{name}-pmus"), grid));

    private static TopologyAudit Audit(Grid grid, params int[] buses) => FleetAudit.Run(grid, Array.ConvertAll(buses, Pmu.At))[0];

    private static IEnumerable<Comparison> Candidates(Grid grid)
    {
        var threats = OnSixBuses(grid, threshold: 1).Threats;
        int[][] kept =
        [
            [2, 4, 6],
            [2, 6],
            [2],
            [2, 4],
            [4, 6],
            [6],
            [4],
            [],
        ];
        return
        [
            Comparison.Exact("threat to PMU 2", "0.00013", $"{threats[1]:F5}"),
            Comparison.Exact("threat to PMU 4", "0.00500", $"{threats[3]:F5}").CorrectedTo("0.00499", RoundedUp),
            Comparison.Exact("threat to PMU 6", "0.00025", $"{threats[4]:F5}"),
            Comparison.Exact(
                "observable candidates",
                "1 2 3 4 5",
                Listed(Enumerable.Range(1, kept.Length).Where(one => Audit(grid, kept[one - 1]).UnobservedCount == 0))
            ),
        ];
    }

    private static IEnumerable<Comparison> Optimum(Grid grid)
    {
        var lowered = OnSixBuses(grid, threshold: 0.0049);
        int[] kept = [.. Network(grid, "six_bus").Pmus.ExceptBy(lowered.Disconnect, pmu => pmu.Id).Select(pmu => pmu.Bus)];
        return
        [
            Comparison
                .Exact("disconnect, threshold 0.005", "1 3 4", Listed(OnSixBuses(grid, threshold: 0.005).Disconnect))
                .CorrectedTo("1 3", RoundedUp),
            Comparison.Exact("disconnect, threshold 0.0049", "1 3 4", Listed(lowered.Disconnect)),
            Comparison.Exact("counts after that", "1 2 2 1 2 2", Listed(Audit(grid, kept).Counts.Values)),
        ];
    }

    /// <summary>The table counts each meter at one bus that it can determine. Any will do, so this looks for its choice.</summary>
    private static Comparison Counts(Grid grid)
    {
        int[] published = [3, 3, 3, 2, 3, 2, 2, 3, 4, 3, 2, 3, 2, 2, 3, 3, 2, 2, 2, 3, 2, 3, 2, 2];
        IEnumerable<int[]> choices =
        [
            [.. FleetAudit.Run(grid, PmuTable.Read(Sample("rts24-pmus"), grid))[0].Counts.Values],
        ];
        foreach (var meter in MeterTable.Read(Sample("rts24-meters"), grid))
        {
            choices = choices.SelectMany(_ => Reach(grid, meter), CountedAt);
        }

        var nearest = choices.MinBy(counts => counts.Zip(published).Count(pair => pair.First != pair.Second))!;
        return Comparison.Exact("buses 1 to 24", string.Concat(published), string.Concat(nearest));
    }

    private static int[] Reach(Grid grid, Meter meter) =>
        meter switch
        {
            FlowMeter flow => [flow.From, flow.To],
            InjectionMeter injection => [injection.Bus, .. grid.NeighboursOf(injection.Bus)],
            _ => [],
        };

    private static int[] CountedAt(int[] counts, int bus) => [.. counts.Select((count, index) => index + 1 == bus ? count + 1 : count)];

    private static IEnumerable<Comparison> ByDelay(Grid grid)
    {
        var incident = new Incident(["1", "3", "7", "10"]);
        var changes = On24Buses(grid, 0).ByDelay(incident, 70).ToList();
        (string Set, string From, string Correct)[] published =
        [
            ("1 3 7 10 17", "", ""),
            ("1 3 4 7 10 17", "9.0", "8.8"),
            ("1 3 4 7 10 16 17", "10.9", "10.8"),
            ("1 3 4 7 10 16 17 23", "12.8", "12.6"),
        ];
        foreach (var (index, (set, from, correct)) in published.Index())
        {
            var change = changes.ElementAtOrDefault(index);
            yield return Comparison.Exact($"S{index + 1}", set, Listed(change?.Response.Disconnect ?? []));
            if (index > 0)
            {
                yield return Comparison
                    .Exact($"S{index + 1} from, s", from, $"{change?.DelaySeconds:F1}")
                    .CorrectedTo(correct, "enumerating every response gives the earlier delay");
            }
        }

        yield return Comparison
            .Exact("S5, at 80 s", "not feasible", Listed(On24Buses(grid, 80).Respond(incident).Disconnect))
            .CorrectedTo(published[^1].Set, "bound 2.25 caps threat at 1 - 1/e; a response exists");
    }

    private static IEnumerable<Comparison> Singles(Grid grid)
    {
        string[] published =
        [
            "1 4 8 16 17",
            "1 2 8 16 21",
            "3 7 16 17",
            "1 4 8 16 21 23",
            "4 7 15 16 17",
            "1 2 15 16 17 23",
            "10",
            "7 11",
            "4 8 15 16 17",
            "4 8 15 16 17 23",
            "1 2 8 15 16 17 23",
            "20",
            "1 4 8 16 21 23",
            "4 8 16 21 23",
        ];
        foreach (var (entry, printed) in Playbook.Build(On24Buses(grid, 20)).Entries.Zip(published))
        {
            var row = Comparison.Exact($"PMU {entry.Compromised[0]}", printed, Listed(entry.Disconnect));
            yield return entry.Compromised is ["8"]
                ? row.CorrectedTo("1 2 8 15 16 17 23", "the row omits the compromised PMU itself")
                : row;
        }
    }
}
