using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Response;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Response;

public class IncidentTests
{
    private static readonly ImmutableArray<Pmu> Pmus = PmuTable.Read(InputSource.FromSample("alder_valley-pmus.csv")!, Utility);

    [Fact]
    public void A_second_attack_is_a_first_with_the_threats_reached_as_priors()
    {
        // With no PMU over its threshold, the threats judged after a delay of 2.8 s are those reached at 3 s.
        var reached = Responder(Pmus, 2.8, threshold: 1).Respond(new(["16"]), null, Check.Stop).Threats;
        Pmu[] rest = [.. Pmus.Zip(reached, (pmu, threat) => pmu with { Prior = threat }).Where(pmu => pmu.Id != "16")];
        var expected = Responder(rest, 5).Respond(new(["17", "9"]), null, Check.Stop);
        var actual = Responder(Pmus, 5).Respond(new(["16"]) { Further = [new(["17", "9"], 3)] }, null, Check.Stop);
        Check.Near(expected.TotalThreat, actual.TotalThreat, 1e-10);
        Assert.Equal(expected.Disconnect, actual.Disconnect.Remove("16"));
        Check.Refused("comes when the response to that is in effect", () =>
            Responder(Pmus, 5).Respond(new(["16"]) { Further = [new(["9"], 5.2)] }, null, Check.Stop)
        );
    }

    [Fact]
    public void Each_pmu_over_its_threshold_gets_a_reason()
    {
        var decisions = Responder(Pmus, 10).Respond(new(["20", "4"]), null, Check.Stop).Decisions.ToDictionary(decision => decision.Pmu);
        Assert.Equal("compromised", decisions["20"].Reason);
        Assert.Matches("^the only one left observing bus 31$", decisions["31"].Reason);
        Assert.Contains(decisions.Values, decision =>
            decision.Disconnect && decision.Reason.StartsWith("over its threshold of 0.005", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void With_no_time_the_response_is_still_safe_and_its_gap_is_true() => Check.ForAll(30, random =>
        {
            var (responder, incident) = (Responder(Pmus, 30), new Incident([.. random.Shuffled(Pmus).Take(3).Select(pmu => pmu.Id)]));
            var (best, hurried) = (responder.Respond(incident, null, Check.Stop), responder.Respond(incident, TimeSpan.Zero, Check.Stop));
            var audit = FleetAudit.Run(Utility, [.. Pmus.Where(pmu => !hurried.Disconnect.Contains(pmu.Id))])[0];
            Assert.Empty(incident.Compromised.Except(hurried.Disconnect));
            Assert.Equal(best.UnobservedCount, audit.UnobservedCount);
            Assert.InRange(best.MaxThreat, hurried.MaxThreat * (1 - hurried.Gap) * (1 - 1e-9), hurried.MaxThreat * (1 + 1e-6));
        });

    [Fact]
    public void The_timeline_passes_through_the_judged_threats()
    {
        var (responder, incident) = (Responder(Pmus, 2), new Incident(["16", "17"]) { Further = [new(["15"], 1)] });
        var response = responder.Respond(incident, null, Check.Stop);
        var timeline = responder.Timeline(incident, response, Check.Stop);
        var model = timeline.Single(point => point.Seconds == 3.2);
        Check.Near([response.MaxThreatWithoutResponse, response.MaxThreat], [model.CompromisedOnly, model.Optimal], 1e-12);
        Assert.All(timeline, point => Assert.True(point.NoResponse >= point.CompromisedOnly && point.CompromisedOnly >= point.Optimal));
        Assert.InRange(model.NoResponse, 10 * model.CompromisedOnly, 1);
    }

    [Fact]
    public void The_sets_of_table_2_6_change_at_the_corrected_delays()
    {
        var grid = Shared.Case("case24_ieee_rts");
        var network = DistanceTable.Read(
            Shared.Open("data/dissertation/rts24-distances.csv"),
            PmuTable.Read(Shared.Open("data/dissertation/rts24-pmus.csv"), grid)
        );
        var responder = new Responder(grid, network, MeterTable.Read(Shared.Open("data/dissertation/rts24-meters.csv"), grid));
        Assert.Equal(
            [(0, "1 3 7 10 17"), (8.8, "1 3 4 7 10 17"), (10.8, "1 3 4 7 10 16 17"), (12.6, "1 3 4 7 10 16 17 23")],
            responder
                .ByDelay(new(["1", "3", "7", "10"]), 14, new(null, Check.Stop))
                .Select(entry => (entry.DelaySeconds, string.Join(' ', entry.Response.Disconnect)))
        );
    }

    [Fact]
    public void A_playbook_holds_each_pmu_router_and_pair_and_keeps_ids_as_text()
    {
        var responder = Responder([Pmus[0] with { Id = "=cmd|'x',1" }, .. Pmus[1..]], 10);
        var playbook = Playbook.Build(responder, withPairs: true, null, null, Check.Stop);
        Assert.Equal([23, 5, 253], playbook.Entries.CountBy(entry => entry.Kind).Select(tally => tally.Value));
        Assert.All(playbook.Entries.Take(30), entry =>
            Assert.Equal(responder.Respond(new(entry.Compromised), null, Check.Stop).Disconnect, entry.Disconnect.AsEnumerable())
        );
        Assert.Equal(playbook.Entries.Take(23).Max(entry => entry.MaxThreat), playbook.Ranking.First().MaxThreat, 1e-9);

        using var csv = new StringWriter();
        playbook.WriteTable(csv);
        Assert.StartsWith("pmu,\"'=cmd|'x',1\",", csv.ToString().Split('\n')[1]);
    }

    private static Responder Responder(IReadOnlyList<Pmu> pmus, double delay, double threshold = 0.005) =>
        new(
            Utility,
            LinkTable.Read(InputSource.FromSample("alder_valley-links.csv")!, pmus),
            null,
            new() { DelaySeconds = delay, Threshold = threshold }
        );
}
