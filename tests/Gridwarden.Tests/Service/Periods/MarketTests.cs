using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Service.Access;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Periods;

/// <summary>A market's results, and results that allow only some checks.</summary>
public class MarketTests : ServiceTest
{
    /// <summary>Another program cleared this market.</summary>
    [Fact]
    public async Task A_markets_periods_are_judged_as_detect_judges_them_and_json_means_the_same_as_rows()
    {
        var (grid, mixed) = (Shared.CasePath("case_RTS_GMLC"), Shared.PathOf("data/market/gmlc-mixed.csv"));
        string[] inputs =
        [
            "--history",
            Shared.PathOf("data/market/gmlc-clean.csv"),
            "--contingencies",
            Shared.PathOf("data/market/gmlc-contingencies.csv"),
        ];
        Run.Succeeds(["train", grid, .. inputs, "--out", Site.Files["detector.json"]]);
        await RestartAsync(() =>
        {
            Site.Files.Write("pmus.csv", "bus,router\n101,a\n");
            Site.Configure("\"database\": \"market.db\",");
            Site.MakeTokens();
        });

        var rows = Shared.Rows("data/market/gmlc-mixed.csv")[..24];
        var receipts = (await Api.FeedAsync(JsonOf(rows), "application/json")).Ok.Items("results");
        var expected = Run.Of("detect", Site.Files["detector.json"], "--history", mixed, "--json").Json.Items("results")[..24];
        Assert.Equal(
            expected.Select(result => result.Text("verdict")),
            receipts.Select(receipt => receipt.GetProperty("period").Text("verdict"))
        );
        Assert.Contains(expected, result => result.Text("verdict") == "tampered");
        Assert.Contains(receipts, receipt => receipt.GetProperty("period").Texts("checks").Contains("prices"));

        var eased = Get<Store>().Read(sql => sql.FirstPeriod($"SELECT results FROM periods WHERE id = 13"))!;
        Assert.Equal([-28.24], eased.DcFlowMw);

        var again = await Api.FeedAsync(string.Concat(File.ReadLines(mixed).Take(25).Select(line => $"{line}\n")));
        Assert.All(again.Ok.Items("results"), receipt => Assert.Equal("repeat", receipt.Text("arrival")));

        var clean = rows[Array.FindIndex(expected, result => result.Text("verdict") == "ok")];
        var misreported = await Api.FeedAsync(JsonOf([new(clean) { ["dcflow:1"] = "40" }]), "application/json");
        Assert.Equal("tampered", misreported.Ok.Items("results")[0].GetProperty("period").Text("verdict"));
    }

    [Fact]
    public async Task Changed_costs_raise_an_alarm_though_the_forecast_alone_would_not()
    {
        var unit = Grid.Generators[1] with { Cost = new Gridwarden.Grids.PolynomialCost([200, 11.2, 0.00889]) };
        var dearer = Grid.With(generators: Grid.Generators.SetItem(1, unit));
        await Api.FeedAsync([.. Enumerable.Range(0, 12).Select(hour => Simulation.Redispatch(Clean(hour), dearer, FlowModel.Dc, default))]);
        var alarm = Assert.Single(await Api.ListAsync("alarms"), alarm => alarm.Text("kind") == "unusual");
        Assert.Contains("If the costs have changed, train again", alarm.Text("summary"));
        Assert.False(Site.Settings.AlarmOnUnusual);
    }

    [Fact]
    public async Task Each_family_of_a_market_reaches_the_store_with_its_gaps()
    {
        const string Period = """
            { "time": "2025-08-01T13:00:00Z", "load": { "4": 80, "5": 80, "6": 80 }, "flow": { "1": -1.37, "9": 58.92 },
              "price": { "4": 12.5 }, "rating": { "9": 70 }, "emergency": { "9": 90 }, "shift": { "2": 1.5 }, "tap": { "3": 1.02 } }
            """;
        _ = (await Api.FeedAsync($$"""{ "periods": [{{Period}}] }""", "application/json")).Ok;
        var stored = Get<Store>().Read(sql => sql.FirstPeriod($"SELECT results FROM periods"))!;
        Assert.Equal(
            [58.92, double.NaN, 12.5, 70, double.NaN, 90, 1.5, 1.02],
            [
                stored.FlowMw[8],
                stored.FlowMw[1],
                stored.Price[3],
                stored.RatingMw[8],
                stored.RatingMw[0],
                stored.EmergencyRatingMw[8],
                stored.ShiftDegrees[1],
                stored.TapRatio[2],
            ]
        );
    }

    [Fact]
    public async Task A_feed_that_leaves_flows_out_is_not_called_clean()
    {
        var period = Clean(0) with { Time = Clock.GetUtcNow(), FlowMw = Clean(0).FlowMw.SetItem(4, double.NaN) };
        await Get<Feed>().TakeAsync(Get<DetectorRegistry>().Active, [period], Check.Stop);
        Assert.Equal("No flow came for branch 5.", Assert.Single(await Api.ListAsync("periods")).Text("notChecked"));
        Assert.Equal("doubtful", (await Api.TileAsync("Network database")).Tone);
    }

    [Fact]
    public async Task The_console_says_first_what_a_detector_does_not_check()
    {
        var history = Enumerable.Range(0, 60).Select(hour => Clean(hour) with { FlowMw = [.. Clean(hour).FlowMw.Select(mw => 1.3 * mw)] });
        var file = TextOf(Detector.Train(Grid, history, null, null, Check.Stop).Save);
        var review = (await Api.PostAsync("detectors", new StringContent(file, null, "application/octet-stream"))).Ok;
        var summary = review.GetProperty("blindSpots").Text("summary");
        Assert.Matches("^The physics.* off", summary);

        _ = (await Api.PostAsync("detectors/2/confirm", new { replaces = 1, note = "A trial." })).Ok;
        await Api.FeedAsync(Clean(70) with { FlowMw = [.. Clean(70).FlowMw.Select(mw => -mw)] });
        var (cookie, _) = await Api.SignInAsync(Role.Viewer);
        foreach (var path in new[] { "/", "/detectors/2", "/alarms/1" })
        {
            var main = (await Api.SendAsync("GET", path, null, cookie)).Text.Split("<main")[1];
            var words = System.Text.RegularExpressions.Regex.Replace($"<{main}", @"(<[^>]*>|\s)+", " ").Replace("Status", "").Trim();
            Assert.StartsWith($"Not everything is checked. {summary}", words);
        }
    }

    /// <summary>Each column FAMILY:ID becomes an entry of the map FAMILY.</summary>
    private static string JsonOf(List<Dictionary<string, string>> rows)
    {
        static object Value(string family, string cell) =>
            family is "on" or "status" ? cell == "1" : double.Parse(cell, System.Globalization.CultureInfo.InvariantCulture);
        var periods = rows.Select(row =>
            row.Where(cell => cell.Key != "time" && cell.Value != "")
                .GroupBy(cell => cell.Key.Split(':')[0])
                .Select(family =>
                    (family.Key, (object)family.ToDictionary(cell => cell.Key.Split(':')[1], cell => Value(family.Key, cell.Value)))
                )
                .Append(("time", row["time"]))
                .ToDictionary()
        );
        return JsonSerializer.Serialize(new { periods });
    }
}
