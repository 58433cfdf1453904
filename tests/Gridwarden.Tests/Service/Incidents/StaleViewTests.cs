using System.Net.Http.Json;
using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service.Incidents;

/// <summary>Two operators have revision 1 before them, whose advice is to disconnect PMUs 1 and 2.</summary>
public class StaleViewTests : ServiceTest
{
    private string? colleague;

    [Theory]
    [InlineData("false-alarm", null)]
    [InlineData("resolve", null)]
    [InlineData("approve", "1")]
    public async Task Once_one_has_approved_the_other_cannot_decide_without_looking(string action, string? disconnect)
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        object Body(int revision) =>
            disconnect is null ? new { revision, note = "Mine." } : new { revision, note = "Mine.", disconnect = new[] { disconnect } };
        var refused = await AsColleagueAsync(action, Body(1));
        Assert.Equal(409, refused.Status);
        Assert.Contains("Operator has approved a response", refused.Text);
        Assert.Equal(["1", "2"], (await Api.GetAsync("status")).Texts("disconnected"));

        _ = (await AsColleagueAsync(action, Body((int)(await Api.GetAsync("incidents/1")).Number("revision")))).Ok;
        Assert.DoesNotContain("2", (await Api.GetAsync("status")).Texts("disconnected"));
    }

    [Fact]
    public async Task Nor_can_the_first_end_it_over_a_later_decision_of_the_other()
    {
        var approved = (await Api.DecideAsync(await Api.ReportAsync("1"), "approve")).Ok;
        _ = (await AsColleagueAsync("approve", new { revision = (int)approved.Number("revision"), disconnect = (string[])["1", "4"] })).Ok;
        Assert.Equal(409, (await Api.DecideAsync(approved, "resolve")).Status);
    }

    [Fact]
    public async Task A_program_that_approves_and_then_resolves_one_revision_is_served_and_may_repeat_either()
    {
        var seen = await Api.ReportAsync("1");
        foreach (var (action, state) in new[] { ("approve", "approved"), ("resolve", "resolved") })
        {
            Assert.Equal(state, (await Api.DecideAsync(seen, action)).Ok.Text("state"));
            Assert.Equal(state, (await Api.DecideAsync(seen, action)).Ok.Text("state"));
        }

        Assert.Equal(2, (await Api.GetAsync("incidents/1")).Items("remarks").Length);
    }

    [Fact]
    public async Task Two_who_share_a_token_at_the_console_are_held_to_each_others_decisions()
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        var (cookie, secret) = await Api.SignInAsync(Role.Operator);
        using var form = Api.Form(("form-secret", secret), ("revision", "1"), ("note", "It looked harmless."));
        Assert.Equal(409, (await Api.SendAsync("POST", "/incidents/1/false-alarm", form, cookie)).Status);
    }

    [Fact]
    public async Task The_note_of_one_who_approves_the_same_is_kept_once()
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        _ = (await AsColleagueAsync("approve", new { revision = 1, note = "Rang the substation." })).Ok;
        _ = (await AsColleagueAsync("approve", new { revision = 1, note = "Rang the substation." })).Ok;
        var entry = Assert.Single(await Api.ListAsync("audit"), entry => entry.Text("summary").Contains("Note: Rang the substation."));
        Assert.Equal(("ben", "incidents/1"), (entry.Text("actor"), entry.Text("subject")));
    }

    private Task<Answer> AsColleagueAsync(string action, object body)
    {
        colleague ??= Site.Command("token", "create", "ben", "--role", "operator").Output.Trim();
        return Api.SendAsync("POST", $"/api/v1/incidents/1/{action}", JsonContent.Create(body), ("Authorization", $"Bearer {colleague}"));
    }
}
