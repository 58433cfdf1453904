using System.Numerics;
using Gridwarden.Tests.Service;
using Gridwarden.Views.Diagrams;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Gridwarden.Tests.Views;

public sealed class MapTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private readonly Scratch scratch = new();
    private readonly List<string> errors = [];

    [Fact]
    public void No_two_buses_of_a_large_grid_overlap_whatever_is_known_of_their_places() => Check.ForAll(12, random =>
        {
            // Few lines leave islands and lone buses, and few places leave heaps.
            var count = 131 + random.Next(300);
            (int From, int To)[] lines =
                [.. Enumerable.Range(1, count - 1).Where(_ => random.Chance(0.9)).Select(bus => (random.Next(bus), bus))];
            var (placed, spots) = (random.Pick([0, 0.05, 1]), random.Pick([1, 5, 1000]));
            Vector2?[] known =
                [.. Enumerable.Range(0, count).Select(_ => random.Chance(placed) ? new(random.Next(spots), 0) : (Vector2?)null)];
            var boxes = LargeLayout.Arrange([.. Enumerable.Repeat(new Vector2(40, 20), count)], lines, known);
            Assert.All(boxes, box => Assert.Single(boxes, box.Overlaps));
        });

    [Fact]
    public void Buses_that_are_joined_lie_near_each_other()
    {
        var grid = Shared.Case("case2383wp");
        var boxes = LargeLayout.Arrange([.. grid.Buses.Select(_ => new Vector2(40, 20))], [.. grid.Ends], new Vector2?[grid.Buses.Length]);
        var length = grid.Ends.Average(ends => Vector2.Distance(boxes[ends.From].Centre, boxes[ends.To].Centre));
        Assert.InRange(length / Box.Around(boxes).Size.Length(), 0, 0.025);
    }

    [Fact]
    public async Task A_large_grid_opens_on_its_places_and_is_toured_and_searched_by_keyboard()
    {
        var page = await ShowAsync("flow", Shared.CasePath("case_ACTIVSg2000"), "--focus", "1001,8160,5015");
        var (where, map) = (page.Locator(".where"), page.Locator(".viewport"));
        await Expect(where).ToHaveTextAsync("2,000 buses. 3 places to step through.");
        Assert.Subset((await NumbersAsync(page)).ToHashSet(), new HashSet<string> { "1001", "8160", "5015" });
        await Browser.AssertFitForAllAsync(page, "map");

        (string, string)[] tour = [("n", "1 of 3: Bus 1001 ODESSA 2 0."), ("n", "2 of 3: Bus 8160"), ("p", "1 of 3"), ("p", "3 of 3")];
        foreach (var (key, place) in tour)
        {
            await map.PressAsync(key);
            await Expect(where).ToContainTextAsync(place);
        }

        var before = await CentreOfAsync(page, "5015");
        await map.PressAsync("ArrowRight");
        Assert.Equal(before - new Vector2(80, 0), await CentreOfAsync(page, "5015"));
        await Browser.PhotographAsync(page, "map-near");

        (string, string)[] searches =
        [
            ("7356", "1 of 1: Bus 7356"),
            ("savoy", "Bus 2002 SAVOY 0."),
            ("branch 1", "Branch 1 (1001-1064)."),
            ("1064-1001", "1 of 2: Branch 1 "),
            ("<b>", "Nothing matches that."),
        ];
        foreach (var (query, found) in searches)
        {
            await page.GetByPlaceholder("Find a bus").FillAsync(query);
            await page.Keyboard.PressAsync("Enter");
            await Expect(where).ToContainTextAsync(found);
        }

        Assert.Empty(errors);
    }

    [Fact]
    public async Task A_small_grid_is_dragged_zoomed_and_picked_from_where_it_was_drawn()
    {
        var page = await ShowAsync("flow", "alder_valley");
        await page.Locator(".viewport").ScrollIntoViewIfNeededAsync();
        var (start, other) = (await CentreOfAsync(page, "15"), await CentreOfAsync(page, "16"));
        await page.Mouse.MoveAsync(start.X, start.Y);
        await page.Mouse.DownAsync();
        await page.Mouse.MoveAsync(start.X + 30, start.Y - 20);
        await page.Mouse.UpAsync();
        var moved = await CentreOfAsync(page, "15");
        Assert.InRange(Vector2.Distance(start + new Vector2(30, -20), moved), 0, 2.5);

        await page.Mouse.WheelAsync(0, -100);
        await Api.EventuallyAsync(async () =>
            Vector2.Distance(moved, await CentreOfAsync(page, "16")) > 1.5 * Vector2.Distance(start, other));
        await page.Mouse.ClickAsync(moved.X, moved.Y);
        await Expect(page.Locator(".where")).ToContainTextAsync("Bus 15");
        Assert.Empty(errors);
    }

    [Fact]
    public async Task A_long_table_is_whole_and_can_be_filtered_and_downloaded()
    {
        var page = await ShowAsync("flow", Shared.CasePath("case300"));
        var table = page.Locator("data-table").Filter(new() { HasText = "411 rows" });
        var download = await page.RunAndWaitForDownloadAsync(() => table.GetByText("Download CSV").ClickAsync());
        Assert.Equal(412, (await File.ReadAllLinesAsync(await download.PathAsync(), Check.Stop)).Length);
        await table.GetByPlaceholder("Filter").FillAsync("9533");
        await Expect(table.Locator("tbody tr")).ToHaveCountAsync(1);
    }

    public void Dispose() => scratch.Dispose();

    private static Task<IReadOnlyList<string>> NumbersAsync(IPage page) => page.Locator(".diagram .bus text").AllTextContentsAsync();

    private static async Task<Vector2> CentreOfAsync(IPage page, string bus)
    {
        await Browser.SettleAsync(page);
        var box = (await page.Locator($".diagram .bus text:text-is('{bus}')").BoundingBoxAsync())!;
        return new(box.X + box.Width / 2, box.Y + box.Height / 2);
    }

    private async Task<IPage> ShowAsync(params string[] command)
    {
        var run = Run.Of([.. command, "--report", scratch["report.html"]]);
        Assert.True(run.Exit <= 1, run.Errors);
        var page = await browser.OpenAsync(errors);
        await page.Context.SetOfflineAsync(true);
        await page.GotoAsync(new Uri(scratch["report.html"]).AbsoluteUri);
        return page;
    }
}
