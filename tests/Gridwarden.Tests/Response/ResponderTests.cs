using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Response.Spread;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Response;

public class ResponderTests
{
    [Fact]
    public void Gives_the_six_bus_threats_and_the_erratum_of_table_2_3()
    {
        var atDefault = SixBusResponder(new()).Respond(new(["1", "3"]), null, Check.Stop);
        Check.Near([1, 0.000131374, 1, 0.004993755, 0.000250080], atDefault.Threats, 1e-9);
        Assert.Equal(["1", "3"], atDefault.Disconnect);
        Assert.Equal(["1", "3", "4"], SixBusResponder(new() { Threshold = 0.0049 }).Respond(new(["1", "3"]), null, Check.Stop).Disconnect);
    }

    [Fact]
    public void Gives_tables_2_6_and_2_7()
    {
        var grid = Shared.Case("case24_ieee_rts");
        var pmus = PmuTable.Read(Shared.Open("data/dissertation/rts24-pmus.csv"), grid);
        var network = DistanceTable.Read(Shared.Open("data/dissertation/rts24-distances.csv"), pmus);
        var meters = MeterTable.Read(Shared.Open("data/dissertation/rts24-meters.csv"), grid);
        Assert.All(Shared.Rows("expected/rts24-responses.csv"), row =>
        {
            var responder = new Responder(grid, network, meters, new() { DelaySeconds = row.Number("delay_s") });
            var response = responder.Respond(new(row["compromised"].Split(' ')), null, Check.Stop);
            Assert.Equal(row["disconnect"].Split(' '), response.Disconnect);
            Check.Near(row.Number("max_threat"), response.MaxThreat, 1e-6);
            Assert.True(response.IsOptimal);
        });
    }

    [Fact]
    public void Agrees_with_enumeration_from_tiny_threats_to_nearly_certain_ones() => Check.ForAll(500, random =>
        {
            var attack = RandomAttack.Of(random, 4 + random.Next(6));
            AssertBest(attack.Naive, attack.Pmus, attack.Compromised, attack.Responder.Respond(attack.Incident, null, Check.Stop));
        });

    [Fact]
    public void An_earlier_response_stands_unless_it_is_bettered_or_no_longer_allowed()
    {
        // Twins at bus 2 tie, and either may go, but not both.
        var grid = Of([0, 10, 10], [Line(1, 2), Line(2, 3)], Unit(1, 10));
        Pmu[] pmus = [new("bad", 1), new("left", 2), new("right", 2)];
        var network = PmuNetwork.FromLinks([.. pmus.Select(pmu => pmu with { Router = "a" })], [new("a", "b")]);
        var responder = new Responder(grid, network, null, new() { Threshold = 1e-3 });
        string After(params string[] earlier) =>
            string.Join(' ', responder.Respond(new(["bad"]) { Standing = [earlier] }, null, Check.Stop).Disconnect);
        Assert.Equal(("bad left", "bad right"), (After("bad", "left"), After("bad", "right")));
        Assert.All([After("bad"), After("bad", "left", "right")], response => Assert.Matches("^bad (left|right)$", response));
    }

    [Theory]
    [InlineData("pmu,1,2\n1,0,1\n", "there is no row for PMU 2.")]
    [InlineData("pmu,1\n1,0\n", "line 1: there is no column for PMU 2.")]
    [InlineData("pmu,1,2,5\n", "line 1: there is a column for PMU '5', which is not in the table of PMUs.")]
    [InlineData("pmu,1,2\n1,0,1\n1,0,1\n", "line 3: PMU 1 has more than one row.")]
    [InlineData("pmu,1,2\n1,0\n2,1,0\n", "line 2: the row has 2 cells, but the header has 3.")]
    [InlineData("pmu,1,2\n1,0,1,4\n2,1,0\n", "line 2: the row has 4 cells, but the header has 3.")]
    [InlineData("pmu,1,2\n1,0,-1\n2,1,0\n", "line 2: column '2' holds '-1'. It needs a number of routers")]
    public void A_bad_matrix_is_refused(string text, string message) =>
        Check.Refused(message, () => DistanceTable.Read(Check.Text(text), [Pmu.At(1), Pmu.At(2)]));

    [Fact]
    public void An_asymmetric_matrix_is_read_from_row_to_column_with_a_warning()
    {
        List<string> warnings = [];
        var network = DistanceTable.Read(Check.Text(",1,2\n1,0,1\n2,inf,0\n", warnings), [Pmu.At(1), Pmu.At(2)]);
        var responder = new Responder(SixBus, network);
        Check.Near(
            [0.0025, 0],
            [responder.Respond(new(["1"]), null, Check.Stop).MaxThreat, responder.Respond(new(["2"]), null, Check.Stop).MaxThreat],
            1e-15
        );
        Assert.Contains("not symmetric for PMUs 1 and 2", Assert.Single(warnings));
    }

    [Fact]
    public void Bad_settings_and_ids_are_refused()
    {
        Check.Refused("the router probability is 1.5. It must be from 0 to 1.", () => SixBusResponder(new() { RouterProbability = 1.5 }));
        Check.Refused("0.25 s is not a whole number of steps of 0.1 s. Try 0.2 or 0.3.", () =>
            SixBusResponder(new() { DelaySeconds = 0.25 })
        );
        Check.Refused("there is no PMU '5'", () => SixBusResponder(new()).Respond(new(["5"]), null, Check.Stop));
        Check.Refused("PMU 1 is named twice", () => SixBusResponder(new()).Respond(new(["1", "1"]), null, Check.Stop));
    }

    [Theory]
    [InlineData(1e-300)]
    [InlineData(1e-12)]
    [InlineData(9e-7)]
    [InlineData(2e-4)]
    [InlineData(0.0199)]
    [InlineData(0.0201)]
    [InlineData(0.999)]
    public void A_probability_survives_the_trip_through_its_hazard(double probability) =>
        Check.Near(probability, CumulativeHazard.ToProbability(CumulativeHazard.Of(probability)), 1e-14);

    internal static Pmu RandomPmu(RandomStream random, int index, int bus) =>
        new($"p{index}", bus)
        {
            Threshold = random.Chance(0.2) ? Math.Pow(10, random.Between(-8, 0)) : null,
            Prior = random.Chance(0.15) ? Math.Pow(10, random.Between(-12, 0)) : 0,
        };

    internal static void AssertBest(NaiveResponse naive, Pmu[] pmus, int[] compromised, AttackResponse response)
    {
        var allowed = naive.Allowed(compromised);
        int[] kept = [.. Enumerable.Range(0, pmus.Length).Where(pmu => !response.Disconnect.Contains(pmus[pmu].Id))];
        var chosen = Assert.Single(allowed, option => option.Kept.SequenceEqual(kept));
        var least = allowed.Min(option => option.Max);
        Check.Near(chosen.Max, response.MaxThreat, 1e-8, "reported largest");
        Check.Near(chosen.Total, response.TotalThreat, 1e-8, "reported total");
        Check.Near(least, response.MaxThreat, 1.2e-6, "largest");
        Check.Near(
            allowed.Where(option => option.Max <= least * (1 + 1e-6)).Min(option => option.Total),
            response.TotalThreat,
            1e-6,
            "total"
        );
        Assert.Equal(naive.Unobserved(kept), response.UnobservedCount);
        Assert.True(response.IsOptimal);
    }

    internal static Responder SixBusResponder(ResponseSettings settings)
    {
        var pmus = PmuTable.Read(Gridwarden.Input.InputSource.FromSample("six_bus-pmus.csv")!, SixBus);
        return new Responder(
            SixBus,
            DistanceTable.Read(Gridwarden.Input.InputSource.FromSample("six_bus-distances.csv")!, pmus),
            null,
            settings
        );
    }
}
