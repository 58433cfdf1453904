using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service.Incidents;

/// <summary>Reports of a PMU that an incident already has.</summary>
public class RepeatedReportTests : ServiceTest
{
    [Theory]
    [InlineData(Role.Operator, null, "false-alarm")]
    [InlineData(Role.Feed, "ids-8", "resolve")]
    public async Task A_pmu_that_is_reported_again_stays_out_until_that_has_its_own_decision(Role source, string? key, string ending)
    {
        var first = (await ReportAsync(Role.Feed, "ids-7")).Ok;
        await Api.DecideAsync(first, "approve");
        await ReportAsync(source, key);
        var again = await ReportAsync(source, key);
        Assert.Equal((200, 1, 2), (again.Status, again.Json.Number("id"), again.Json.Number("revision")));
        Assert.Single(again.Json.Items("repeats"));
        var words = $"Reported again by {source}: PMU 1.";
        Assert.Single(await Api.ListAsync("audit"), entry => entry.Text("summary").StartsWith(words, StringComparison.Ordinal));
        Assert.Contains(words, (await Api.SendAsync("GET", "/incidents/1", null, (await Api.SignInAsync(Role.Viewer)).Cookie)).Text);

        await RestartAsync();
        Assert.Empty((await Api.DecideAsync(first, ending)).Ok.Items("restored"));
        _ = (await Api.DecideAsync(first, ending)).Ok;
        var heir = (await Api.ListAsync("incidents"))[^1];
        Assert.Equal((2, "open", $"{source}"), (heir.Number("id"), heir.Text("state"), heir.Items("reports")[0].Text("actor")));
        Assert.Equal(["1", "2"], (await Api.GetAsync("status")).Texts("disconnected"));
        var alert = (await Api.ListAsync("audit"))[^1];
        Assert.Equal(("incident.opened", 9), (alert.Text("action"), alert.Number("severity")));

        await Api.DecideAsync(heir, "false-alarm");
        Assert.Empty((await Api.GetAsync("status")).Items("disconnected"));
    }

    [Fact]
    public async Task A_retry_is_no_second_report()
    {
        var first = (await ReportAsync(Role.Feed, "ids-7")).Ok;
        await Api.DecideAsync(first, "approve");
        await ReportAsync(Role.Feed, "ids-7");
        Assert.Empty((await ReportAsync(Role.Feed, null)).Ok.Items("repeats"));
        Assert.Equal(2, (await Api.DecideAsync(first, "false-alarm")).Ok.Items("restored").Length);
    }

    [Fact]
    public async Task A_clean_up_answers_what_was_reported_before_the_approval_however_often()
    {
        var first = (await ReportAsync(Role.Feed, "ids-7")).Ok;
        await ReportAsync(Role.Feed, "ids-8");
        Assert.Single((await ReportAsync(Role.Feed, "ids-9")).Ok.Items("repeats"));
        _ = (await Api.DecideAsync(first, "approve")).Ok;
        Assert.Equal(2, (await Api.DecideAsync(first, "resolve")).Ok.Items("restored").Length);
        Assert.Single(await Api.ListAsync("incidents"));
    }

    private Task<Answer> ReportAsync(Role source, string? key) =>
        Api.PostAsync("incidents", new { compromised = new[] { "1" }, key }, source);
}
