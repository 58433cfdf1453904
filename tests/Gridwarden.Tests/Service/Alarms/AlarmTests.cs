using Gridwarden.Detection;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Alarms;

public class AlarmTests : ServiceTest
{
    [Fact]
    public async Task A_flood_of_one_kind_hides_no_other_and_the_urgent_come_first()
    {
        await Api.FeedAsync(Tampered(0));
        _ = (await Api.PostAsync("alarms/1/acknowledge", new { revision = 1 })).Ok;
        for (var pmu = 100; pmu < 155; pmu++)
        {
            await Api.PostAsync("incidents", new { compromised = new[] { $"{pmu}" } });
        }

        Assert.Matches("Alarm 1 acknowledged Tampering.* Alarm 56 open.* 52 more alarms of the kind", await Api.PageAsync("/"));
        Assert.Matches("Alarm 1 acknowledged Tampering.* Alarm 56 open.* 45 more alarms of the kind", await Api.PageAsync("/alarms"));

        _ = (await Api.PostAsync("alarms/2/close", new { revision = 1, note = "A typing slip." })).Ok;
        Assert.Equal(Enumerable.Range(3, 54).Reverse(), await ShownAsync("state=open&kind=unknownPmu"));
        Assert.Equal([2], await ShownAsync("state=closed&kind="));
        Assert.Equal([1], await ShownAsync("state=&kind=tampering"));
        foreach (var (filter, id) in new[] { ("state=closed", "2"), ("kind=tampering", "1"), ("kind=unknownPmu&before=3", "2") })
        {
            Assert.Equal(id, Assert.Single((await Api.GetAsync($"alarms?{filter}")).EnumerateArray()).Text("id"));
        }
    }

    [Fact]
    public async Task An_alarm_on_day_ahead_results_speaks_of_later_ones_only_if_there_are_any()
    {
        var now = Clock.GetUtcNow();
        await Api.FeedAsync(Tampered(0) with { Time = now.AddHours(20) });
        await Api.FeedAsync(Clean(0) with { Time = now });
        Assert.Contains("There are no later results", await Api.PageAsync("/alarms/1"));
        await Api.FeedAsync(Clean(1) with { Time = now.AddHours(21) });
        Assert.Contains("Later results are not part of this alarm.", await Api.PageAsync("/alarms/1"));
    }

    [Fact]
    public async Task The_note_of_a_second_acknowledgement_is_kept_once()
    {
        await Api.FeedAsync(Tampered(0));
        foreach (var note in new[] { "Seen.", "Seen.", "I have rung the EMS desk.", "I have rung the EMS desk.", "" })
        {
            _ = (await Api.PostAsync("alarms/1/acknowledge", new { revision = 1, note })).Ok;
        }

        Assert.EndsWith("Note: I have rung the EMS desk.", Assert.Single(await Api.AuditAsync("alarm.noted")));
    }

    [Fact]
    public async Task The_log_says_which_alarm_was_raised_or_has_worsened()
    {
        await Api.FeedAsync(Tampered(0), Tampered(1, branch: 9));
        Assert.Matches("^Tampering: .* Alarm 1 is raised.$", Assert.Single(await Api.AuditAsync("alarm.raised")));
        Assert.Matches("^Tampering: .* Alarm 1 has worsened.$", Assert.Single(await Api.AuditAsync("alarm.worsened")));
        Assert.Contains("alarm.worsened alarms/1 Tampering", await Api.PageAsync("/audit"));
    }

    [Fact]
    public async Task A_lesser_suspect_that_takes_the_lead_is_alerted_once_and_each_change_of_lead_is_a_revision()
    {
        var first = Get<DetectorRegistry>().Active.Check(Tampered(0));
        var lead = first.Suspects[0];
        var lesser = lead with { Branch = lead.Branch + 1, Evidence = "Another line" };
        Alarm Add(int hour, params Suspect[] suspects) => Get<Store>().Write(sql =>
        {
            var finding = first with { Time = first.Time.AddHours(hour), Suspects = [.. suspects] };
            return sql.RaiseOrExtend(AlarmKind.Tampering, finding, detector: 1, [1], Clock.GetUtcNow());
        });

        await Api.FeedAsync(Tampered(0));
        Assert.Equal(1, Add(1, lead, lesser).Revision);
        _ = (await Api.PostAsync("alarms/1/acknowledge", new { revision = 1 })).Ok;
        var overtaken = Add(2, lesser, lead);
        Assert.Equal((2, AlarmState.Open), (overtaken.Revision, overtaken.State));

        _ = (await Api.PostAsync("alarms/1/acknowledge", new { revision = 2 })).Ok;
        var back = Add(3, lead, lesser);
        Assert.Equal((3, AlarmState.Acknowledged), (back.Revision, back.State));
        Assert.Contains("Another line", Assert.Single(await Api.AuditAsync("alarm.worsened")));
    }

    [Fact]
    public async Task A_colleague_who_writes_the_same_note_is_recorded_too()
    {
        await Api.FeedAsync(Tampered(0));
        foreach (var actor in new[] { "ana", "ben", "ben" })
        {
            Get<Store>().Write(sql => sql.Acknowledge(1, revision: 1, actor, "Seen.", Clock.GetUtcNow()));
        }

        Assert.Equal("ben", Assert.Single(await Api.ListAsync("audit"), entry => entry.Text("action") == "alarm.noted").Text("actor"));
    }

    private async Task<IEnumerable<int>> ShownAsync(string query) =>
        System.Text.RegularExpressions.Regex.Matches(await Api.PageAsync($"/alarms?{query}"), @"Alarm (\d+) ")
            .Select(match => int.Parse(match.Groups[1].Value, System.Globalization.CultureInfo.InvariantCulture));
}
