using System.Text.RegularExpressions;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Views;
using Microsoft.Playwright;

namespace Gridwarden.Tests.Views;

public sealed class ReportTests(Browser browser) : IClassFixture<Browser>, IDisposable
{
    private const string Hostile = "<script>alert(1)</script>";

    private readonly Scratch scratch = new();
    private readonly List<string> errors = [];

    [Theory]
    [InlineData("six_bus")]
    [InlineData("alder_valley")]
    [InlineData("case24_ieee_rts")]
    [InlineData("case118")]
    [InlineData("case2383wp")]
    public async Task Every_report_is_whole_and_legible(string name)
    {
        var grid = name.StartsWith("case", StringComparison.Ordinal) ? Shared.CasePath(name) : name;
        var page = await browser.OpenAsync(errors);
        foreach (var command in EveryCommand(grid, "pmu"))
        {
            var run = await ShowAsync(page, command);
            Assert.Equal(run.Output.Split(Environment.NewLine)[0], await page.TextContentAsync("h1"));
            Assert.NotEqual(0, await page.Locator("svg.picture").CountAsync());
            Assert.Equal("Inputs and settings", await page.Locator("h2").Last.TextContentAsync());
            if (name == "alder_valley" && command[0] is ("place" or "respond" or "train"))
            {
                await Browser.AssertFitForAllAsync(page, $"report-{command[0]}");
            }
        }
    }

    [Fact]
    public async Task Names_from_files_stay_text()
    {
        var names = string.Concat(Enumerable.Repeat($"'{Hostile}';", 5));
        var grid = scratch.Write("a&b.m", InputSource.FromSample("six_bus.m")!.ReadText() + $"mpc.bus_name = {{'<script>'; {names}}};");
        var switching = scratch.Write("switching.csv", $"scenario,from,to\n</svg>{Hostile}{new string('W', 300)},4,5\n");
        var page = await browser.OpenAsync(errors);
        foreach (var command in EveryCommand(grid, Hostile).Append(["place", grid, "--switching", switching]))
        {
            await ShowAsync(page, command);
            Assert.Equal(Html.Script, await page.Locator("script").TextContentAsync());
            Assert.Equal(
                await page.Locator(".diagram").CountAsync(),
                await page.Locator(".name text").GetByText("<script>", new() { Exact = true }).CountAsync()
            );
        }
    }

    [Fact]
    public async Task A_diagram_marks_what_the_answer_says()
    {
        var page = await browser.OpenAsync(errors);
        async Task<IEnumerable<string>> Marked(string look) => await page.Locator($".diagram .{look} text").AllTextContentsAsync();

        var plan = (await ShowAsync(page, "place", "alder_valley", "--json")).Json;
        Assert.Equal(plan.Texts("phase1"), await Marked("pmu"));
        Assert.Equal(plan.Texts("phase2"), await Marked("later"));

        await ShowAsync(page, "observe", "six_bus", "--pmus", "1");
        Assert.Equal(["3", "6"], await Marked("dark"));

        await ShowAsync(page, "opf", "six_bus_tampered", "--physical", "six_bus");
        Assert.Equal(["115%"], await Marked("overloaded"));
        Assert.Equal("branch 9 (3-6) 115%", await page.TextContentAsync(".diagram .branch.overloaded title"));

        await ShowAsync(
            page,
            "respond",
            "six_bus",
            "--pmus",
            "six_bus-pmus.csv",
            "--distances",
            "six_bus-distances.csv",
            "--compromised",
            "1,3",
            "--threshold",
            "0.0049"
        );
        Assert.Equal(["1", "3"], await Marked("compromised"));
        Assert.Equal(["4"], await Marked("disconnected"));
    }

    [Fact]
    public async Task Coordinates_keep_north_up_and_part_buses_that_share_a_place()
    {
        var table = scratch.Write("places.csv", "Bus;Lat;Lon\n1;52,5;4\n2;52,5;6\n3;52,5;6\n4;51;4\n6;51;6\n");
        var page = await browser.OpenAsync(errors);
        Assert.Contains("there is no place for bus 5", (await ShowAsync(page, "flow", "six_bus", "--coordinates", table)).Errors);
        Assert.Contains("there is no place for bus 5", await page.TextContentAsync(".warning"));
        var at = await Task.WhenAll((await page.Locator(".diagram .bus").AllAsync()).Select(async bus => (await bus.BoundingBoxAsync())!));
        Assert.True(at[0].X < at[4].X && at[4].X < at[5].X && at[0].Y < at[4].Y && at[4].Y < at[3].Y);
    }

    [Theory]
    [InlineData("bus,x,y\n9,0,0\n", "line 2: the grid has no bus 9.")]
    [InlineData("bus,x,y\n1,0,0\n1,1,1\n", "line 3: bus 1 is already on line 2.")]
    [InlineData("bus,lon,lat\n1,45,120\n", "a number from -90 to 90")]
    public void Bad_coordinates_are_refused_and_the_old_page_is_kept(string table, string message)
    {
        var run = Run.Of("place", "six_bus", "--coordinates", scratch.Write("c.csv", table), "--report", scratch.Write("r.html", "old"));
        Assert.Equal((2, "old"), (run.Exit, File.ReadAllText(scratch["r.html"])));
        Assert.Contains(message, run.Errors);
    }

    [Fact]
    public void One_file_cannot_be_two_outputs() =>
        Assert.Contains("another output", Run.Of("place", "six_bus", "--out", scratch["x"], "--report", scratch["x"]).Errors);

    public void Dispose() => scratch.Dispose();

    private async Task<Run> ShowAsync(IPage page, params string[] command)
    {
        var path = scratch[$"{command[0]}.html"];
        var run = Run.Of([.. command, "--report", path]);
        Assert.True(run.Exit <= 1, run.Errors);
        Assert.DoesNotMatch(new Regex(@"\b(src|href)=|url\(|@import"), await File.ReadAllTextAsync(path, Check.Stop));
        await page.GotoAsync(new Uri(path).AbsoluteUri);
        await Browser.AssertFlawlessAsync(page);
        Assert.Empty(errors);
        return run;
    }

    /// <summary>Each command with a report, and inputs for it. A later one needs what an earlier one wrote.</summary>
    private IEnumerable<string[]> EveryCommand(string path, string idPrefix)
    {
        var grid = GridFile.Open(path);
        int[] buses = [.. grid.Buses.Select(bus => bus.Number).Where(number => number % 3 != 0).Take(200)];
        var pmus = scratch.Write(
            "pmus.csv",
            "id,bus,router\n" + string.Concat(buses.Select((bus, index) => $"{idPrefix}{bus},{bus},r{index / 4}\n"))
        );
        string[] site =
        [
            path,
            "--pmus",
            pmus,
            "--links",
            scratch.Write("links.csv", "from,to\n" + string.Concat(Enumerable.Range(0, 50).Select(index => $"r{index},r{index + 1}\n"))),
        ];
        yield return ["place", path];
        yield return ["observe", path, "--pmus", pmus];
        yield return ["respond", .. site, "--compromised", $"{idPrefix}{buses[0]}", "--delay", "15"];
        yield return ["playbook", .. site];
        yield return ["opf", path];

        List<Period> hours = [.. Simulation.Run(grid, new(LoadProfile.Synthetic(DateTimeOffset.UnixEpoch, 36)), Check.Stop)];
        var database = grid.WithBranch(4, branch => branch with { Reactance = 1.5 * branch.Reactance });
        OutputFile.Write(scratch["clean.csv"], writer => HistoryFile.Write(writer, grid, FlowModel.Dc, hours[..30]));
        var mixed = hours[30..33].Concat(hours[33..].Select(hour => Simulation.Redispatch(hour, database, FlowModel.Dc, Check.Stop)));
        OutputFile.Write(scratch["mixed.csv"], writer => HistoryFile.Write(writer, grid, FlowModel.Dc, mixed));
        yield return ["train", path, "--history", scratch["clean.csv"], "--out", scratch["detector"]];
        yield return ["detect", scratch["detector"], "--history", scratch["mixed.csv"]];
        yield return ["evaluate", path, "--hours", "30", "--training-hours", "27", "--seeds", "1", "--trials", "1"];
    }
}
