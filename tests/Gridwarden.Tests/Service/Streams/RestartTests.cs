using System.Text.Json;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Microsoft.Extensions.DependencyInjection;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>A restart or a new calibration brings a monitor that knows nothing. What the last one saw must not read as over.</summary>
public class RestartTests : StreamTest
{
    private const int Line = 2;

    private static readonly Misbehaviour Spoofed = new Misbehaviour.Clock(2);

    [Fact]
    public async Task A_line_that_tripped_stays_open_until_a_pmu_shows_it_closed()
    {
        await using var source = await ListenAsync(Fleet);
        await TripAsync();
        Array.ForEach([1, 4], pmu => Simulator.Set(pmu, new Misbehaviour.Dropout()));
        await RestartAsync();
        await SettleAsync();

        // With the line open, PMU 2 is the last that sees bus 1.
        Assert.DoesNotContain("2", (await Api.ReportAsync("1")).GetProperty("response").Texts("disconnect"));
        Assert.Single(await OutagesAsync());

        Simulator.Switch(Line, isClosed: true);
        Array.ForEach([1, 4], pmu => Simulator.Set(pmu, null));
        await Api.EventuallyAsync(async () => await OutagesAsync() is []);
        Assert.Equal(["Branch 2 (1-4) is open, by the PMUs' currents."], await Api.AuditAsync("branch.opened"));
        Assert.Equal(["Branch 2 (1-4) is no longer open, by the PMUs' currents."], await Api.AuditAsync("branch.closed"));
    }

    [Fact]
    public async Task A_line_that_the_new_calibration_does_not_measure_stays_open_until_the_feed_shows_it_closed()
    {
        await using var source = await ListenAsync(Fleet);
        await FeedStatusAsync();
        await TripAsync();
        Clock.Advance(TimeSpan.FromHours(1));
        await RecalibrateAsync([2, 3, 6]);
        await FirstAsync("streams/events", found => found.Text("end") != "");
        await SettleAsync();
        Assert.Single(await OutagesAsync());

        await FeedStatusAsync();
        await Api.EventuallyAsync(async () => await OutagesAsync() is []);
    }

    [Theory]
    [InlineData(true, "the monitor stopped")]
    [InlineData(false, "another calibration came into force")]
    public async Task An_event_that_is_cut_short_ends_and_says_that_it_was_not_seen_to(bool isRestart, string cause)
    {
        await using var source = await ListenAsync([1, 2]);
        Simulator.Set(2, Spoofed);
        await FirstAsync("alarms");
        await (isRestart ? RestartAsync(() => Simulator.Set(2, new Misbehaviour.Dropout())) : RecalibrateAsync([1]));
        await SettleAsync();

        var found = await FirstAsync("streams/events", found => found.Text("verdict") == "compromised");
        Assert.NotEqual("", found.Text("end"));
        Assert.EndsWith($"It was not seen to end, because {cause}.", found.Text("evidence"));
        var alarm = await Api.GetAsync($"alarms/{found.Text("alarm")}");
        Assert.Equal("open", alarm.Text("state"));
        Assert.EndsWith($"It was not seen to end, because {cause}.", alarm.Text("summary"));
    }

    [Fact]
    public async Task A_lie_that_the_next_monitor_finds_again_is_alerted_again()
    {
        await using var source = await ListenAsync([1, 2]);
        Simulator.Set(2, Spoofed);
        var first = await FirstAsync("alarms");
        await RestartAsync();

        var next = await FirstAsync("alarms", alarm => alarm.Text("kind") == "suspectPmus" && alarm.Text("id") != first.Text("id"));
        Assert.DoesNotContain("not seen to end", next.Text("summary"));
    }

    [Fact]
    public async Task The_alarm_of_a_pmu_that_still_lies_does_not_close_because_the_next_monitor_cannot_see_it()
    {
        await using var source = await ListenAsync(Fleet);
        Simulator.Set(1, Spoofed);
        _ = (await Api.DecideAsync(await FirstAsync("incidents"), "false-alarm")).Ok;
        var id = (await FirstAsync("alarms", alarm => alarm.Text("kind") == "lyingPmu")).Text("id");
        await RestartAsync(() => Simulator.Set(1, new Misbehaviour.Dropout()));
        await SettleAsync();

        var alarm = await Api.GetAsync($"alarms/{id}");
        Assert.Equal("open", alarm.Text("state"));
        Assert.Contains("It was not seen to end", alarm.Text("summary"));
        Assert.True(Get<Store>().Read(sql => sql.FindAlarm((long)alarm.Number("id"))).IsUrgent);
    }

    [Fact]
    public async Task The_pmus_are_watched_during_the_warm_up()
    {
        await using var source = await ListenAsync(Fleet);
        var isWatching = false;
        await using var other = await Server.StartAsync(Site.Settings with { Database = "other.db" }, null, Clock, services =>
            Api.EventuallyAsync(() => Task.FromResult(isWatching = services.GetRequiredService<StreamListener>().Current is not null))
        );
        Assert.True(isWatching);
    }

    private async Task<JsonElement[]> OutagesAsync() => (await Api.GetAsync("status")).Items("outages");

    private Task<JsonElement[]> FeedStatusAsync() => Api.FeedAsync(SiteFolder.Clean(0) with { Time = Clock.GetUtcNow() });

    private async Task TripAsync()
    {
        Simulator.Switch(Line, isClosed: false);
        await Api.EventuallyAsync(async () => await OutagesAsync() is [_]);
    }

    /// <summary>The stream goes on as it is, with all its PMUs.</summary>
    private async Task RecalibrateAsync(int[] buses)
    {
        var clean = NewSimulator(buses);
        var learned = Calibrator.Calibrate(SiteFolder.Grid, clean.Channels, clean.Frames().Take(300), null, Check.Stop).Calibration;
        var review = (await Api.PostAsync("fleet/tables", new { calibration = SiteFolder.TextOf(learned.Save) })).Ok;
        var seen = new { replaces = (long)review.Number("replaces"), note = "Fewer PMUs." };
        _ = (await Api.PostAsync($"fleet/tables/{review.GetProperty("fleet").Text("id")}/confirm", seen)).Ok;
        await Api.EventuallyAsync(() => Task.FromResult(Get<StreamListener>().Current?.Pmus.Length == buses.Length));
    }
}
