using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Gridwarden.Service.Tables;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Incidents;

public class DecisionTests : ServiceTest
{
    [Fact]
    public async Task A_further_report_updates_the_response_as_respond_would_and_outdates_an_approval()
    {
        var first = await Api.ReportAsync("1");
        Assert.Equal(Respond("--compromised", "1"), Advice(first));
        Clock.Advance(TimeSpan.FromSeconds(0.2));
        var second = await Api.ReportAsync("3", "1");
        Assert.Equal((1, 2), (second.Number("id"), second.Number("revision")));
        Assert.Equal(Respond("--compromised", "1", "--second-attack", "3", "--second-attack-at", "0.2"), Advice(second));

        Assert.Equal(409, (await Api.DecideAsync(first, "approve")).Status);
        Assert.Equal("approved", (await Api.DecideAsync(second, "approve")).Ok.Text("state"));
        Assert.Equal(second.GetProperty("response").Texts("disconnect"), (await Api.GetAsync("status")).Texts("disconnected"));
    }

    [Fact]
    public async Task An_attack_that_waits_long_for_its_answer_spreads_meanwhile()
    {
        var first = await Api.ReportAsync("1");
        Clock.Advance(TimeSpan.FromHours(3));
        Assert.True(Advice(await Api.ReportAsync("3")).Threat > 3 * Advice(first).Threat);
    }

    [Fact]
    public async Task Later_responses_allow_for_pmus_that_are_out_until_a_false_alarm_restores_them()
    {
        var first = await Api.ReportAsync("1");
        await Api.DecideAsync(first, "approve");
        Assert.Equal("1 2", Advice(first).Disconnect);

        // With 1 and 2 gone, only PMU 4 sees buses 1 and 4.
        var second = await Api.ReportAsync("4");
        Assert.Equal(["1", "4"], second.GetProperty("response").Texts("unobserved"));
        Assert.Equal(["1", "2"], second.GetProperty("response").Texts("alreadyDisconnected"));
        Assert.True(
            Advice(second).Threat > Respond("--compromised", "4", "--disconnected", "1,2").Threat,
            "The first attack left threats behind."
        );

        Assert.Equal("falseAlarm", (await Api.DecideAsync(first, "false-alarm")).Ok.Text("state"));
        Assert.Equal(Respond("--compromised", "4"), Advice(await Api.GetAsync("incidents/2")));

        // PMU 1 would only have to go again, for the second attack.
        Assert.Equal("1 4", Respond("--compromised", "4").Disconnect);
        Assert.Equal(["1"], (await Api.GetAsync("status")).Texts("disconnected"));
        Assert.Equal(409, (await Api.DecideAsync(second, "approve")).Status);
    }

    [Fact]
    public async Task A_pmu_that_two_incidents_take_out_stays_out_until_both_have_ended()
    {
        var first = await Api.ReportAsync("1");
        await Api.DecideAsync(first, "approve");
        await Api.DecideAsync(await Api.ReportAsync("2"), "approve");
        await Api.DecideAsync(first, "resolve");
        Assert.Contains("2", (await Api.GetAsync("status")).Texts("disconnected"));
        await Api.DecideAsync(await Api.GetAsync("incidents/2"), "resolve");
        Assert.Empty((await Api.GetAsync("status")).Items("disconnected"));
    }

    [Theory]
    [InlineData("2", "No PMU is to be restored. Keep PMUs 1 and 2 out, for incident 2.")]
    [InlineData("1 6", "Restore PMU 2. Keep PMU 1 out, for incident 2.")]
    public async Task A_reported_pmu_is_not_restored_while_its_own_incident_is_open(string reported, string advice)
    {
        var first = await Api.ReportAsync("1");
        await Api.DecideAsync(first, "approve");
        await Api.ReportAsync(reported.Split(' '));
        await Api.DecideAsync(first, "false-alarm");
        Assert.Contains(await Api.ListAsync("audit"), entry => entry.Text("summary").Contains(advice, StringComparison.Ordinal));
        Assert.Contains(reported[..1], (await Api.GetAsync("status")).Texts("disconnected"));
        await Api.DecideAsync(await Api.GetAsync("incidents/2"), "false-alarm");
        Assert.Empty((await Api.GetAsync("status")).Items("disconnected"));
    }

    [Theory]
    [InlineData("application/json; charset=\"utf-8\"", "{\"compromised\":[\"1\"]}", 201, "open")]
    [InlineData("application/json; charset=utf8", "{\"compromised\":[\"1\"]}", 201, "open")]
    [InlineData("application/json", "", 400, "This needs a JSON body.")]
    [InlineData("text/plain", "1", 415, "must be application/json")]
    public async Task A_report_is_taken_in_any_form_of_json(string type, string body, int status, string says)
    {
        var answer = await Api.PostAsync("incidents", new StringContent(body, System.Net.Http.Headers.MediaTypeHeaderValue.Parse(type)));
        Assert.Equal(status, answer.Status);
        Assert.Contains(says, answer.Text);
    }

    [Fact]
    public async Task Repeats_change_nothing()
    {
        Task<Answer> ReportAsync(string pmu, string? key) =>
            Api.PostAsync("incidents", new { compromised = new[] { pmu }, key }, Role.Feed);
        var first = await ReportAsync("1", "ids-7");
        Assert.Equal((201, 200, 200), (first.Status, (await ReportAsync("1", "ids-7")).Status, (await ReportAsync("1", null)).Status));
        Assert.Equal((409, 400), ((await ReportAsync("2", "ids-7")).Status, (await ReportAsync("99", null)).Status));
        Assert.Equal(409, (await Api.DecideAsync(first.Json, "resolve")).Status);
        await Api.DecideAsync(first.Json, "false-alarm");
        await Api.DecideAsync(first.Json, "false-alarm");
        Assert.Equal("falseAlarm", (await ReportAsync("1", "ids-7")).Ok.Text("state"));
        Assert.Equal(
            ["incident.opened", "incident.false-alarm"],
            (await Api.ListAsync("audit")).Where(entry => entry.Text("subject") == "incidents/1").Select(entry => entry.Text("action"))
        );
    }

    [Fact]
    public async Task A_new_detector_counts_only_once_its_differences_are_confirmed()
    {
        var review = (await Api.PostAsync("detectors", new StringContent(DetectorOfChangedGrid(), null, "application/octet-stream"))).Ok;
        var change = Assert.Single(review.Items("changes"));
        Assert.Equal(("branch", TamperedBranch), (change.Text("element"), change.Number("id")));
        Assert.Equal("tampered", await VerdictAsync(Tampered(0)));

        Assert.Equal(409, (await Api.PostAsync("detectors/2/confirm", new { replaces = 7, note = "Reconductored." })).Status);
        Assert.Equal(
            "active",
            (await Api.PostAsync("detectors/2/confirm", new { replaces = 1, note = "Reconductored." })).Ok.Text("state")
        );
        await RestartAsync();
        Assert.NotEqual("tampered", await VerdictAsync(Tampered(1)));
        Assert.Equal("tampered", await VerdictAsync(Clean(2)));
        Assert.Equal(["retired", "active"], (await Api.ListAsync("detectors")).Select(detector => detector.Text("state")));
    }

    [Fact]
    public async Task A_swapped_file_is_only_a_proposal_and_a_rejected_one_stays_out()
    {
        await RestartAsync(() => Site.Files.Write("detector.json", DetectorOfChangedGrid()));
        Assert.Equal("tampered", await VerdictAsync(Tampered(0)));
        Assert.Equal("rejected", (await Api.PostAsync("detectors/2/reject", new { note = "Nobody ordered this." })).Ok.Text("state"));
        Assert.Equal(409, (await Api.PostAsync("detectors/2/confirm", new { replaces = 1, note = "Oops." })).Status);
        Assert.Contains("not a detector file", (await Api.PostAsync("detectors", new { })).Text);
    }

    [Fact]
    public async Task A_baseline_that_adopts_what_a_live_alarm_accuses_says_so_loudly()
    {
        await Api.FeedAsync(Tampered(0));
        var review = (await Api.PostAsync("detectors", new StringContent(DetectorOfChangedGrid(), null, "application/octet-stream"))).Ok;
        var entry = (await Api.ListAsync("audit"))[^1];
        Assert.Equal(("detector.proposed", 9), (entry.Text("action"), entry.Number("severity")));
        Assert.Contains("It changes what alarm 1 accuses: reactance of branch 5 (2-4) from 0.1 to 0.15", entry.Text("summary"));
        Assert.True(Assert.Single(review.Items("adoptions")).GetProperty("passesTamperedResults").GetBoolean());

        var (cookie, secret) = await Api.SignInAsync(Role.Operator);
        Assert.Contains("may adopt an intruder", (await Api.SendAsync("GET", "/detectors/2", null, cookie)).Text);
        Task<Answer> ConfirmAsync(string verified) =>
            Api.SendAsync(
                "POST",
                "/detectors/2/confirm",
                Api.Form(("form-secret", secret), ("replaces", "1"), ("note", "Reconductored."), ("verified", verified)),
                cookie
            );
        Assert.Equal((409, 302), ((await ConfirmAsync("")).Status, (await ConfirmAsync("1")).Status));
        Assert.Equal(9, (await Api.ListAsync("audit"))[^1].Number("severity"));
    }

    [Fact]
    public async Task A_baseline_that_changes_another_branch_gets_no_such_warning()
    {
        await Api.FeedAsync(Tampered(0, branch: 9));
        var review = (await Api.PostAsync("detectors", new StringContent(DetectorOfChangedGrid(), null, "application/octet-stream"))).Ok;
        Assert.Empty(review.Items("adoptions"));
    }

    [Fact]
    public async Task Unknown_ids_are_flagged_and_the_known_ones_are_answered()
    {
        var incident = await Api.ReportAsync("99", "1", " 1", "PMU-7");
        Assert.Equal(Respond("--compromised", "1"), Advice(incident));
        Assert.Equal(["99", "PMU-7"], incident.Texts("unknownPmus"));
        Assert.Contains("PMUs '99' and 'PMU-7'", Assert.Single(await Api.ListAsync("alarms")).Text("summary"));

        // With nothing to act on, the sender gets an error, and the operators hear of it all the same.
        Assert.Equal(400, (await Api.PostAsync("incidents", new { compromised = new[] { "77" } }, Role.Feed)).Status);
        Assert.Contains("Feed reports PMU '77'", (await Api.GetAsync("alarms/2")).Text("summary"));
    }

    internal static string DetectorOfChangedGrid()
    {
        var changed = Grid.WithBranch(TamperedBranch - 1, line => line with { Reactance = 1.5 * line.Reactance });
        return TextOf(Detector.Train(changed, Enumerable.Range(100, 60).Select(hour => Tampered(hour))).Save);
    }

    private static (string Disconnect, double Threat) Advice(JsonElement json) =>
        (json.TryGetProperty("response", out var inner) ? inner : json) is var response
            ? (string.Join(' ', response.Texts("disconnect")), response.Number("maxThreat"))
            : default;

    private (string Disconnect, double Threat) Respond(params string[] flags) =>
        Advice(
            Run.Of([
                "respond",
                "six_bus",
                "--pmus",
                Site.Files["pmus.csv"],
                "--links",
                Site.Files["links.csv"],
                "--threshold",
                "0.001",
                "--json",
                .. flags,
            ]).Json
        );

    private async Task<string> VerdictAsync(Period period) => (await Api.FeedAsync(period))[0].GetProperty("period").Text("verdict");
}
