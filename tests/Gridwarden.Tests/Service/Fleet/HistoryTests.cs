using Gridwarden.Service.Access;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Fleet;

public class HistoryTests : FleetTest
{
    [Fact]
    public async Task A_pmu_keeps_its_history_after_it_has_left_the_fleet()
    {
        var approved = (await Api.DecideAsync(await Api.ReportAsync("1"), "approve")).Ok;
        var pmus = (await Api.GetAsync("fleet/pmus")).EnumerateArray().Select(pmu => pmu.Text("condition"));
        Assert.Equal(["compromised", "disconnected", "connected", "connected", "connected"], pmus);
        await PassAsync(hours: 1);
        _ = (await Api.DecideAsync(approved, "resolve")).Ok;
        await PassAsync(hours: 1);
        await MarkAsync(new { pmu = "1", until = Noon, note = "Scrapped." });
        await PassAsync(hours: 1);
        await InstallAsync(new { pmus = "bus,router\n2,b\n3,b\n" });

        string[] expected =
        [
            "Reported as compromised, in incident 1.",
            "Disconnected for incident 1.",
            "Restored, as incident 1 is resolved.",
            "PMU 1 is out for maintenance until 2026-01-01 12:00:00 UTC. Note: Scrapped.",
            "Fleet 2 removed it.",
        ];
        Assert.Equal(expected, await HistoryAsync("pmu?id=1"));
        Assert.Equal(expected[1..3].Append("Fleet 2 changed its router from a to b."), await HistoryAsync("pmu?id=2"));
        Assert.Empty(await HistoryAsync("pmu?id=3"));
        Assert.Equal(404, (await Api.SendAsync("GET", "/api/v1/fleet/pmu?id=5", null, Api.Bearer(Role.Viewer))).Status);
    }

    [Fact]
    public async Task A_branch_keeps_its_history_under_a_new_number()
    {
        await Api.FeedAsync(Clean(0), Tampered(1));
        var flows = (await Api.GetAsync($"fleet/branches/{TamperedBranch}")).Items("flows").Select(flow => flow.Number("mw"));
        Check.Near([Clean(0).FlowMw[TamperedBranch - 1], Tampered(1).FlowMw[TamperedBranch - 1]], flows, 1e-3);
        foreach (var isClosed in new[] { false, true })
        {
            await PassAsync(hours: 1);
            var period = Clean(2) with { Time = Clock.GetUtcNow(), FlowMw = [] };
            await Api.FeedAsync(period with { Closed = period.Closed.SetItem(TamperedBranch - 1, isClosed) });
            await PassAsync(hours: 0);
        }

        var history = await HistoryAsync($"branches/{TamperedBranch}");
        Assert.StartsWith("Alarm 1 has it as suspect 1", history[0]);
        Assert.Equal(["It is open, by the feed's status.", "It is no longer open, by the feed's status."], history[^2..]);

        _ = (await ProposeDetectorAsync(RenumberedDetector())).Ok;
        _ = (await Api.PostAsync("detectors/2/confirm", new { replaces = 1, note = "A new export." })).Ok;
        Assert.Equal(history, await HistoryAsync($"branches/{12 - TamperedBranch}"));
    }

    [Fact]
    public async Task A_clean_period_says_that_tampered_results_came_for_its_time_too()
    {
        await Api.FeedAsync(Clean(0), Tampered(1));
        await Api.FeedAsync(Clean(1), Clean(2));
        var (cookie, _) = await Api.SignInAsync(Role.Viewer);
        var found = await Api.SendAsync("GET", $"/periods?at={Clean(1).Time.AddMinutes(30):yyyy-MM-dd'T'HH:mm}", null, cookie);
        Assert.Equal("/periods/3", $"{found.Response.Headers.Location}");
        var page = await Api.SendAsync("GET", "/periods/3", null, cookie);
        Assert.Contains("came for this time too, and are <strong>tampered</strong>", page.Text);
    }

    /// <summary>The oldest first.</summary>
    private async Task<string[]> HistoryAsync(string path) =>
        [.. (await Api.GetAsync($"fleet/{path}")).Items("history").Select(entry => entry.Text("summary")).Reverse()];
}
