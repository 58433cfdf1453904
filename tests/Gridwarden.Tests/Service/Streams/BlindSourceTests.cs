using System.Text.Json;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>A source that is connected and sending may still leave the monitor blind.</summary>
public class BlindSourceTests : StreamTest
{
    [Theory]
    [InlineData(-37)]
    [InlineData(37)]
    public async Task A_second_source_on_another_clock_is_an_alarm_that_says_so(int seconds)
    {
        Calibrate(Fleet);
        await using Concentrator first = new(), second = new();
        first.Start(Stamped(NewSimulator(Fleet[..4]), 0));
        second.Start(Stamped(NewSimulator(Fleet[4..]), seconds));
        await RestartAsync(() => Site.Configure(Keys(first.Address, second.CheckedAddress)));
        await Api.EventuallyAsync(async () => (await SourcesAsync())[1].Text("state") == "faulty");
        var alarm = await AlarmAsync("streamDown");
        var direction = seconds < 0 ? "behind" : "ahead of";
        Assert.Matches($"stamped far from the other sources' and its stamps are .* {direction}", alarm.Text("summary"));
        Assert.Equal(503, await Api.HealthAsync());
        Assert.Empty(await Api.ListAsync("incidents"));
    }

    [Fact]
    public async Task Yesterdays_data_never_reads_as_agreeing_and_brings_back_no_line_or_pmu()
    {
        Calibrate(Fleet);
        await using var source = new Concentrator();
        source.Start(Stamped(Simulator, -86_400));
        var detectors = Get<DetectorRegistry>();
        Get<Store>().Write(sql => sql.SwitchByPmus([1], areOpen: true, "today", detectors, detectors.Active, Clock.GetUtcNow()));
        Get<Store>().Write(sql => sql.SaveUnavailable(StatusSource.Pmus, ["6"]));
        await RestartAsync(() => Site.Configure(Keys(source.CheckedAddress)));
        await SettleAsync();
        Assert.Single((await Api.GetAsync("status")).Items("outages"));
        Assert.Equal(["6"], Get<Store>().Read(sql => sql.Unavailable()));
        Assert.Equal(("bad", "Not checked No source can be relied on."), await Api.TileAsync("PMU data"));
        Assert.Empty((await Api.GetAsync("status")).GetProperty("streams").Texts("checked"));
        Assert.Contains("24 hours behind this machine's clock", (await AlarmAsync("streamDown")).Text("summary"));
        Assert.Equal(503, await Api.HealthAsync());
    }

    [Fact]
    public async Task A_source_that_sends_just_enough_to_stay_connected_is_an_alarm()
    {
        Calibrate(Fleet);
        await using var source = new Concentrator();
        source.Start(Simulator.Frames().Where((_, at) => at % 60 == 0));
        await RestartAsync(() => Site.Configure(Keys(source.Address)));
        await Api.EventuallyAsync(async () => (await SourcesAsync())[0].Text("problem") == "most of its frames do not come");
        await AlarmAsync("streamDown");
    }

    [Fact]
    public async Task One_pmu_that_stays_flagged_is_an_alarm_until_it_is_back_except_during_its_maintenance()
    {
        await using var source = await ListenAsync(Fleet);
        Simulator.Set(6, new Misbehaviour.Unlocked(0));
        await FirstAsync("streams/events");
        await SettleAsync();
        Assert.Matches("PMU 6 cannot be checked", (await AlarmAsync("uncheckedPmus")).Text("summary"));
        _ = (await Api.PostAsync("maintenance", new { pmu = "6", until = "2026-01-02T00:00Z", note = "Its antenna." })).Ok;
        await AlarmAsync("uncheckedPmus", "closed");
        _ = (await Api.PostAsync("maintenance/1/end", new { note = "Done." })).Ok;
        var again = await AlarmAsync("uncheckedPmus");
        Simulator.Set(6, null);
        await Api.EventuallyAsync(async () =>
        {
            Clock.Advance(TimeSpan.FromSeconds(1));
            return (await Api.GetAsync($"alarms/{again.Text("id")}")).Text("state") == "closed";
        });
    }

    [Fact]
    public void Short_outages_of_a_source_add_up_to_an_alarm_but_one_that_had_its_own_alarm_does_not()
    {
        var clean = NewSimulator(Fleet);
        var calibration = Calibrator.Calibrate(SiteFolder.Grid, clean.Channels, clean.Frames().Take(30), null, Check.Stop);
        var monitor = new StreamMonitor(calibration.Calibration);
        ImmutableArray<PmuStatus> pmus = [.. monitor.Pmus().Select(pmu => pmu with { State = PmuState.Checked })];
        var sound = new StreamSnapshot(default, default, pmus, [], calibration.Calibration, [], [], []);
        var unusable = new UnusablePmus();
        var now = Clock.GetUtcNow();
        bool IsRaisedAfter(int seconds, StreamSnapshot? snapshot) => Get<Store>().Write(sql =>
        {
            for (var second = 0; second < seconds; second++)
            {
                now = now.AddSeconds(1);
                unusable.Track(sql, snapshot, now);
            }

            return sql.LiveAlarms().Exists(alarm => alarm.Kind == AlarmKind.UncheckedPmus);
        });

        Assert.False(IsRaisedAfter(5, sound) || IsRaisedAfter(10, null));
        unusable.Pause();
        now = now.AddHours(1);
        Assert.False(IsRaisedAfter(2, null) || IsRaisedAfter(30, sound));
        Assert.Contains(Enumerable.Range(0, 6), _ => IsRaisedAfter(8, null) || IsRaisedAfter(2, sound));
    }

    [Fact]
    public async Task A_source_that_is_declared_to_resample_is_checked()
    {
        Calibrate(Fleet);
        await using var source = new Concentrator();
        source.Start(Simulator.Frames().Select(Marked));
        await RestartAsync(() => Site.Configure(Keys($"{source.Address}&resampled")));
        await Api.EventuallyAsync(async () => (await Api.TileAsync("PMU data")).Tone == "good");

        await RestartAsync(() => Site.Configure(Keys(source.Address)));
        await FirstAsync("streams/events", found => found.Text("kind") == "modified");
        await SettleAsync();
        Assert.Contains("STAT bit 9", (await AlarmAsync("streamDown")).Text("summary"));

        static AlignedFrame Marked(AlignedFrame frame)
        {
            Array.Fill(frame.Parts[0].Status, new StatusWord(0x0200));
            return frame;
        }
    }

    private static string Keys(params string[] sources) =>
        $$""" "streams": { "calibration": "site.calibration", "sources": {{JsonSerializer.Serialize(sources)}} }, """;

    /// <summary>From the present on, with a clock that is so many seconds ahead.</summary>
    private static IEnumerable<AlignedFrame> Stamped(StreamSimulator simulator, int seconds)
    {
        TimeSpan? shift = null;
        foreach (var frame in simulator.Frames())
        {
            shift ??= TimeSpan.FromSeconds(Math.Floor((DateTimeOffset.UtcNow - frame.Time).TotalSeconds) + seconds);
            var part = new DataFrame(frame.Parts[0].Stream, frame.Time + shift.Value);
            frame.Parts[0].Phasors.CopyTo(part.Phasors, 0);
            frame.Parts[0].Frequency.CopyTo(part.Frequency, 0);
            yield return new(part.Time, [part]);
        }
    }

    private async Task<JsonElement[]> SourcesAsync() => (await Api.GetAsync("status")).GetProperty("streams").Items("sources");

    private async Task<JsonElement> AlarmAsync(string kind, string state = "open")
    {
        JsonElement[] found = [];
        await Api.EventuallyAsync(async () =>
        {
            Clock.Advance(TimeSpan.FromSeconds(1));
            found = [.. (await Api.ListAsync("alarms")).Where(alarm => (alarm.Text("kind"), alarm.Text("state")) == (kind, state))];
            return found.Length > 0;
        });
        return found[0];
    }
}
