using System.Text.Json;
using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service.Incidents;

public class WithdrawalTests : ServiceTest
{
    [Fact]
    public async Task Without_the_mistaken_report_the_advice_is_what_it_would_have_been()
    {
        var alone = await Api.ReportAsync("1");
        await Api.DecideAsync(alone, "false-alarm");
        await Api.ReportAsync("3");
        Clock.Advance(TimeSpan.FromSeconds(5));
        var rest = (await WithdrawAsync(await Api.ReportAsync("1"), 1)).Ok;
        foreach (var key in new[] { "maxThreat", "maxThreatWithoutResponse" })
        {
            Check.Near(alone.GetProperty("response").Number(key), rest.GetProperty("response").Number(key), 1e-9);
        }

        Assert.StartsWith(
            "The report of PMU 3 by Operator is withdrawn from incident 2. Recommended: Disconnect compromised PMU 1.",
            (await Api.ListAsync("audit"))[^1].Text("summary")
        );
    }

    [Fact]
    public async Task A_PMU_that_is_out_stays_out_until_its_return_is_approved()
    {
        var approved = (await Api.DecideAsync(await Api.ReportAsync("1", "3"), "approve")).Ok;
        var rest = (await WithdrawAsync(approved, 1, "3")).Ok;
        Assert.Equal(approved.Texts("inForce"), rest.Texts("inForce"));
        Assert.Contains("3", rest.GetProperty("response").Texts("restore"));
        Assert.DoesNotContain("3", (await Api.DecideAsync(rest, "approve")).Ok.Texts("inForce"));
    }

    [Theory]
    [InlineData(Role.Operator, "1,6", "1 6")]
    [InlineData(Role.Feed, "1,6", "1 6")]
    [InlineData(Role.Feed, "1", "1")]
    public async Task A_PMU_that_another_report_named_stays_compromised(Role sender, string second, string left)
    {
        await Api.ReportAsync("1", "3");
        var rest = (await WithdrawAsync((await Api.PostAsync("incidents", new { compromised = second.Split(',') }, sender)).Ok, 1)).Ok;
        Assert.Equal(left, Compromised(rest));
        Assert.Contains("Another report of PMU 1 stands.", (await Api.ListAsync("audit"))[^1].Text("summary"));
    }

    [Fact]
    public async Task A_cleared_PMU_that_two_incidents_have_out_is_left_to_the_other()
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        var second = (await Api.DecideAsync(await Api.ReportAsync("2", "3"), "approve")).Ok;
        Assert.DoesNotContain("2", (await WithdrawAsync(second, 1, "2")).Ok.Texts("inForce"));
        var first = (await Api.GetAsync("incidents/1")).GetProperty("response");
        Assert.Contains("2", first.Texts("disconnect").Concat(first.Texts("restore")));
    }

    [Fact]
    public async Task A_withdrawn_report_no_longer_backs_an_earlier_one()
    {
        await Api.ReportAsync("1", "3");
        var rest =
            (await WithdrawAsync((await Api.PostAsync("incidents", new { compromised = (string[])["1", "6"] }, Role.Feed)).Ok, 2)).Ok;
        Assert.Equal(("1 3", 0), (Compromised(rest), rest.Items("repeats").Length));
        Assert.Equal("3", Compromised((await WithdrawAsync(rest, 1, "1")).Ok));
    }

    [Fact]
    public async Task What_cannot_be_withdrawn_is_refused()
    {
        var (first, second) = (await Api.ReportAsync("1"), await Api.ReportAsync("3"));
        Assert.Equal(409, (await WithdrawAsync(first, 1)).Status);
        Assert.Equal((400, 400), ((await WithdrawAsync(second, 3)).Status, (await WithdrawAsync(second, 1, "3")).Status));
        Assert.Equal(400, (await Api.PostAsync("incidents/1/withdraw", new { revision = 2, report = 1, note = " " })).Status);
        var rest = (await WithdrawAsync(second, 2)).Ok;
        Assert.Contains("Declare it a false alarm instead.", (await WithdrawAsync(rest, 1)).Text);
        Assert.Equal(409, (await WithdrawAsync((await Api.DecideAsync(rest, "false-alarm")).Ok, 1)).Status);
    }

    [Fact]
    public async Task A_repeated_withdrawal_is_answered_as_done_and_takes_out_no_other_report()
    {
        await Api.ReportAsync("1");
        await Api.ReportAsync("3");
        var seen = await Api.ReportAsync("6");
        var rest = (await WithdrawAsync(seen, 1)).Ok;
        var entries = (await Api.ListAsync("audit")).Length;

        await RestartAsync();
        Assert.Equal(rest.ToString(), (await WithdrawAsync(seen, 1)).Ok.ToString());
        Assert.Equal(409, (await WithdrawAsync(seen, 2)).Status);
        Assert.Equal(("3 6", entries), (Compromised(await Api.GetAsync("incidents/1")), (await Api.ListAsync("audit")).Length));
    }

    private static string Compromised(JsonElement incident) => string.Join(' ', incident.GetProperty("response").Texts("compromised"));

    private Task<Answer> WithdrawAsync(JsonElement incident, int report, params string[] pmus) =>
        Api.PostAsync(
            $"incidents/{incident.Text("id")}/withdraw",
            new { revision = (int)incident.Number("revision"), report, note = "A slip.", pmus = pmus.Length == 0 ? null : pmus }
        );
}
