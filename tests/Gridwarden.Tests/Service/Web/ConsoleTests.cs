using Gridwarden.Detection;
using Gridwarden.Service.Access;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Hosting;
using Gridwarden.Tests.Service.Incidents;
using Microsoft.AspNetCore.Routing;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Service.Web;

/// <summary>With a folder in GRIDWARDEN_SCREENSHOTS, these leave a picture of each page that they pass.</summary>
public sealed class ConsoleTests(Browser browser) : ServiceTest, IClassFixture<Browser>
{
    private const string Hostile = "<script>alert(1)</script><img src=x>";

    private readonly List<string> errors = [];

    static ConsoleTests() => SetDefaultExpectTimeout(30_000);

    [Fact]
    public async Task An_operator_sees_a_tampered_line_and_approves_a_response_by_keyboard()
    {
        using var demo = new DemoSite(1, Check.Stop);
        await using var server = await Server.StartAsync(demo.Settings with { Urls = "http://127.0.0.1:0" }, demo);
        var page = await SignInAsync(
            server,
            Run.Of("token", "create", "night desk", "--role", "operator", "--settings", demo.Settings.Path).Output.Trim()
        );
        await Expect(page.Locator("#tiles")).ToContainTextAsync("No tampering");

        await PressAsync(page, "Tamper");
        await Expect(page.Locator("#tiles .bad")).ToContainTextAsync("Suspect: branch 13 (4-20).");
        await Expect(page.Locator("#diagram .picture .branch.suspect title")).ToHaveTextAsync("branch 13 (4-20) #1 endpoint");
        await LookAsync(page, "tampered");

        // While the tampering goes on, the alarm may worsen between a look and a press, and that press is rightly refused.
        await PressAsync(page, "Restore it");
        await Expect(page.Locator("#tiles")).ToContainTextAsync("Clean for now");
        await PressAsync(page, "Alarm 1");
        await Expect(page.Locator("h1")).ToContainTextAsync("to bus 16, not bus 20");
        await PressAsync(page, "Acknowledge");
        await Expect(page.Locator("table").Last).ToContainTextAsync("Alarm 1 is acknowledged.");
        await LookAsync(page, "alarm");

        await PressAsync(page, "Incidents");
        await page.GetByLabel("Compromised PMUs").FillAsync("15, 20");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("h1"))
            .ToHaveTextAsync("Disconnect compromised PMUs 15 and 20. As a precaution, also disconnect PMUs 14, 16, 17 and 18.");
        await PressAsync(page, "Approve");
        await Expect(page.Locator("h1")).ToContainTextAsync("Approved: Disconnect");
        await PressAsync(page, "Status");
        await Expect(page.Locator("#tiles")).ToContainTextAsync("17 of 23 connected");
        await Expect(page.Locator("#diagram .picture .out text")).ToHaveTextAsync(["14", "15", "16", "17", "18", "20"]);
        await Expect(page.Locator("#diagram .picture .hostile text")).ToHaveTextAsync(["15", "20"]);
        await LookAsync(page, "approved");
    }

    [Fact]
    public async Task In_the_demo_a_spoofed_clock_becomes_an_incident_with_its_evidence()
    {
        using var demo = new DemoSite(1, Check.Stop);
        await using var server = await Server.StartAsync(demo.Settings with { Urls = "http://127.0.0.1:0" }, demo);
        var token = Run.Of("token", "create", "night desk", "--role", "operator", "--settings", demo.Settings.Path).Output.Trim();
        var page = await SignInAsync(server, token);
        await Expect(page.Locator("#tiles")).ToContainTextAsync("23 PMUs checked");
        await PressAsync(page, "Spoof its clock");
        await Expect(page.Locator("#tiles")).ToContainTextAsync("It comes from PMU 15.");
        await Expect(page.Locator("#cases")).ToContainTextAsync("Compromised: PMU 15.");
        await PressAsync(page, "Incident 1");
        await Expect(page.Locator("header.answer")).ToContainTextAsync("PMU 15's angles lead by 2.");
        await PressAsync(page, "PMU data");
        await Expect(page.Locator("#figures .picture .compromised text")).ToHaveTextAsync("15");
        await LookAsync(page, "streams");
        await page.GetByPlaceholder("Find a bus").FillAsync("PMU 15");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator(".where")).ToContainTextAsync("PMU here: 15.");
        await PressAsync(page, "Event 1");
        await Expect(page.Locator("#event")).ToContainTextAsync("Download the seconds around it");
        await LookAsync(page, "event");
        var download = await page.RunAndWaitForDownloadAsync(() => page.GetByText("Download the seconds").ClickAsync());
        Assert.Equal("event-1.c37", download.SuggestedFilename);
    }

    [Fact]
    public async Task Names_and_notes_stay_text_on_every_page()
    {
        var named = SiteFolder.Grid.With(buses: SiteFolder.Grid.Buses.Select(bus => bus with { Name = Hostile }));
        var detector = Detector.Train(named, Enumerable.Range(100, 60).Select(SiteFolder.Clean), null, null, Check.Stop);
        await RestartAsync(() => Site.Files.Write("pmus.csv", $"id,bus,router\n{Hostile},1,a\n2,2,b\n"));
        var page = await SignInAsync(Server, Site.Tokens[Role.Operator]);
        await PressAsync(page, "Detectors");
        await page.GetByLabel("Detector file").SetInputFilesAsync(Site.Files.Write("new.json", SiteFolder.TextOf(detector.Save)));
        await PressAsync(page, "Show the differences");
        await Expect(page.Locator("h1")).ToContainTextAsync("6 differences");
        await page.GetByLabel("Note").FillAsync(Hostile);
        await LookAsync(page, "detector");
        await PressAsync(page, "Confirm");
        await Expect(page.Locator("h1")).ToContainTextAsync("This is the detector in force.");

        await Api.FeedAsync(SiteFolder.Clean(0), SiteFolder.Tampered(1));
        await Api.ReportAsync(Hostile);
        foreach (
            var path in new[] { "", "alarms", "alarms/1", "incidents", "incidents/1", "detectors", "detectors/1", "detectors/2", "audit" }
        )
        {
            await page.GotoAsync($"{Server.Urls[0]}/{path}");
            await Expect(page.Locator("main script, main img")).ToHaveCountAsync(0);
            Assert.True(
                path is "alarms" or "detectors" || (await page.TextContentAsync("main"))!.Contains(Hostile, StringComparison.Ordinal),
                path
            );
            await Browser.AssertFlawlessAsync(page);
        }

        await page.GotoAsync($"{Server.Urls[0]}/incidents/1?drop={Uri.EscapeDataString($"2,{Hostile}x")}");
        await page.GetByPlaceholder("Find a bus").FillAsync(Hostile);
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator(".where")).ToContainTextAsync($"PMU here: {Hostile}.");
        await Expect(page.Locator("main script, main img")).ToHaveCountAsync(0);
        await LookAsync(page, "hostile");
    }

    [Fact]
    public async Task A_page_says_when_its_advice_has_changed_or_the_service_is_gone()
    {
        await Api.ReportAsync("1");
        var page = await SignInAsync(Server, Site.Tokens[Role.Operator]);
        await PressAsync(page, "Incident 1");
        await Expect(page.Locator("h1")).ToHaveTextAsync("Disconnect compromised PMU 1. As a precaution, also disconnect PMU 2.");
        await Api.ReportAsync("3");
        await Expect(page.Locator("#changed")).ToBeVisibleAsync();
        await Expect(page.Locator("h1")).ToHaveTextAsync("Disconnect compromised PMU 1. As a precaution, also disconnect PMU 2.");
        await PressAsync(page, "Approve");
        await Expect(page.Locator("main")).ToContainTextAsync("has changed since revision 1");

        await PressAsync(page, "Status");
        await Expect(page.Locator("#tiles")).ToContainTextAsync("Under attack");
        await page.Context.SetOfflineAsync(true);
        await Expect(page.Locator("#stale")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task An_operator_follows_an_outage_and_sends_a_refused_alert_again()
    {
        await using var receiver = new Receiver
        {
            StatusFor = body => body.Contains("incident.opened", StringComparison.Ordinal) ? 413 : 204,
        };
        var keys = await receiver.StartAsync(Site);
        receiver.ComeUp();
        await RestartAsync(() => Site.Configure(keys));
        await Api.DecideAsync(await Api.ReportAsync("1", "99"), "approve");

        // Of the PMUs left, only that at bus 4 sees bus 1, and over branch 2.
        var period = SiteFolder.Clean(0) with { Time = Clock.GetUtcNow(), FlowMw = [] };
        await Api.FeedAsync(period with { Closed = period.Closed.SetItem(1, false) });
        var page = await SignInAsync(Server, Site.Tokens[Role.Operator]);
        await Expect(page.Locator("#cases")).ToContainTextAsync("bus 1 cannot be observed. Restore PMU 2,");
        await Expect(page.Locator("#tiles")).ToContainTextAsync("1 set aside");
        await PressAsync(page, "Incident 1");
        await Expect(page.Locator("h1")).ToContainTextAsync("Restore PMU 2.");
        await LookAsync(page, "change");
        await PressAsync(page, "Approve the change");
        await PressAsync(page, "Status");
        await Expect(page.Locator("#cases")).Not.ToContainTextAsync("cannot be observed");

        await PressAsync(page, "Alerts");
        await LookAsync(page, "alerts");
        receiver.StatusFor = _ => 204;
        await PressAsync(page, "Send them again");
        await Expect(page.Locator("#cases .state")).ToHaveTextAsync("delivered");

        await Api.FeedAsync(SiteFolder.Tampered(1));
        await Api.PostAsync("detectors", new StringContent(DecisionTests.DetectorOfChangedGrid(), null, "application/octet-stream"));
        await page.GotoAsync($"{Server.Urls[0]}/detectors/2");
        await Expect(page.Locator("#review .banner")).ToContainTextAsync("may adopt an intruder's edit");
        await LookAsync(page, "adoption");
    }

    [Fact]
    public async Task An_operator_drops_and_keeps_single_PMUs_sees_what_goes_dark_and_withdraws_a_report()
    {
        await Api.ReportAsync("1");
        await Api.ReportAsync("3");
        var page = await SignInAsync(Server, Site.Tokens[Role.Operator]);
        await PressAsync(page, "Incident 1");
        await page.GetByLabel("Mistaken").Last.SelectOptionAsync(new SelectOptionValue { Label = "Report 2: PMU 3" });
        await page.GetByLabel("Why").FillAsync("A slip.");
        await PressAsync(page, "Withdraw");
        await Expect(page.Locator("h1")).ToContainTextAsync("Disconnect compromised PMU 1.");
        await PressAsync(page, "Only the compromised");
        await PressAsync(page, "Disconnect 2");
        await PressAsync(page, "Disconnect 4");
        await Expect(page.Locator("header.answer")).ToContainTextAsync("This choice leaves buses 1 and 4 dark");
        await Expect(page.GetByLabel("I accept that buses 1 and 4 will be dark")).Not.ToBeCheckedAsync();
        await LookAsync(page, "dark");

        await page.GetByLabel("Keep", new() { Exact = true }).FillAsync("2, 4");
        await PressAsync(page, "Try it");
        await Expect(page.Locator("header.answer")).ToContainTextAsync("Every bus stays observed.");
        await PressAsync(page, "Approve this response");
        await Expect(page.Locator("h1")).ToHaveTextAsync("Approved: Disconnect compromised PMU 1.");
    }

    /// <summary>The pages come from the running service. Those of the PMUs' data need a stream, and have their own test.</summary>
    [Fact]
    public async Task Every_page_fits_a_phone_and_passes_axe()
    {
        await Api.FeedAsync(SiteFolder.Clean(0), SiteFolder.Tampered(1));
        await Api.ReportAsync("1");
        _ = (await Api.PostAsync("maintenance", new { branch = 1, until = "2026-01-02T00:00Z", note = "Painting." })).Ok;
        var page = await browser.OpenAsync(errors);
        await page.GotoAsync(Server.Urls[0]);
        await LookAsync(page, "sign-in");

        page = await SignInAsync(Server, Site.Tokens[Role.Operator]);
        var paths = Get<EndpointDataSource>()
            .Endpoints.OfType<RouteEndpoint>()
            .Where(route => route.Metadata.GetMetadata<ForBrowsers>() is not null && route.Metadata.GetMetadata<Rule>() == Rule.Readers)
            .Where(route => route.Metadata.GetRequiredMetadata<IHttpMethodMetadata>().HttpMethods.Contains("GET"))
            .Select(route => route.RoutePattern.RawText!.Trim('/').Replace("{id:long}", "1"))
            .Where(path => !path.StartsWith("streams", StringComparison.Ordinal) && !path.EndsWith("/file", StringComparison.Ordinal))
            .ToList();
        Assert.Contains("fleet/branches/1", paths);
        foreach (var path in paths.Append("fleet/pmus?id=1"))
        {
            Assert.Equal((path, 200), (path, (await page.GotoAsync($"{Server.Urls[0]}/{path}"))!.Status));
            await LookAsync(page, $"page-{path.Replace('/', '-').Replace('?', '-')}");
        }

        await page.GotoAsync($"{Server.Urls[0]}/incidents/9");
        await Browser.AssertFitForAllAsync(page, "problem");
    }

    /// <summary>Tabs to a link or button, as someone without a mouse would, and presses it.</summary>
    private static async Task PressAsync(IPage page, string label)
    {
        await page.WaitForLoadStateAsync();
        for (
            var tabs = 0;
            !await page.EvaluateAsync<bool>(
                "label => document.activeElement.matches('a, button') && document.activeElement.textContent.trim().startsWith(label)",
                label
            );
            tabs++
        )
        {
            Assert.True(tabs < 60, $"The keyboard cannot reach '{label}'.");
            await page.Keyboard.PressAsync("Tab");
        }

        var loaded = new TaskCompletionSource();
        page.Load += (_, _) => loaded.TrySetResult();
        await page.Keyboard.PressAsync("Enter");
        await loaded.Task.WaitAsync(TimeSpan.FromSeconds(30), Check.Stop);
    }

    private async Task<IPage> SignInAsync(Server server, string token)
    {
        var page = await browser.OpenAsync(errors);
        page.Request += (_, request) =>
            errors.AddRange(request.Url.StartsWith(server.Urls[0], StringComparison.Ordinal) ? [] : [$"It loads {request.Url}."]);
        await page.GotoAsync(server.Urls[0]);
        await page.GetByLabel("Token").FillAsync(token);
        await PressAsync(page, "Sign in");
        return page;
    }

    private async Task LookAsync(IPage page, string name)
    {
        await Browser.AssertFitForAllAsync(page, name);
        Assert.Empty(errors);
    }
}
