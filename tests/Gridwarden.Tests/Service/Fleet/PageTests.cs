using Gridwarden.Service.Access;
using Gridwarden.Service.Hosting;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Service.Fleet;

/// <summary>With a folder in GRIDWARDEN_SCREENSHOTS, this leaves pictures of each page.</summary>
public sealed class PageTests(Browser browser) : FleetTest, IClassFixture<Browser>
{
    private const string Hostile = "<script>alert(1)</script><img src=x>";

    private readonly List<string> errors = [];

    static PageTests() => SetDefaultExpectTimeout(30_000);

    [Fact]
    public async Task An_operator_changes_the_fleet_and_marks_a_line_out_and_names_stay_text()
    {
        await Api.FeedAsync(SiteFolder.Clean(0), SiteFolder.Tampered(1), SiteFolder.Clean(2));
        var page = await browser.OpenAsync(errors);
        await page.GotoAsync(Server.Urls[0]);
        await page.GetByLabel("Token").FillAsync(Site.Tokens[Role.Operator]);
        await PressAsync(page, "Sign in");

        await OpenAsync(page, "fleet/tables");
        var table = Site.Files.Write("new.csv", $"id,bus,router,branches\n{Hostile},1,a,1 3\n2,2,a,4 5\n6,6,b,none\n");
        await page.Locator("[name=pmus]").SetInputFilesAsync(table);
        await PressAsync(page, "Show the differences");
        await Expect(page.Locator("h1")).ToContainTextAsync("6 differences");
        await LookAsync(page);
        await page.GetByLabel("Note").FillAsync(Hostile);
        await PressAsync(page, "Confirm");
        await Expect(page.Locator("h1")).ToHaveTextAsync("These are the tables in force.");

        await OpenAsync(page, "fleet/branches");
        await page.GetByLabel("two buses").FillAsync("5-1");
        await PressAsync(page, "Search");
        await Expect(page.Locator("tbody tr")).ToHaveCountAsync(1);
        await page.Locator("tbody a").ClickAsync();
        await Expect(page.Locator("#answer")).ToContainTextAsync("Without it, bus 5 could not be observed.");
        await page.GetByLabel("Note").FillAsync(Hostile);
        await PressAsync(page, "Mark out");
        await Expect(page.Locator("h1")).ToHaveTextAsync("Branch 3 (1-5) is out for maintenance.");
        await Expect(page.Locator("#answer")).ToContainTextAsync("In doubt now: bus 5.");

        await Api.ReportAsync(Hostile);
        var hostile = Uri.EscapeDataString(Hostile);
        string[] paths = ["fleet", "fleet/pmus", $"fleet/pmus?id={hostile}", "fleet/branches/5", "periods", "periods/2"];
        foreach (var path in paths.Append("fleet/branches/3"))
        {
            await OpenAsync(page, path);
        }

        await PressAsync(page, "It is back now");
        await Expect(page.Locator("h1")).ToHaveTextAsync("Branch 3 (1-5) is closed.");
    }

    private static Task PressAsync(IPage page, string label) =>
        page.GetByRole(AriaRole.Button, new() { Name = label, Exact = true }).ClickAsync();

    private async Task OpenAsync(IPage page, string path)
    {
        await Expect(page.GetByText("Sign out")).ToBeVisibleAsync();
        await page.GotoAsync($"{Server.Urls[0]}/{path}");
        await LookAsync(page);
    }

    private async Task LookAsync(IPage page)
    {
        await Expect(page.Locator("main script, main img")).ToHaveCountAsync(0);
        foreach (var width in new[] { 390, 1440 })
        {
            await page.SetViewportSizeAsync(width, 900);
            if (Environment.GetEnvironmentVariable("GRIDWARDEN_SCREENSHOTS") is { } folder)
            {
                var name = new Uri(page.Url).AbsolutePath[1..].Replace('/', '-') + (page.Url.Contains('?') ? "-one" : "");
                var path = Path.Combine(folder, $"{name}-{width}.png");
                await page.ScreenshotAsync(new() { Path = path, FullPage = true, Caret = ScreenshotCaret.Initial });
            }

            Assert.True(await page.EvaluateAsync<bool>("document.documentElement.scrollWidth <= innerWidth"), $"{page.Url} is too wide.");
        }

        Assert.Empty(errors);
    }
}
