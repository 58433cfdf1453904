using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Microsoft.Playwright;
using static Gridwarden.Tests.Service.SiteFolder;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Service.Web;

/// <summary>Two operators have the same page open, each in a browser of their own, while the site changes.</summary>
public sealed class TwoOperatorTests(Browser browser) : FleetTest, IClassFixture<Browser>
{
    private readonly List<string> errors = [];

    static TwoOperatorTests() => SetDefaultExpectTimeout(30_000);

    [Fact]
    public async Task An_alarm_that_worsens_under_a_note_is_not_closed_and_the_note_is_not_lost()
    {
        await Api.FeedAsync(Tampered(0));
        var (first, second) = await OpenBothAsync("/alarms/1");
        await first.GetByLabel("Note").FillAsync("Line 2-4 was reconductored.");
        await second.GetByLabel("Note").FillAsync("Ringing the EMS desk.");
        await Api.FeedAsync(Tampered(1, branch: 9));
        await Expect(first.Locator("h1")).ToContainTextAsync("branch 9");
        await PressAsync(first, "Close with this note");
        await Expect(first.Locator("main")).ToContainTextAsync("has worsened since revision 1");
        await Expect(first.Locator("main")).ToContainTextAsync("Line 2-4 was reconductored.");
        await LookAsync(first, "refused");
        await first.GetByText("Go back to the page").ClickAsync();
        await Expect(first.GetByLabel("Note")).ToHaveValueAsync("Line 2-4 was reconductored.");

        await Expect(second.Locator("#changed")).ToBeVisibleAsync();
        await LookAsync(second, "worsened");
        await second.GetByText("See it as it is now").ClickAsync();
        await Expect(second.Locator("#changed")).ToBeHiddenAsync();
        await PressAsync(second, "Acknowledge");
        await Expect(second.GetByLabel("Note")).ToHaveValueAsync("");
        await Expect(first.Locator("#evidence")).ToContainTextAsync("Note: Ringing the EMS desk.");
        await PressAsync(first, "Close with this note");
        await Expect(second.Locator("#changed")).ToBeVisibleAsync();
        Assert.EndsWith("Note: Line 2-4 was reconductored.", Assert.Single(await Api.AuditAsync("alarm.closed")));
    }

    [Fact]
    public async Task Nobody_decides_on_an_incident_over_an_approval_that_they_have_not_seen()
    {
        var (first, second) = await OpenBothAsync("/incidents");
        await first.GetByLabel("Compromised PMUs").FillAsync("PMU 1 3");
        await PressAsync(first, "Report");
        await Expect(first.Locator("h1")).ToContainTextAsync("Disconnect compromised PMUs 1 and 3.");
        await second.GetByText("Incident 1").ClickAsync();
        await second.GetByLabel("Note").FillAsync("It looks harmless.");
        await PressAsync(first, "Approve");
        await Expect(second.Locator("#changed")).ToBeVisibleAsync();
        await LookAsync(second, "incident-stale");
        await PressAsync(second, "Declare a false alarm");
        await Expect(second.Locator("main")).ToContainTextAsync("has changed since revision 1: Operator has approved a response.");
        await LookAsync(second, "incident-refused");

        // Both take back the same slip, and neither is told that it failed.
        await second.GetByText("Go back to the page").ClickAsync();
        foreach (var page in new[] { first, second })
        {
            await page.GetByLabel("Mistaken").Last.SelectOptionAsync(new SelectOptionValue { Label = "Only PMU 3 of report 1" });
            await page.GetByLabel("Why").FillAsync(page == first ? "A slip." : "PMU 3 is clean.");
        }

        foreach (var page in new[] { first, second })
        {
            await PressAsync(page, "Withdraw");
            await Expect(page.Locator("h1")).ToContainTextAsync("Restore PMU");
        }

        await Expect(second.Locator(".log")).ToContainTextAsync("Note: PMU 3 is clean.");
        await first.GetByLabel("Note").FillAsync("Reflashed the firmware, and changed the router's passwords.");
        await PressAsync(first, "Resolve, and restore the PMUs");
        await Expect(first.Locator("h1")).ToContainTextAsync("Incident 1 is resolved. Restore PMUs 1");
        await Expect(second.Locator("#changed")).ToBeVisibleAsync();
        await LookAsync(first, "incident-ended");
    }

    [Fact]
    public async Task Signing_in_again_leads_back_to_the_page_and_the_note_is_only_its_writers()
    {
        await Api.ReportAsync("1");
        var (first, second) = await OpenBothAsync("/incidents/1");
        await first.GetByLabel("Note").FillAsync("Half a no");
        await second.GetByLabel("Note").FillAsync("Private.");
        Clock.Advance(TimeSpan.FromHours(14));
        foreach (var (page, note) in new[] { (first, "Half a no"), (second, "") })
        {
            await Expect(page.Locator("h1")).ToHaveTextAsync("Sign in");
            await page.GetByLabel("Token").FillAsync("a slip");
            await PressAsync(page, "Sign in");
            await page.GetByLabel("Token").FillAsync(Site.Tokens[Role.Operator]);
            await PressAsync(page, "Sign in");
            await Expect(page.Locator("h1")).ToContainTextAsync("Disconnect compromised PMU 1.");
            await Expect(page.GetByLabel("Note")).ToHaveValueAsync(note);
        }
    }

    [Fact]
    public async Task A_review_shows_every_change_to_the_equipment_and_follows_another_operators_decision()
    {
        var lines = Grid.Branches.Select(line => line with { Name = "Renamed", Resistance = 0.011, MinAngleDegrees = -60 }).ToList();
        lines[^1] = lines[^1] with { Reactance = 0.456 };
        lines.Add(lines[0] with { From = 4, To = 6, Reactance = 0.789 });
        var grid = Grid.With(Grid.Buses.Select(bus => bus with { Voltage = 1.01, AngleDegrees = -2 }), lines);
        var history = Simulation.Run(grid, new(LoadProfile.Synthetic(Clean(0).Time, 60)), Check.Stop);
        var detector = Detector.Train(grid, history, new() { FalseAlarmRate = 0.05 }, null, Check.Stop);
        _ = (await ProposeDetectorAsync(TextOf(detector.Save))).Ok;

        var (first, second) = await OpenBothAsync("/detectors/2");
        await Expect(first.GetByText("0.456", new() { Exact = true })).ToBeVisibleAsync();
        await Expect(first.GetByText("from 4, to 6, resistance 0.011, reactance 0.789")).ToBeVisibleAsync();
        await LookAsync(first, "review");
        await second.GetByLabel("Note").FillAsync("As built.");
        await PressAsync(second, "Confirm");
        await Expect(first.Locator("h1")).ToHaveTextAsync("This is the detector in force.");
        await Expect(first.Locator("#changed")).ToBeVisibleAsync();
        await LookAsync(first, "confirmed");
    }

    [Fact]
    public async Task Nobody_moves_the_end_of_maintenance_that_another_has_just_moved()
    {
        await MarkAsync(new { pmu = "2", until = "2026-01-02T00:00Z", note = "Firmware." });
        await MarkAsync(new { pmu = "3", until = "2026-01-02T00:00Z", note = "Firmware." });
        await MarkAsync(new { pmu = "6", from = "2026-01-01T10:00Z", until = Noon, note = "Antenna." });
        var (first, second) = await OpenBothAsync("/fleet/pmus?id=6");
        foreach (var (page, end) in new[] { (first, "2026-01-01T18:00"), (second, "2026-01-01T13:00") })
        {
            await page.GetByLabel("New end").FillAsync(end);
            await page.GetByLabel("Note").First.FillAsync($"Until {end}.");
            await PressAsync(page, "Move the end");
            await page.WaitForLoadStateAsync();
        }

        await Expect(second.Locator("main")).ToContainTextAsync("has changed since you saw it. It is planned, until 2026-01-01 18:00");
        await LookAsync(first, "dark-spell");
    }

    [Fact]
    public async Task All_refused_alerts_are_sent_again_but_only_those_seen_are_given_up()
    {
        await using var receiver = new Receiver { StatusFor = body => body.Contains("Firmware", StringComparison.Ordinal) ? 400 : 204 };
        var keys = await receiver.StartAsync(Site);
        receiver.ComeUp();
        await RestartAsync(() => Site.Configure(keys));
        await RefuseAsync("1", 1);
        var (first, second) = await OpenBothAsync("/alerts");
        await RefuseAsync("2", 2);
        await Expect(first.Locator("#cases li")).ToHaveCountAsync(2);
        receiver.StatusFor = _ => 204;
        await first.GetByLabel("Note").FillAsync("Too old.");
        await PressAsync(first, "Give them up, with this note");
        await Expect(first.Locator("#cases .state")).ToHaveTextAsync(["set aside", "dismissed"]);
        await PressAsync(second, "Send them again");
        await Expect(second.Locator("#cases .state")).ToHaveTextAsync(["delivered", "dismissed"]);

        async Task RefuseAsync(string pmu, int inAll)
        {
            await MarkAsync(new { pmu, until = Noon, note = "Firmware." });
            await Api.EventuallyAsync(async () => (await Api.ListAsync("alerts/refused")).Length == inAll);
        }
    }

    [Fact]
    public async Task Every_map_finds_a_pmu_and_long_lists_fit_their_pages()
    {
        await Api.FeedAsync(Tampered(0));
        for (var pmu = 100; pmu < 160; pmu++)
        {
            await Api.PostAsync("incidents", new { compromised = new[] { $"{pmu}" } });
        }

        var (page, other) = await OpenBothAsync("/");
        await LookAsync(page, "flood");
        foreach (var path in new[] { "/", "/alarms/1", "/periods/1", "/fleet/pmus?id=1", "/fleet/branches/1" })
        {
            await page.GotoAsync(Server.Urls[0] + path);
            await page.GetByPlaceholder("Find a bus").FillAsync("PMU 6");
            await page.Keyboard.PressAsync("Enter");
            await Expect(page.Locator(".where")).ToContainTextAsync("PMU here: 6.");
        }

        await other.GotoAsync($"{Server.Urls[0]}/alarms");
        await LookAsync(other, "alarms");
        await other.GotoAsync($"{Server.Urls[0]}/audit");
        await Expect(other.Locator("tbody tr:visible")).ToHaveCountAsync(50);
        await Expect(other.GetByPlaceholder("Filter")).ToHaveCountAsync(0);
        await other.GetByLabel("Words").FillAsync("tampering");
        await PressAsync(other, "Search the whole log");
        await Expect(other.Locator("tbody a")).ToHaveTextAsync("alarms/1");
        await LookAsync(other, "audit");
    }

    private static Task PressAsync(IPage page, string label) => page.Locator($"button:text-is('{label}')").ClickAsync();

    private async Task<(IPage, IPage)> OpenBothAsync(string path)
    {
        var second = Site.Command("token", "create", "second", "--role", "operator").Output.Trim();
        (IPage Page, string Token)[] desks =
        [
            (await browser.OpenAsync(errors), Site.Tokens[Role.Operator]),
            (await browser.OpenBesideAsync(errors), second),
        ];
        foreach (var (page, token) in desks)
        {
            await page.GotoAsync(Server.Urls[0]);
            await page.GetByLabel("Token").FillAsync(token);
            await PressAsync(page, "Sign in");
            await Expect(page.GetByText("Sign out")).ToBeVisibleAsync();
            await page.GotoAsync(Server.Urls[0] + path);
        }

        return (desks[0].Page, desks[1].Page);
    }

    /// <summary>The browser logs each refusal as an error.</summary>
    private async Task LookAsync(IPage page, string name)
    {
        await Browser.AssertFitForAllAsync(page, $"two-{name}");
        Assert.All(errors, error => Assert.Contains("status of 409", error));
    }
}
