using Gridwarden.Service.Access;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Synchrophasors.Attribution;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Service.Streams;

public sealed class EventPageTests(Browser browser) : ServiceTest, IClassFixture<Browser>
{
    static EventPageTests() => SetDefaultExpectTimeout(30_000);

    [Fact]
    public async Task A_lie_of_one_candidate_that_a_restart_cuts_short_reads_as_neither_certain_nor_over()
    {
        var now = Clock.GetUtcNow();
        var lie = new StreamEvent(EventKind.Voltage, "PMU 2's voltage has stepped.") { Number = 1, Pmus = [2], Onset = now, Start = now };
        new StreamEventHandler(Get<Store>(), Get<IncidentService>(), Clock).Store([new(1, lie)]);
        await RestartAsync();

        List<string> errors = [];
        var page = await browser.OpenAsync(errors);
        await page.GotoAsync($"{Server.Urls[0]}/alarms/1");
        await page.GetByLabel("Token").FillAsync(Site.Tokens[Role.Operator]);
        await page.Keyboard.PressAsync("Enter");
        await page.WaitForURLAsync("**/alarms/1");
        await Expect(page.Locator("h1")).ToContainTextAsync("PMU 2 may be sending false data, but that is not certain.");
        await Expect(page.Locator("header.answer")).ToContainTextAsync("Look at PMU 2,");
        await Browser.AssertFitForAllAsync(page, "one-candidate");

        await page.GetByText("See event 1").ClickAsync();
        await Expect(page.Locator("h1")).ToContainTextAsync("It was not seen to end");
        await Expect(page.Locator("header.answer")).ToContainTextAsync("it may still be going on");
        await Browser.AssertFitForAllAsync(page, "cut-short");
        Assert.Empty(errors);
    }
}
