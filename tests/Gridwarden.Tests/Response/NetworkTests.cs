using System.Text.Json;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Response.Spread;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Response;

public class NetworkTests
{
    [Fact]
    public void Matches_the_enumerated_incidents()
    {
        var folder = Shared.PathOf("data/incidents/case57");
        Assert.All(JsonDocument.Parse(File.ReadAllText(Path.Combine(folder, "expected.json"))).RootElement.EnumerateArray(), expected =>
        {
            var run = Run.Of([
                "respond",
                Shared.CasePath("case57"),
                "--compromised",
                string.Join(',', expected.Texts("compromised")),
                "--delay",
                expected.Text("delay"),
                "--json",
                .. "pmus links meters".Split(' ').SelectMany(table => new[] { $"--{table}", Path.Combine(folder, $"{table}.csv") }),
            ]);
            Check.Near(expected.Number("maxThreat"), run.Json.Number("maxThreat"), 1e-8);
            Check.Near(expected.Number("totalThreat"), run.Json.Number("totalThreat"), 1e-8);
            Assert.Equal(
                (expected.Number("unobservedCount"), expected.Number("unobservedCount") > 0),
                (run.Json.Number("unobservedCount"), run.Exit == 1)
            );
        });
    }

    [Fact]
    public void On_links_it_agrees_with_enumeration_of_paths_and_responses() => Check.ForAll(300, random =>
        {
            var grid = RandomTopology(random, 3 + random.Next(6));
            var meters = RandomMeters(random, grid, 0.2);
            var settings = new ResponseSettings
            {
                DelaySeconds = random.Pick([0, 0.1, 2]),
                RouterProbability = random.Pick([0.001, 0.05, 0.6]),
                Threshold = random.Pick([0, 1e-9, 1e-4, 0.005]),
            };
            Pmu[] pmus =
            [
                .. Enumerable
                    .Range(0, 4 + random.Next(6))
                    .Select(index =>
                        ResponderTests.RandomPmu(random, index, random.Pick(grid.Buses).Number) with
                        {
                            Router = $"r{random.Next(5)}",
                        }
                    ),
            ];
            Link[] links = [.. Enumerable.Range(0, random.Next(10)).Select(_ => new Link($"r{random.Next(7)}", $"r{random.Next(7)}"))];
            var compromised = random.Shuffled(Enumerable.Range(0, pmus.Length))[..(1 + random.Next(2))];
            var response = new Responder(grid, PmuNetwork.FromLinks(pmus, links), meters, settings).Respond(
                new([.. compromised.Select(pmu => pmus[pmu].Id)]),
                null,
                Check.Stop
            );
            ResponderTests.AssertBest(
                new NaiveResponse(grid, pmus, meters, Spread(pmus, links, settings), settings),
                pmus,
                compromised,
                response
            );
        });

    [Fact]
    public void On_a_large_network_what_is_left_out_stays_within_its_bound()
    {
        // A ladder of 1,200 routers: long, so that most of it is negligible, and with many equally short paths.
        Pmu[] pmus = [.. Enumerable.Range(0, 1500).Select(index => new Pmu($"p{index}", 1) { Router = $"r{index % 1200}" })];
        Link[] links =
        [
            .. Enumerable
                .Range(2, 1198)
                .SelectMany(router => new[] { router - 2, router ^ 1 }.Select(other => new Link($"r{router}", $"r{other}"))),
        ];
        var (network, settings) = (
            PmuNetwork.FromLinks(pmus, links),
            new ResponseSettings
            {
                RouterProbability = 0.2,
                DelaySeconds = 0.5,
                Threshold = 1,
            }
        );
        var response = new Responder(SixBus, network, null, settings).Respond(new(["p7", "p900"]), null, Check.Stop);

        double[] threats = [.. pmus.Select((_, index) => index is 7 or 900 ? 1.0 : 0)];
        var rows = network
            .SiteOfPmu.Select(site => network.RoutesFrom(site).TakeWhile(route => route.Routers < 45).ToDictionary(route => route.Site))
            .ToArray();
        for (var step = 0; step < 7; step++)
        {
            threats =
            [
                .. threats.Select(
                    (own, j) =>
                        1
                        - Enumerable
                            .Range(0, pmus.Length)
                            .Where(k =>
                                k != j && threats[k] > 0 && (step == 0 || k is not (7 or 900)) && rows[k].ContainsKey(network.SiteOfPmu[j])
                            )
                            .Select(k => (Threat: threats[k], Route: rows[k][network.SiteOfPmu[j]]))
                            .Aggregate(1 - own, (safe, source) =>
                                safe
                                * (
                                    1
                                    - source.Threat
                                        * CumulativeHazard.ToProbability(
                                            source.Route.Paths * CumulativeHazard.Of(0.05 * Math.Pow(0.2, source.Route.Routers))
                                        )
                                )
                            )
                ),
            ];
        }

        Assert.InRange(response.ErrorBound, 1e-20, 1e-11);
        Check.Near(threats, response.Threats, response.ErrorBound + 1e-13);
    }

    /// <summary>The recursion takes its sources as independent. They are not, and that can only overstate the threat.</summary>
    [Theory]
    [InlineData(0.05, 0.5, 3, 0.0)]
    [InlineData(0.5, 0.3, 12, 0.05)]
    public void The_recursion_is_close_to_the_random_spread_and_never_below_it(
        double router,
        double pmu,
        int steps,
        double leastOverstatement
    )
    {
        const int Trials = 40_000;
        var settings = new ResponseSettings
        {
            RouterProbability = router,
            PmuProbability = pmu,
            DelaySeconds = 0.1 * steps,
            Threshold = 1,
        };
        Pmu[] pmus = [.. "aaabbc".Select((name, index) => new Pmu($"p{index}", 1) { Router = $"{name}" })];
        Link[] links = [new("a", "b"), new("b", "c")];
        var spread = Spread(pmus, links, settings);
        var (random, hits) = (new RandomStream(0), new double[pmus.Length]);
        for (var trial = 0; trial < Trials; trial++)
        {
            HashSet<int> taken = [0];
            for (var step = 0; step < steps + 2; step++)
            {
                taken.UnionWith([
                    .. Enumerable
                        .Range(1, 5)
                        .Where(j => taken.Any(k => (k != 0 || step == 0) && k != j && random.Chance((double)spread[k, j]))),
                ]);
            }

            taken.ToList().ForEach(j => hits[j] += 1.0 / Trials);
        }

        var threats = new Responder(SixBus, PmuNetwork.FromLinks(pmus, links), null, settings)
            .Respond(new(["p0"]), null, Check.Stop)
            .Threats;
        Assert.All(Enumerable.Range(1, 5), j =>
        {
            var noise = 4 * Math.Sqrt(threats[j] / Trials);
            Assert.InRange(threats[j] - hits[j], leastOverstatement - noise, leastOverstatement > 0 ? 1 : noise);
        });
    }

    [Theory]
    [InlineData("from,to\na,b\n", "there is no router 'c', which serves PMU 2.")]
    [InlineData("from,to\na,c\n,c\n", "line 3: this row needs a value in the column 'from'.")]
    public void Bad_links_are_refused(string text, string message) =>
        Check.Refused(message, () => LinkTable.Read(Check.Text(text), [Pmu.At(1) with { Router = "a" }, Pmu.At(2) with { Router = "c" }]));

    [Fact]
    public void Earlier_disconnections_and_threats_act_as_a_smaller_table_with_priors() => Check.ForAll(100, random =>
        {
            Pmu[] pmus =
            [
                .. Enumerable.Range(0, 7).Select(index => new Pmu($"p{index}", 1 + random.Next(6)) { Router = random.Pick(["a", "b"]) }),
            ];
            var (gone, priors) = (pmus[1..(2 + random.Next(2))], pmus[4..].ToDictionary(pmu => pmu.Id, _ => random.Between(0, 0.01)));
            AttackResponse Respond(IEnumerable<Pmu> table, Incident incident) =>
                new Responder(SixBus, PmuNetwork.FromLinks([.. table], [new("a", "b")]), null, new() { DelaySeconds = 3 }).Respond(
                    incident,
                    null,
                    Check.Stop
                );
            var expected = Respond(pmus.Except(gone).Select(pmu => pmu with { Prior = priors.GetValueOrDefault(pmu.Id) }), new(["p0"]));
            var actual = Respond(pmus, new(["p0"]) { Disconnected = [.. gone.Select(pmu => pmu.Id)], Priors = priors });
            Assert.Equal((expected.Disconnect.Length, expected.UnobservedCount), (actual.Disconnect.Length, actual.UnobservedCount));
            Check.Near(expected.TotalThreat, actual.TotalThreat, 1e-9);
        });

    [Fact]
    public void A_repeated_link_counts_once_and_a_router_may_stand_alone()
    {
        List<string> warnings = [];
        Pmu[] pmus = [.. "abc".Select((name, index) => Pmu.At(index + 1) with { Router = $"{name}" })];
        var network = LinkTable.Read(Check.Text("from,to\na,b\nb,a\nc,\n", warnings), pmus);
        Check.Near([1, 0.05 * 0.05 * 0.05, 0], new Responder(SixBus, network).Respond(new(["1"]), null, Check.Stop).Threats, 1e-15);
        Assert.Contains("line 3: the link b-a is already on line 2", Assert.Single(warnings));
        Check.Refused("gives no 'router' for PMU 4", () => PmuNetwork.FromLinks([Pmu.At(4)], []));
    }

    /// <summary>Lists every simple path between two routers, and keeps the shortest.</summary>
    private static decimal[,] Spread(Pmu[] pmus, Link[] links, ResponseSettings settings)
    {
        var spread = new decimal[pmus.Length, pmus.Length];
        foreach (var (from, to) in pmus.Index().SelectMany(from => pmus.Index().Select(to => (from, to))))
        {
            List<int> lengths = [.. Paths([from.Item.Router!], to.Item.Router!)];
            spread[from.Index, to.Index] =
                1
                - lengths
                    .Where(length => length == lengths.Min())
                    .Aggregate(1m, (safe, routers) =>
                        safe * (1 - (decimal)(settings.PmuProbability * Math.Pow(settings.RouterProbability, routers)))
                    );
        }

        return spread;

        IEnumerable<int> Paths(string[] path, string end) =>
            path[^1] == end
                ? [path.Length]
                : links
                    .SelectMany(link =>
                        link.From == path[^1] ? [link.To]
                        : link.To == path[^1] ? new[] { link.From }
                        : []
                    )
                    .Except(path)
                    .SelectMany(next => Paths([.. path, next], end));
    }
}
