using System.Text.Json;
using Gridwarden.Service.Hosting;
using Gridwarden.Synchrophasors.Simulation;

namespace Gridwarden.Tests.Service.Streams;

/// <summary>A PMU that lies on and off.</summary>
public class RepeatedEventTests : StreamTest
{
    private static readonly Misbehaviour Frozen = new Misbehaviour.Frozen();

    [Fact]
    public async Task Each_freeze_is_recorded_and_alerted_though_it_reads_the_same_and_outlasts_the_clean_up()
    {
        await using var source = await ListenAsync(Fleet);
        var first = await LieOnceAsync(1, Frozen);
        var approved = (await Api.DecideAsync(await FirstAsync("incidents"), "approve")).Ok;
        Assert.Equal(first.Text("evidence"), (await LieOnceAsync(1, Frozen)).Text("evidence"));
        await LieOnceAsync(1, Frozen);

        Assert.Equal(2, (await Api.GetAsync("incidents/1")).Items("repeats").Length);
        Assert.Equal(2, (await Api.ListAsync("audit")).Count(entry => entry.Text("summary").Contains("Reported again")));
        Assert.Empty((await Api.DecideAsync(approved, "resolve")).Ok.Items("restored"));
        Assert.Equal("open", (await Api.GetAsync("incidents/2")).Text("state"));
    }

    [Fact]
    public async Task An_alarm_that_stands_for_a_further_event_cannot_be_closed_unseen()
    {
        await using var source = await ListenAsync([1, 2]);
        Simulator.Set(2, new Misbehaviour.Clock(2));
        await FirstAsync("alarms");
        Simulator.Set(2, null);
        var first = await FirstAsync("streams/events", found => found.Text("alarm") != "" && found.Text("end") != "");
        var seen = await Api.GetAsync($"alarms/{first.Text("alarm")}");

        Simulator.Set(2, new Misbehaviour.Clock(2));
        var next = await FirstAsync("streams/events", found => found.Number("id") > first.Number("id") && found.Text("alarm") != "");
        Assert.Equal(first.Text("alarm"), next.Text("alarm"));
        var stale = new { revision = (int)seen.Number("revision"), note = "It is over." };
        Assert.Equal(409, (int)(await Api.PostAsync($"alarms/{seen.Text("id")}/close", stale)).Response.StatusCode);
    }

    [Fact]
    public async Task Its_events_age_out_but_for_those_that_the_incident_cites()
    {
        await using var source = await ListenAsync(Fleet);
        for (var freeze = 0; freeze < 8; freeze++)
        {
            await LieOnceAsync(1, Frozen);
        }

        Clock.Advance(TimeSpan.FromDays(Site.Settings.RetentionDays + 1));
        await Get<Retention>().RunOnceAsync(Check.Stop);
        var lies = (await Api.ListAsync("streams/events")).Where(found => found.Text("verdict") == "compromised").ToList();
        Assert.Equal(6, lies.Count);
        var incident = await Api.GetAsync("incidents/1");
        var reports = incident.Items("reports").Concat(incident.Items("repeats").Select(repeat => repeat.GetProperty("report")));
        Assert.Equal(reports.Select(report => report.Text("event")), lies.Select(lie => lie.Text("id")));
    }

    [Fact]
    public async Task Its_recordings_do_not_push_out_the_evidence_of_a_live_incident()
    {
        await using var source = await ListenAsync(Fleet, "\"recordingMegabytes\": 1,");
        var evidence = await RecordingOfAsync(await LieOnceAsync(1, Frozen));
        var folder = new DirectoryInfo(Site.Files["gridwarden.db.recordings"]);
        foreach (var later in Enumerable.Range(1, 4))
        {
            File.WriteAllBytes(Path.Combine(folder.FullName, $"20260101-00000{later}-{later + 10}-compromised.c37"), new byte[300_000]);
        }

        Clock.Advance(TimeSpan.FromMinutes(1));
        var ofAnother = await RecordingOfAsync(await LieOnceAsync(3, Frozen));
        await Api.EventuallyAsync(() => Task.FromResult(folder.GetFiles().Length <= 5));
        Assert.Subset(folder.GetFiles().Select(file => file.Name).ToHashSet(), new HashSet<string> { evidence, ofAnother });
    }

    private async Task<string> RecordingOfAsync(JsonElement lie)
    {
        var recorded = await FirstAsync("streams/events", found => found.Text("id") == lie.Text("id") && found.Text("recording") != "");
        return recorded.Text("recording");
    }
}
