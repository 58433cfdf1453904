using System.Text.RegularExpressions;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Gridwarden.Service.Hosting;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Service.Web;

/// <summary>With a folder in GRIDWARDEN_SCREENSHOTS, this leaves a picture of each step at 1440 and 390 px.</summary>
public sealed class LargeConsoleTests(Browser browser) : IClassFixture<Browser>
{
    private readonly List<string> errors = [];

    static LargeConsoleTests() => SetDefaultExpectTimeout(30_000);

    [Fact]
    public async Task On_2000_buses_an_operator_finds_12_PMUs_approves_a_smaller_response_and_follows_an_outage()
    {
        var grid = Shared.Case("case_ACTIVSg2000");
        var fleet = RoutedFleet.Of(grid);
        using var site = SiteOf(grid, fleet);
        await using var server = await Server.StartAsync(site.Settings, null);
        using var api = new Api(server.Urls[0], site.Tokens);
        var page = await browser.OpenAsync(errors);
        await page.GotoAsync(server.Urls[0]);
        await page.GetByLabel("Token").FillAsync(site.Tokens[Role.Operator]);
        await page.Keyboard.PressAsync("Enter");

        var compromised = fleet.Spaced(12);
        await page.GetByRole(AriaRole.Link, new() { Name = "Incidents" }).ClickAsync();
        await page.GetByLabel("Compromised PMUs").FillAsync(string.Join(", ", compromised));
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("h1"))
            .ToHaveTextAsync(new Regex(@"^Disconnect compromised PMUs [\d, and]+\. As a precaution, .* other PMUs\.$"));
        await Expect(page.Locator(".picks")).ToBeVisibleAsync();
        await Browser.AssertFitForAllAsync(page, "large-advice");
        await FindEachAsync(page, compromised);

        var advised = (await api.GetAsync("incidents/1")).GetProperty("response").Texts("precautionary");
        await page.GetByRole(AriaRole.Link, new() { Name = "The knee" }).ClickAsync();
        await Expect(page.Locator("header.answer")).ToContainTextAsync("another response, which is not approved");
        await Expect(page.Locator("header.answer")).ToContainTextAsync(new Regex(@"The largest threat left is 0\.\d+"));
        await Browser.AssertFitForAllAsync(page, "large-knee");
        await page.GetByRole(AriaRole.Button, new() { Name = "Approve this response" }).ClickAsync();
        await Expect(page.Locator("h1")).ToContainTextAsync("Approved: Disconnect compromised PMUs");
        await Expect(page.Locator("table").Last).ToContainTextAsync($"Advised: {advised.Length} PMUs as a precaution");
        var gone = (await api.GetAsync("incidents/1")).Texts("inForce");
        Assert.InRange(gone.Length - compromised.Length, 1, advised.Length / 2);

        var (branch, needed) = LastSightOf(grid, fleet, gone, [.. gone.Except(compromised)]);
        await page.GotoAsync($"{server.Urls[0]}/fleet/branches/{branch}");
        await page.GetByLabel("Note").FillAsync("Insulators.");
        await page.GetByRole(AriaRole.Button, new() { Name = "Mark out" }).ClickAsync();
        await page.GetByRole(AriaRole.Link, new() { Name = "Status" }).ClickAsync();
        await Expect(page.Locator("#tiles")).ToContainTextAsync($"In doubt: bus {needed}.");
        await Expect(page.Locator(".where")).ToContainTextAsync("places to step through");
        await Browser.AssertFitForAllAsync(page, "large-status");
        await page.GetByRole(AriaRole.Link, new() { Name = "Incident 1" }).ClickAsync();
        await Expect(page.Locator("h1")).ToContainTextAsync($"Restore PMU {needed}.");
        await Expect(page.Locator("header.answer")).ToContainTextAsync($"In doubt until this is carried out: bus {needed}.");
        await Browser.AssertFitForAllAsync(page, "large-change");
        Assert.Empty(errors);
    }

    private static SiteFolder SiteOf(Grid grid, RoutedFleet fleet)
    {
        var site = new SiteFolder();
        var hours = Simulation.Run(grid, new(LoadProfile.Synthetic(DateTimeOffset.UnixEpoch, 30)), Check.Stop);
        site.Files.Write("detector.json", SiteFolder.TextOf(Detector.Train(grid, hours, null, null, Check.Stop).Save));
        fleet.WriteTables(site.Files.Folder);
        site.Configure("", "\"delaySeconds\": 20");
        return site;
    }

    /// <summary>Once by stepping through the places, and once by its id.</summary>
    private static async Task FindEachAsync(IPage page, string[] compromised)
    {
        foreach (var (index, pmu) in compromised.Index())
        {
            await page.Locator(".viewport").PressAsync("n");
            await Expect(page.Locator(".where")).ToHaveTextAsync(new Regex($@"^{index + 1} of \d+: Bus {pmu} .*Compromised PMU"));
            await Expect(page.Locator($".diagram .compromised text:text-is('{pmu}')")).ToBeVisibleAsync();
        }

        await page.GetByPlaceholder("Find a bus").FillAsync($"PMU {compromised[4]}");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator(".where")).ToContainTextAsync($"1 of 1: Bus {compromised[4]} ");
    }

    /// <summary>A PMU that is out, and the one branch over which its bus is still observed.</summary>
    private static (int Branch, string Pmu) LastSightOf(Grid grid, RoutedFleet fleet, string[] gone, string[] precautionary)
    {
        var watching = fleet.Pmus.ExceptBy(gone, pmu => pmu.Id).Select(pmu => pmu.Bus).ToHashSet();
        int[] SightsOf(int bus) =>
            [
                .. grid.Branches.Index()
                    .Where(line => (line.Item.From == bus && watching.Contains(line.Item.To))
                        || (line.Item.To == bus && watching.Contains(line.Item.From)))
                    .Select(line => line.Index + 1),
            ];
        var pmu = fleet.Pmus.First(pmu => precautionary.Contains(pmu.Id) && SightsOf(pmu.Bus).Length == 1);
        return (SightsOf(pmu.Bus)[0], pmu.Id);
    }
}
