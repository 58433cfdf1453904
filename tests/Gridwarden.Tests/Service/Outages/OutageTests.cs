using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Storage;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Outages;

/// <summary>Which status of the branches counts as the present one.</summary>
public class OutageTests : ServiceTest
{
    [Fact]
    public async Task The_status_is_that_of_the_period_in_effect_with_the_outages_that_are_about_to_begin()
    {
        await Api.FeedAsync(At(-1, 3), At(0.5, 6), At(5, 7));
        await Api.FeedAsync(At(-5, 4));
        Assert.Equal("3 6", await OpenAsync());
        var flows = string.Join(',', Grid.Branches.Select((_, branch) => $"flow:{branch + 1}"));
        _ = (await Api.FeedAsync($"time,load:4,load:5,load:6,{flows}\n2025-12-31T23:30Z,70,70,70,,,,,,,,,,,\n")).Ok;
        await RestartAsync();
        Assert.Equal("3 6", await OpenAsync());
        Clock.Advance(TimeSpan.FromHours(1));
        Assert.Equal("6", await OpenAsync());

        // Retention keeps the one in effect, however old.
        Clock.Advance(TimeSpan.FromDays(401));
        await Get<Retention>().RunOnceAsync(Check.Stop);
        Assert.Equal(("7", 1), (await OpenAsync(), Get<Store>().Read(sql => sql.Number($"SELECT count(*) FROM branch_status"))));
    }

    [Fact]
    public async Task An_outage_keeps_its_line_when_a_new_baseline_numbers_the_branches_anew()
    {
        await Api.FeedAsync(At(-1, 3));
        var reversed = Grid.With(branches: Grid.Branches.Reverse());
        var history = Simulation.Run(reversed, new(LoadProfile.Synthetic(Clean(0).Time, 60)), Check.Stop);
        var file = TextOf(Detector.Train(reversed, history, null, null, Check.Stop).Save);
        _ = (await Api.PostAsync("detectors", new StringContent(file, null, "application/octet-stream"))).Ok;
        _ = (await Api.PostAsync("detectors/2/confirm", new { replaces = 1, note = "A new export." })).Ok;
        Assert.Equal("9", await OpenAsync());
    }

    [Fact]
    public async Task The_console_calls_every_bus_observed_only_on_a_current_status()
    {
        Assert.Equal("doubtful", (await Api.TileAsync("PMUs")).Tone);
        await Api.FeedAsync(At(0));
        Assert.Equal(("good", "5 of 5 connected Every bus is observed."), await Api.TileAsync("PMUs"));

        // Bus 5 has no PMU, and these are all its branches.
        await Api.FeedAsync(At(0.01, 3, 6, 8, 10, 11));
        Assert.Equal(("bad", "5 of 5 connected In doubt: bus 5."), await Api.TileAsync("PMUs"));
        Assert.EndsWith(
            "open, bus 5 cannot be observed. No PMU that may be restored would bring back bus 5.",
            (await Api.ListAsync("alarms")).Single(alarm => alarm.Text("kind") == "darkBus").Text("summary")
        );
    }

    private Period At(double hours, params int[] open) =>
        Clean(0) with
        {
            Time = Clock.GetUtcNow().AddHours(hours),
            FlowMw = [],
            Closed = [.. Grid.Branches.Select((_, branch) => !open.Contains(branch + 1))],
        };

    private async Task<string> OpenAsync() =>
        string.Join(' ', (await Api.GetAsync("status")).Items("outages").Select(outage => outage.Text("branch")));
}
