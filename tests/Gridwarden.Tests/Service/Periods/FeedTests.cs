using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Periods;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Periods;

public class FeedTests : ServiceTest
{
    [Fact]
    public async Task It_judges_as_detect_does_even_across_a_restart()
    {
        Period[] hours = [Clean(0), Clean(1), Tampered(2), Tampered(3), Clean(4), Clean(5) with { FlowMw = [] }, Clean(9)];
        var expected = Detector.Load(Check.Text(DetectorText)).Check(HistoryFile.Read(Check.Text(CsvOf(hours)), Grid), Check.Stop);
        var before = await Api.FeedAsync(hours[..3]);
        await RestartAsync();
        var periods = before.Concat(await Api.FeedAsync(hours[3..])).Select(receipt => receipt.GetProperty("period"));
        Assert.Equal(
            expected.Select(finding => ($"{finding.Verdict}".ToLowerInvariant(), finding.Score, finding.Threshold)),
            periods.Select(period =>
                (period.Text("verdict"), period.GetProperty("score").Deserialize<double?>(), period.Number("threshold"))
            )
        );
    }

    [Fact]
    public async Task Json_means_the_same_as_a_row_and_a_repeat_changes_nothing()
    {
        var (first, row) = (await Api.FeedAsync(Tampered(0)), HistoryFile.Read(Check.Text(CsvOf(Tampered(0))), Grid).Single());
        static Dictionary<int, T> Map<T>(ImmutableArray<T> values) =>
            values.Index().ToDictionary(entry => entry.Index + 1, entry => entry.Item);
        var period = new
        {
            time = row.Time.ToOffset(TimeSpan.FromHours(-5)),
            load = Map(row.LoadMw),
            flow = Map(row.FlowMw),
            gen = Map(row.GenerationMw),
            on = Map(row.Available),
            status = Map(row.Closed),
        };
        var again = (await Api.FeedAsync(JsonSerializer.Serialize(new { periods = new[] { period } }), "application/json")).Ok.Items(
            "results"
        );
        Assert.Equal(("new", "repeat"), (first[0].Text("arrival"), again[0].Text("arrival")));
        Assert.Equal(first[0].Text("period"), again[0].Text("period"));
        Assert.Equal(1, Assert.Single(await Api.ListAsync("alarms")).GetProperty("evidence").Number("periods"));
    }

    [Fact]
    public async Task Consecutive_tampered_periods_are_one_alarm_in_whatever_order_they_come()
    {
        await Api.FeedAsync(Clean(0), Tampered(2), Clean(4), Tampered(5));
        Assert.Equal("late", (await Api.FeedAsync(Tampered(3)))[0].Text("arrival"));
        await Api.FeedAsync(Tampered(1));
        await Api.FeedAsync(Tampered(6));
        var evidence = (await Api.ListAsync("alarms")).Select(alarm => alarm.GetProperty("evidence")).ToList();
        Assert.Equal(
            [(3, Clean(1).Time, Clean(3).Time), (2, Clean(5).Time, Clean(6).Time)],
            evidence.Select(one =>
                ((int)one.Number("periods"), one.GetProperty("first").GetDateTimeOffset(), one.GetProperty("last").GetDateTimeOffset())
            )
        );
        Assert.All(evidence, one => Assert.Equal(TamperedBranch, one.Items("suspects")[0].Number("branch")));
    }

    [Fact]
    public async Task Alarms_far_apart_are_one_only_once_late_periods_join_them()
    {
        await Api.FeedAsync(Tampered(0), Tampered(6), Tampered(30));
        await Api.FeedAsync(Tampered(20), Clean(21));
        await Api.FeedAsync([.. Enumerable.Range(1, 5).Select(hour => Tampered(hour))]);
        Assert.Equal(["open", "closed", "open", "open"], (await Api.ListAsync("alarms")).Select(alarm => alarm.Text("state")));
        Assert.Equal(7, (await Api.GetAsync("alarms/1")).GetProperty("evidence").Number("periods"));
        Assert.Equal(7, (await Api.ListAsync("periods")).Count(period => period.Text("alarm") == "1"));
    }

    [Fact]
    public async Task A_period_dated_ahead_does_not_hide_the_present()
    {
        await Api.FeedAsync(Tampered(1));
        await Api.FeedAsync(Clean(0) with { Time = Clock.GetUtcNow().AddDays(26) });
        Assert.Equal("tampered", (await Api.GetAsync("status")).GetProperty("latestPeriod").Text("verdict"));
    }

    [Fact]
    public async Task Clean_results_cannot_shield_tampered_ones_for_the_same_time()
    {
        await Api.FeedAsync(Clean(0));
        Assert.Equal("revised", (await Api.FeedAsync(Tampered(0)))[0].Text("arrival"));
        await Api.FeedAsync(Clean(1) with { Time = Clean(0).Time });
        Assert.Single(await Api.ListAsync("alarms"));
        Assert.Equal("tampered", (await Api.GetAsync("status")).GetProperty("latestPeriod").Text("verdict"));
    }

    [Fact]
    public async Task An_alarm_is_acknowledged_opens_again_for_a_new_culprit_and_closes_only_with_a_note()
    {
        await Api.FeedAsync(Tampered(0));
        Assert.Equal("acknowledged", (await Api.PostAsync("alarms/1/acknowledge", new { revision = 1 })).Ok.Text("state"));
        await Api.FeedAsync(Tampered(1));
        Assert.Equal("acknowledged", (await Api.GetAsync("alarms/1")).Text("state"));
        await Api.FeedAsync(Tampered(2, branch: 9));
        Assert.Equal(409, (await Api.PostAsync("alarms/1/acknowledge", new { revision = 1 })).Status);
        Assert.Equal("open", (await Api.GetAsync("alarms/1")).Text("state"));

        Assert.Equal(400, (await Api.PostAsync("alarms/1/close", new { revision = 2, note = " " })).Status);
        Assert.Equal("closed", (await Api.PostAsync("alarms/1/close", new { revision = 2, note = "Mended." })).Ok.Text("state"));
        Assert.Equal(2, (await Api.PostAsync("alarms/1/close", new { revision = 2, note = "Mended." })).Ok.Items("remarks").Length);
        Assert.Equal(409, (await Api.PostAsync("alarms/1/close", new { revision = 2, note = "Something else." })).Status);

        // It was not mended.
        Assert.Equal(2, (await Api.FeedAsync(Tampered(3)))[0].GetProperty("period").Number("alarm"));
    }

    [Theory]
    [InlineData("text/csv", "time,load:4,load:5,load:6,flow:99\n", "body, line 1: the history does not fit six_bus")]
    [InlineData(
        "application/json",
        "{\"periods\":[{\"time\":\"2025-01-01\",\"load\":{\"4\":1},\"flow\":null}]}",
        "periods[0]: the history does not fit six_bus: it lacks the columns 'load:5'"
    )]
    [InlineData("application/json", "{\"periods\":[{\"time\":\"soon\",\"load\":{},\"flow\":null}]}", "'soon' is not a time")]
    [InlineData(
        "application/json",
        "{\"periods\":[{\"time\":\"2125-01-01\",\"load\":{\"4\":1,\"5\":1,\"6\":1},\"flow\":null}]}",
        "more than 31 days ahead"
    )]
    [InlineData(
        "application/json",
        "{\"periods\":[{\"time\":\"2025-01-01\",\"load\":{\"4\":1,\"4\":2},\"flow\":null}]}",
        "wrong or repeated value"
    )]
    [InlineData("application/json", "{\"periods\":[{\"time\":\"2025-01-01\",\"load\":{}}]}", "lacks a key: 'flow'")]
    [InlineData("application/json", "{\"period\":[]}", "$.period is not a known key")]
    [InlineData("application/json", "{\"periods\":[null]}", "one or more objects")]
    [InlineData("application/json", "{\"periods\":[", "malformed")]
    public async Task A_bad_body_is_refused_with_its_cause(string type, string body, string cause)
    {
        var answer = await Api.FeedAsync(body, type);
        Assert.Equal(400, answer.Status);
        Assert.Contains(cause, answer.Json.Text("detail"));
    }

    [Fact]
    public async Task One_bad_row_refuses_the_whole_body()
    {
        Assert.Contains("line 42", (await Api.FeedAsync(CsvOf(Enumerable.Range(0, 40).Select(Clean)) + "oops\n")).Text);
        Assert.Empty(await Api.ListAsync("periods"));
    }

    [Fact]
    public async Task Each_spell_of_silence_raises_one_alarm_and_repeats_do_not_end_it()
    {
        async Task<int> AlarmsAfterAsync(double hours)
        {
            Clock.Advance(TimeSpan.FromHours(hours));
            await Get<FeedMonitor>().RunOnceAsync(Check.Stop);
            return (await Api.ListAsync("alarms")).Count(alarm => alarm.Text("kind") == "silence");
        }

        await Api.FeedAsync(Clean(0));
        Assert.Equal(0, await AlarmsAfterAsync(2));
        await Api.FeedAsync(Clean(0));
        Assert.Equal(1, await AlarmsAfterAsync(1));
        _ = (await Api.PostAsync("alarms/1/close", new { revision = 1, note = "Planned work." })).Ok;
        await RestartAsync();
        Assert.Equal(1, await AlarmsAfterAsync(5));
        await Api.FeedAsync(Clean(1));
        Assert.Equal((1, 2), (await AlarmsAfterAsync(2), await AlarmsAfterAsync(1)));
    }

    [Fact]
    public async Task A_feed_whose_newest_period_is_days_old_is_not_live()
    {
        await Api.FeedAsync(Clean(0) with { Time = Clock.GetUtcNow().AddDays(-3) });
        Assert.Equal(("bad", "Behind Its newest period began 3 days ago."), await Api.TileAsync("Feed"));
        Assert.StartsWith("Unknown", (await Api.TileAsync("Network database")).Text);

        // A feed that is catching up gets a minute.
        await Get<FeedMonitor>().RunOnceAsync(Check.Stop);
        Assert.Empty(await Api.ListAsync("alarms"));
        Clock.Advance(TimeSpan.FromMinutes(2));
        await Get<FeedMonitor>().RunOnceAsync(Check.Stop);
        Assert.Equal("stale", Assert.Single(await Api.ListAsync("alarms")).Text("kind"));

        await Api.FeedAsync(Clean(1) with { Time = Clock.GetUtcNow().AddHours(-1) });
        await Get<FeedMonitor>().RunOnceAsync(Check.Stop);
        Assert.Equal(("good", "closed"), ((await Api.TileAsync("Feed")).Tone, Assert.Single(await Api.ListAsync("alarms")).Text("state")));
    }

    [Fact]
    public async Task Retention_forgets_old_periods_but_not_those_of_a_live_alarm()
    {
        await Api.FeedAsync(Tampered(0), Clean(1), Tampered(2));
        await Api.PostAsync("alarms/1/close", new { revision = 1, note = "Mended." });
        Clock.Advance(TimeSpan.FromDays(401));
        await Api.FeedAsync(Clean(3));
        await Get<Retention>().RunOnceAsync(Check.Stop);
        Assert.Equal([3, 4], (await Api.ListAsync("periods")).Select(period => period.Number("id")));
    }
}
