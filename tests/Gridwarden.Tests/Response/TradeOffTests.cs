using Gridwarden.Observability;
using Gridwarden.Response;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Response;

public class TradeOffTests
{
    private static readonly string[] Valley =
    [
        .. "respond alder_valley --pmus alder_valley-pmus.csv --links alder_valley-links.csv --compromised 15,20".Split(' '),
    ];

    [Fact]
    public void The_curve_equals_enumeration_at_every_number_of_PMUs() => Check.ForAll(80, random =>
        {
            var attack = RandomAttack.Of(random, 5 + random.Next(6));
            int[] keep = [.. attack.KeptBy(attack.Incident.Compromised).Where(_ => random.Chance(0.1))];
            var incident = attack.Incident with { Keep = attack.IdsOf(keep) };
            var allowed = attack.Naive.Allowed(attack.Compromised).FindAll(option => !keep.Except(option.Kept).Any());
            var curve = attack.Responder.TradeOff(incident, attack.Responder.Respond(incident, null, Check.Stop), null, Check.Stop)!;
            for (var most = 0; most <= curve.Points[^1].Extra; most++)
            {
                var within = allowed.FindAll(option => attack.ExtraOf(option.Kept) <= most);
                var point = curve.Points.Last(point => point.Extra <= most);
                AssertBest(within, attack.KeptBy(point.Disconnect), point.MaxThreat, point.TotalThreat);
                Assert.True(point.IsOptimal);
            }

            Check.Near(allowed.Min(option => option.Max), curve.Points[^1].MaxThreat, 1.2e-6);
        });

    [Fact]
    public void A_limit_and_PMUs_that_must_stay_agree_with_enumeration() => Check.ForAll(100, random =>
        {
            var attack = RandomAttack.Of(random, 5 + random.Next(6));
            int[] keep = [.. attack.KeptBy(attack.Incident.Compromised).Where(_ => random.Chance(0.2))];
            var most = random.Next(4);
            var response = attack.Responder.Respond(attack.Incident with { Keep = attack.IdsOf(keep), MaxExtra = most }, null, Check.Stop);
            var allowed = attack
                .Naive.Allowed(attack.Compromised)
                .FindAll(option => !keep.Except(option.Kept).Any() && attack.ExtraOf(option.Kept) <= most);
            AssertBest(allowed, attack.KeptBy(response.Disconnect), response.MaxThreat, response.TotalThreat);
            Assert.True(response.IsOptimal);
        });

    /// <summary>With this many candidates each point gets only a short search, so what it claims is held to enumeration too.</summary>
    [Fact]
    public void Among_many_candidates_the_first_points_equal_enumeration() => Check.ForAll(6, random =>
        {
            var attack = RandomAttack.Of(random, 21);
            var allowed = attack.Naive.Allowed(attack.Compromised, mostExtra: 2);
            var response = attack.Responder.Respond(attack.Incident, null, Check.Stop);
            var curve = attack.Responder.TradeOff(attack.Incident, response, null, Check.Stop)!;
            foreach (var point in curve.Points.Where(point => point.Extra <= 2))
            {
                var own = Assert.Single(allowed, option => option.Kept.SequenceEqual(attack.KeptBy(point.Disconnect)));
                Check.Near(own.Max, point.MaxThreat, 1e-8);
                Check.Near(allowed.Where(option => attack.ExtraOf(option.Kept) <= point.Extra).Min(option => option.Max), own.Max, 2e-6);
            }
        });

    [Fact]
    public void A_choice_by_hand_is_weighed_as_enumeration_does() => Check.ForAll(100, random =>
        {
            var attack = RandomAttack.Of(random, 8);
            var suspects = attack.KeptBy(attack.Incident.Compromised);
            var kept = Array.FindAll(suspects, _ => random.Chance(0.6));
            var weighed = attack.Responder.Weigh(attack.Incident, attack.IdsOf(suspects.Except(kept)));
            var threats = attack.Naive.Threats(attack.Compromised)(kept);
            Check.Near(kept.Select(pmu => (double)threats[pmu]).DefaultIfEmpty().Max(), weighed.MaxThreat, 1e-8);
            Assert.Equal(attack.Naive.Unobserved(kept), weighed.UnobservedCount);
            Assert.True(weighed.Blinded.IsEmpty || weighed.UnobservedCount > attack.Naive.Unobserved(suspects));
        });

    [Theory]
    [InlineData(new[] { 9.0, 3, 2.5, 2.4, 2.3 }, 1)]
    [InlineData(new[] { 9.0, 6, 3, 2.9, 2.8 }, 2)]
    [InlineData(new[] { 9.0, 8.9, 8.8, 1 }, 3)]
    [InlineData(new[] { 9.0 }, 0)]
    public void The_knee_is_furthest_below_the_chord(double[] threats, int knee) =>
        Assert.Equal(knee,
            new TradeOff(threats.Select((threat, extra) => new TradeOffPoint { Extra = extra, MaxThreat = threat })).Knee.Extra);

    [Fact]
    public void A_PMU_stands_in_only_for_the_branches_that_it_measures()
    {
        var grid = Of([0, 10, 10], [Line(1, 2), Line(2, 3)], Unit(1, 10));
        string Answer(params int[] measured)
        {
            Pmu[] pmus = [new("bad", 1), new("middle", 2) { Branches = [.. measured], Threshold = 1 }, new("end", 3)];
            var network = PmuNetwork.FromLinks([.. pmus.Select(pmu => pmu with { Router = "a" })], [new("a", "b")]);
            var response = new Responder(grid, network, null, new() { Threshold = 1e-3 }).Respond(new(["bad"]), null, Check.Stop);
            return $"{string.Join(' ', response.Disconnect)}; {string.Join(' ', response.Unobserved)}";
        }

        Assert.Equal(["bad end; ", "bad; ", "bad end; 1"], [Answer(1, 2), Answer(1), Answer(2)]);
    }

    [Fact]
    public void Searches_that_are_stopped_before_they_start_give_allowed_answers() => Check.ForAll(60, random =>
        {
            var (attack, stopped) = (RandomAttack.Of(random, 9), new CancellationToken(canceled: true));
            var (incident, allowed) = (attack.Incident with { MaxExtra = 2 }, attack.Naive.Allowed(attack.Compromised));
            var response = attack.Responder.Respond(incident, null, stopped);
            Assert.Contains(allowed, option => option.Kept.SequenceEqual(attack.KeptBy(response.Disconnect)));
            Assert.InRange(response.Precautionary.Length, 0, 2);
            foreach (var point in attack.Responder.TradeOff(incident, response, null, stopped)!.Points)
            {
                Assert.Contains(allowed, option => option.Kept.SequenceEqual(attack.KeptBy(point.Disconnect)));
                var least = allowed.Where(option => attack.ExtraOf(option.Kept) <= point.Extra).Min(option => option.Max);
                Assert.True(point.MaxThreat * (1 - point.Gap) <= least * (1 + 2e-6), "The gap is too small.");
            }
        });

    [Fact]
    public void A_time_limit_holds_while_the_spread_is_followed_and_the_answer_says_so()
    {
        using var scratch = new Scratch();
        var pmus = scratch.Write("pmus.csv",
            "id,bus,router\n" + string.Concat(Enumerable.Range(0, 3000).Select(id => $"{id},1,r{id % 300}\n")));
        var links = scratch.Write("links.csv", "from,to\n" + string.Concat(Enumerable.Range(1, 299).Select(router => $"r0,r{router}\n")));
        string[] flags = [.. "--compromised 0 --delay 100000 --pmu-probability 1e-7 --time-limit 0.1 --trade-off --timeline".Split(' ')];
        var run = Run.Of(["respond", "six_bus", "--pmus", pmus, "--links", links, .. flags]);
        Assert.StartsWith("Disconnect compromised PMU 0.", run.Output);
        Assert.Contains("The time ran out before the spread was followed to the end.", run.Output);
        Assert.Contains("stopped before the trade-off was known", run.Errors);
        Assert.Contains("stopped before the threat over time was known", run.Errors);
    }

    [Fact]
    public void The_command_gives_the_points_that_its_limit_does()
    {
        var curve = Run.Of([.. Valley, "--delay", "10", "--trade-off", "--json"]).Json.GetProperty("tradeOff").Items("points");
        Assert.Equal([0, 1, 2, 3, 4], curve.Select(point => point.Number("extra")));
        Assert.All(curve, point =>
        {
            var limited = Run.Of([.. Valley, "--delay", "10", "--max-extra", $"{point.Number("extra")}", "--json"]).Json;
            Check.Near(point.Number("maxThreat"), limited.Number("maxThreat"), 1e-6);
            Assert.Equal(point.Number("extra"), limited.Texts("precautionary").Length);
        });

        var kept = Run.Of([.. Valley, "--delay", "10", "--keep", "16", "--max-extra", "2"]).Output;
        Assert.Contains("Proved optimal with at most 2 going as a precaution and PMU 16 kept.", kept);
        Assert.Matches(@"(?m)^  16 .* kept by choice\r?$", kept);
    }

    [Theory]
    [InlineData("--keep", "15", "PMU 15 cannot be kept, being compromised.")]
    [InlineData("--keep", "99", "there is no PMU '99'")]
    [InlineData("--max-extra", "-1", "It must be 0 or more.")]
    public void Limits_that_make_no_sense_are_refused(string flag, string value, string message)
    {
        var run = Run.Of([.. Valley, flag, value]);
        Assert.Equal(2, run.Exit);
        Assert.Contains(message, run.Errors);
    }

    private static void AssertBest(List<(int[] Kept, double Max, double Total)> allowed, int[] kept, double max, double total)
    {
        var (own, least) = (Assert.Single(allowed, option => option.Kept.SequenceEqual(kept)), allowed.Min(option => option.Max));
        Check.Near([own.Max, own.Total], [max, total], 1e-8);
        Check.Near(least, max, 1.2e-6, "largest");
        Check.Near(allowed.Where(option => option.Max <= least * (1 + 1e-6)).Min(option => option.Total), total, 1e-6, "total");
    }
}
