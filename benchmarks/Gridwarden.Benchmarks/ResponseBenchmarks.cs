using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Tests.Support;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>Responses with the network already loaded. The yardstick is the attack itself, which moves every 0.1 s.</summary>
internal static class ResponseBenchmarks
{
    private static readonly double[] Delays = [0.1, 20];

    public static void Run()
    {
        Heading("Response", "Case", "Network", "Delay", "Loading", "Median", "Slowest", "Disconnected");
        Dissertation();
        var (large, polish) = (GridFile.Open("case13659pegase"), GridFile.Open("case2383wp"));
        foreach (var (name, network) in Networks(large))
        {
            var random = new RandomStream(1);
            Incident[] incidents =
            [
                .. Enumerable.Range(0, 9).Select(_ => new Incident([.. random.Shuffled(network.Pmus).Take(5).Select(pmu => pmu.Id)])),
            ];
            Array.ForEach(Delays, delay => Answer(large, name, network, [], delay, incidents));
        }

        PeakMemory();
        Heading("The playbook of case2383wp", "Network", "Delay", "Entries", "Unproved", "Time");
        foreach (var ((name, network), delay) in Networks(polish).SelectMany(network => Delays.Select(delay => (network, delay))))
        {
            var (seconds, playbook) = Once(() => Playbook.Build(new Responder(polish, network, null, new() { DelaySeconds = delay })));
            Row(name, $"{delay} s", $"{playbook.Entries.Length}", $"{playbook.Entries.Count(entry => !entry.IsOptimal)}", Time(seconds));
        }
    }

    private static void Dissertation()
    {
        static InputSource Table(string name) => InputSource.FromSample($"rts24-{name}.csv")!;
        var grid = GridFile.Open("case24_ieee_rts");
        var network = DistanceTable.Read(Table("distances"), PmuTable.Read(Table("pmus"), grid));
        Incident[] incidents = [new(["1", "3", "7", "10"]), .. network.Pmus.Select(pmu => new Incident([pmu.Id]))];
        Answer(grid, "Table 2.5", network, MeterTable.Read(Table("meters"), grid), 20, incidents);
    }

    private static void Answer(Grid grid, string name, PmuNetwork network, IReadOnlyList<Meter> meters, double delay, Incident[] incidents)
    {
        var (loading, responder) = Once(() => new Responder(grid, network, meters, new() { DelaySeconds = delay }));
        var runs = incidents.Select(incident => Median(1, () => responder.Respond(incident))).OrderBy(run => run.Seconds).ToList();
        var counts = runs.ConvertAll(run =>
            run.Result.IsOptimal ? run.Result.Disconnect.Length : throw new InvalidOperationException("A response is not proved.")
        );
        Row(
            grid.Name,
            name,
            $"{delay} s",
            Time(loading),
            Time(runs[runs.Count / 2].Seconds),
            Time(runs[^1].Seconds),
            $"{counts.Min()}-{counts.Max()}"
        );
    }

    /// <summary>The N-1 plan's PMUs, five neighbours to a router, with links that follow the power lines and with random ones.</summary>
    private static IEnumerable<(string Name, PmuNetwork Network)> Networks(Grid grid)
    {
        var (pmus, links, routers) = RoutedFleet.Of(grid);
        yield return ("along the lines", PmuNetwork.FromLinks(pmus, links));

        var random = new RandomStream(2);
        var tree = routers.Skip(1).Select((router, index) => new Link(router, routers[random.Next(index + 1)]));
        yield return ("random", PmuNetwork.FromLinks(pmus, [.. tree, .. routers.Select(router => new Link(router, random.Pick(routers)))]));
    }
}
