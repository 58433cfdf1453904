using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Outages;

public class MaintenanceTests : FleetTest
{
    [Fact]
    public async Task A_line_that_is_marked_out_gives_the_advice_for_a_grid_without_it_until_its_end()
    {
        var whole = Disconnect(await Api.ReportAsync("1"));
        var (text, open) = (Gridwarden.Input.InputSource.FromSample("six_bus.m")!.ReadText(), "");
        foreach (var branch in new[] { 2, 5, 6, 7 })
        {
            await MarkAsync(new { branch, until = Noon, note = "Insulators." });
            open += $"mpc.branch({branch}, 11) = 0;\n";
        }

        string[] tables = ["--pmus", Site.Files["pmus.csv"], "--links", Site.Files["links.csv"], "--threshold", "0.001"];
        var expected = Run.Of(["respond", Site.Files.Write("open.m", $"{text}\n{open}"), .. tables, "--compromised", "1", "--json"]).Json;
        await RestartAsync();
        Assert.NotEqual(whole, string.Join(' ', expected.Texts("disconnect")));
        Assert.Equal(string.Join(' ', expected.Texts("disconnect")), Disconnect(await Api.GetAsync("incidents/1")));

        await PassAsync(hours: 12);
        Assert.Equal((whole, ""), (Disconnect(await Api.GetAsync("incidents/1")), await OutAsync()));
        Assert.Equal(4, (await Api.ListAsync("audit")).Count(entry => entry.Text("action") == "maintenance.expired"));
    }

    [Fact]
    public async Task Pmus_that_are_marked_out_observe_nothing()
    {
        foreach (var pmu in new[] { "2", "3", "6" })
        {
            await MarkAsync(new { pmu, until = Noon, note = "Firmware." });
        }

        var alarm = (await Api.ListAsync("alarms")).Single(alarm => alarm.Text("kind") == "darkBus");
        Assert.StartsWith("With PMUs 2, 3 and 6 under maintenance, buses 3 and 6 cannot be observed.", alarm.Text("summary"));
        _ = (await Api.PostAsync("maintenance/2/end", new { })).Ok;
        Assert.Equal(("2 6", "closed"), (await OutAsync(), (await Api.GetAsync($"alarms/{alarm.Text("id")}")).Text("state")));
    }

    [Fact]
    public async Task Planned_work_counts_from_its_start_to_its_latest_end_and_repeats_change_nothing()
    {
        var request = new { branch = 3, from = "2026-01-01T07:00+01:00", until = "2026-01-01 12:00", note = "Painting." };
        Assert.Equal((1, 1, ""), ((await MarkAsync(request)).Number("id"), (await MarkAsync(request)).Number("id"), await OutAsync()));
        await PassAsync(hours: 6);
        var extension = new { until = "2026-01-01T15:00:00Z", note = "Rain." };
        Assert.Equal(200, (await Api.PostAsync("maintenance/1/extend", extension)).Status);
        Assert.Equal(200, (await Api.PostAsync("maintenance/1/extend", extension)).Status);
        await PassAsync(hours: 8.99);
        Assert.Equal("3 maintenance", await OutAsync());
        await PassAsync(hours: 0.01);
        Assert.Equal(("", 409), (await OutAsync(), (await Api.PostAsync("maintenance/1/extend", extension)).Status));
        var remarks = (await Api.GetAsync("maintenance/1")).Items("remarks");
        Assert.Equal(["marked", "began", "extended", "expired"], remarks.Select(remark => remark.Text("action")));
    }

    [Fact]
    public async Task Planned_work_that_darkens_a_bus_only_together_gives_a_warning_until_it_is_moved_apart()
    {
        // Only the PMUs at buses 2 and 6 see bus 6, once line 3-6 is out.
        await MarkAsync(new { branch = 9, from = "2026-02-01T00:00Z", until = "2026-03-01T00:00Z", note = "Restringing." });
        await MarkAsync(new { pmu = "1", from = "2026-02-10T11:00Z", until = "2026-02-10T11:30Z", note = "Harmless." });
        await MarkAsync(new { pmu = "2", from = "2026-02-10T08:00Z", until = "2026-02-10T12:00Z", note = "Firmware." });
        Assert.DoesNotContain("cannot be observed", string.Concat(await Api.AuditAsync("maintenance.marked")));

        await MarkAsync(new { pmu = "6", from = "2026-02-10T10:00Z", until = "2026-02-10T16:00Z", note = "Firmware." });
        const string Warning =
            "From 2026-02-10 10:00:00 UTC until 2026-02-10 12:00:00 UTC, with line 3-6, PMU 2 and PMU 6 out for maintenance, "
            + "bus 6 cannot be observed.";
        Assert.Contains($"WARNING: {Warning}", (await Api.AuditAsync("maintenance.marked"))[^1]);
        foreach (var path in new[] { "/", "/fleet", "/fleet/pmus?id=2", "/fleet/branches/9" })
        {
            Assert.Contains(Warning, await Api.PageAsync(path));
        }

        Assert.DoesNotContain(Warning, await Api.PageAsync("/fleet/pmus?id=1"));
        Assert.Equal("[1,3,4]", Assert.Single(await Api.ListAsync("maintenance/dark-spells")).Text("maintenance"));
        _ = (await Api.PostAsync("maintenance/3/extend", new { until = "2026-02-10T10:00Z", note = "Sooner." })).Ok;
        Assert.Empty(await Api.ListAsync("maintenance/dark-spells"));
        _ = (await Api.PostAsync("maintenance/3/extend", new { until = "2026-02-10T12:00Z", note = "Later after all." })).Ok;
        Assert.Contains(Warning, (await Api.AuditAsync("maintenance.extended"))[^1]);
    }

    /// <summary>The state that the service is in, hour by hour, is the judge of what it had foreseen.</summary>
    [Fact]
    public async Task The_buses_foreseen_to_go_dark_are_those_that_do()
    {
        var random = new RandomStream(1);
        var start = Clock.GetUtcNow();
        string[] pmus = ["1", "2", "3", "4", "6"];
        for (var work = 0; work < 24; work++)
        {
            var from = start.AddHours(1 + random.Next(16));
            var (until, note) = (from.AddHours(1 + random.Next(8)), "Drawn.");
            var branch = 1 + random.Next(11);
            await MarkAsync(work % 2 == 0 ? new { branch, from, until, note } : new { pmu = pmus[random.Next(5)], from, until, note });
        }

        var spells = await Api.ListAsync("maintenance/dark-spells");
        Assert.True(spells.Length > 1);
        for (var hour = 0; hour < 25; hour++)
        {
            await PassAsync(hours: 1);
            bool HasCome(System.Text.Json.JsonElement spell, string key) => spell.GetProperty(key).GetDateTimeOffset() <= Clock.GetUtcNow();
            var foreseen = spells.Where(spell => HasCome(spell, "from") && !HasCome(spell, "until")).Select(spell => spell.Text("buses"));
            Assert.Equal((await Api.GetAsync("status")).Text("unobserved"), foreseen.SingleOrDefault("[]"));
        }
    }

    [Fact]
    public async Task A_new_note_is_kept_though_nothing_else_changes()
    {
        await MarkAsync(new { pmu = "1", until = Noon, note = "Firmware." });
        (string Path, object Body)[] requests =
        [
            ("maintenance", new { pmu = "1", until = Noon, note = "And its antenna." }),
            ("maintenance/1/extend", new { until = Noon, note = "On time." }),
            ("maintenance/1/end", new { note = "Back." }),
            ("maintenance/1/end", new { note = "The antenna is still loose." }),
        ];
        foreach (var (path, body) in requests.SelectMany(request => new[] { request, request }))
        {
            _ = (await Api.PostAsync(path, body)).Ok;
        }

        var notes = (await Api.AuditAsync("maintenance.noted")).Select(summary => summary.Split("Note: ")[1]);
        Assert.Equal(["And its antenna.", "On time.", "The antenna is still loose."], notes);
        Assert.Contains("The antenna is still loose.", await Api.PageAsync("/fleet/pmus?id=1"));
    }

    [Fact]
    public async Task A_mark_keeps_its_line_when_a_new_baseline_numbers_the_branches_anew()
    {
        await MarkAsync(new { branch = 3, until = Noon, note = "Painting." });
        _ = (await ProposeDetectorAsync(RenumberedDetector())).Ok;
        _ = (await Api.PostAsync("detectors/2/confirm", new { replaces = 1, note = "A new export." })).Ok;
        Assert.Equal("9 maintenance", await OutAsync());
        Assert.Equal(409, (await Api.PostAsync("maintenance", new { branch = 4, detector = 1, until = Noon, note = "Old page." })).Status);
    }

    [Fact]
    public async Task A_mark_does_not_excuse_tampering_with_its_line()
    {
        await MarkAsync(new { branch = TamperedBranch, until = Noon, note = "Nothing to see." });
        Assert.Equal("tampered", (await Api.FeedAsync(Tampered(0)))[0].GetProperty("period").Text("verdict"));
    }

    [Fact]
    public async Task What_makes_no_sense_is_refused_with_its_cause()
    {
        (object Request, string Cause)[] cases =
        [
            (new { until = Noon, note = "x" }, "either a 'pmu' or a 'branch'"),
            (new { pmu = "1", branch = 1, until = Noon, note = "x" }, "either a 'pmu' or a 'branch'"),
            (new { pmu = "5", until = Noon, note = "x" }, "no PMU '5'"),
            (new { branch = 12, until = Noon, note = "x" }, "no branch 12. The baseline has 11"),
            (new { branch = 1, until = "01/02/2026 12:00", note = "x" }, "must be a time like"),
            (new { branch = 1, until = "2025-12-31T12:00Z", note = "x" }, "has passed"),
            (new { branch = 1, until = "2062-01-01T12:00Z", note = "x" }, "more than a year away"),
            (new { branch = 1, from = "2026-01-02T12:00Z", until = Noon, note = "x" }, "must come after the start"),
            (new { branch = 1, until = Noon, note = " " }, "needs a note"),
        ];
        foreach (var (request, cause) in cases)
        {
            var answer = await Api.PostAsync("maintenance", request);
            Assert.Equal(400, answer.Status);
            Assert.Contains(cause, answer.Json.Text("detail"));
        }

        Assert.Empty(await Api.ListAsync("maintenance"));
    }

    private async Task<string> OutAsync()
    {
        var status = await Api.GetAsync("status");
        var outages = status.Items("outages").Select(outage => $"{outage.Text("branch")} {outage.Text("source")}");
        return string.Join(' ', outages.Concat(status.Texts("unavailable")));
    }
}
