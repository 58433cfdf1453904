using System.Text.Json;
using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service.Incidents;

/// <summary>With PMU 1 compromised, the advice is that PMU 2 goes too. PMU 4 is then the only one left that observes bus 1.</summary>
public class ChoiceTests : ServiceTest
{
    private const string Noon = "2026-01-01T12:00:00Z";

    [Fact]
    public async Task The_curve_and_a_preview_are_those_of_the_command_and_change_nothing()
    {
        var incident = await Api.ReportAsync("1");
        string[] site =
            ["respond", "six_bus", "--pmus", Site.Files["pmus.csv"], "--links", Site.Files["links.csv"], "--threshold", "0.001"];
        var expected = Run.Succeeds([.. site, "--compromised", "1", "--trade-off"]).GetProperty("tradeOff").Items("points");
        var curve = (await Api.GetAsync("incidents/1/trade-off")).Items("points");
        Assert.Equal(expected.Select(point => point.Number("maxThreat")), curve.Select(point => point.Number("maxThreat")));

        foreach (var (query, point) in new[] { ("extra=0", 0), ("keep=2", 0), ("extra=0&drop=2", 1), ("extra=9", 1) })
        {
            var preview = (await Api.GetAsync($"incidents/1/preview?{query}")).GetProperty("response");
            Assert.Equal(curve[point].Texts("disconnect"), preview.Texts("disconnect"));
            Check.Near(curve[point].Number("maxThreat"), preview.Number("maxThreat"), 1e-9);
        }

        Assert.Equal(incident.ToString(), (await Api.GetAsync("incidents/1")).ToString());
    }

    [Fact]
    public async Task A_smaller_response_stands_and_the_log_has_what_was_advised_and_what_was_chosen()
    {
        await Api.ReportAsync("1");
        var (approved, again) = ((await ApproveAsync(1, ["1"])).Ok, (await ApproveAsync(1, ["1"])).Ok);
        Assert.Equal(approved.ToString(), again.ToString());
        Assert.Equal(409, (await Api.PostAsync("incidents/1/approve", new { revision = 1 })).Status);

        var entry = (await Api.ListAsync("audit")).Single(entry => entry.Text("action") == "incident.approved");
        Assert.Matches(@"Disconnect compromised PMU 1\. Chosen: 0 PMUs as a precaution, .* Advised: 1 PMU as a precaution",
            entry.Text("summary"));
        Assert.Contains("""advised":["1","2"]""", entry.Text("detail").Replace("\\\"", "\""));

        await RestartAsync();
        _ = (await Api.PostAsync("maintenance", new { branch = 9, until = Noon, note = "Painting." })).Ok;
        Assert.Equal("1; False", Standing(await Api.GetAsync("incidents/1")));

        var followed = (await ApproveAsync(2, ["1", "2"])).Ok;
        Assert.Equal(("1 2; False", JsonValueKind.Null), (Standing(followed), followed.GetProperty("choice").ValueKind));
    }

    [Fact]
    public async Task A_chosen_PMU_is_to_be_restored_while_a_bus_depends_on_it()
    {
        await Api.ReportAsync("1");
        Assert.Equal("1 4; False", Standing((await ApproveAsync(1, ["1", "4"])).Ok));
        _ = (await Api.PostAsync("maintenance", new { branch = 1, until = Noon, note = "Painting." })).Ok;
        var changed = await Api.GetAsync("incidents/1");
        Assert.Equal(["4"], changed.GetProperty("response").Texts("restore"));
        Assert.Equal("1; False", Standing((await Api.DecideAsync(changed, "approve")).Ok));

        _ = (await Api.PostAsync("maintenance/1/end", new { })).Ok;
        Assert.Equal(["4"], (await Api.GetAsync("incidents/1")).GetProperty("response").Texts("disconnectNow"));
    }

    [Fact]
    public async Task A_response_that_blinds_a_bus_is_approved_only_by_someone_who_has_seen_that()
    {
        await Api.ReportAsync("1");
        var blinded = (await Api.GetAsync("incidents/1/preview?drop=4")).GetProperty("response").Texts("blinded");
        Assert.Equal(["1", "4"], blinded);

        var refused = await ApproveAsync(1, ["1", "2", "4"], 1);
        Assert.Equal((409, "open"), (refused.Status, (await Api.GetAsync("incidents/1")).Text("state")));
        Assert.Contains("would leave bus 4 dark", refused.Text);

        Assert.Equal("1 2 4; False", Standing((await ApproveAsync(1, ["1", "2", "4"], 1, 4)).Ok));
        Assert.Contains("approved a response that gives up buses 1 and 4.", Assert.Single(await Api.ListAsync("alarms")).Text("summary"));
    }

    [Fact]
    public async Task What_cannot_be_chosen_is_refused()
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        await Api.ReportAsync("3");
        (string[] Disconnect, int Status, string Cause)[] cases =
        [
            (["6"], 400, "PMU 3 cannot be kept"),
            (["3", "77"], 400, "no PMU"),
            (["3", "6", "6"], 400, "named twice"),
            (["3", "2"], 409, "incident decides on PMU 2"),
        ];
        foreach (var (disconnect, status, cause) in cases)
        {
            var answer = await Api.PostAsync("incidents/2/approve", new { revision = 1, disconnect });
            Assert.Equal((status, true), (answer.Status, answer.Text.Contains(cause, StringComparison.Ordinal)));
        }

        foreach (var query in new[] { "keep=3", "drop=77", "drop=2", "extra=-1", "extra=x" })
        {
            Assert.Equal(400, (await Api.SendAsync("GET", $"/api/v1/incidents/2/preview?{query}", null, Api.Bearer(Role.Viewer))).Status);
        }
    }

    private static string Standing(JsonElement incident) =>
        $"{string.Join(' ', incident.Texts("inForce"))}; {incident.Text("needsDecision")}";

    private Task<Answer> ApproveAsync(int revision, string[] disconnect, params int[] acceptDark) =>
        Api.PostAsync("incidents/1/approve", new { revision, disconnect, acceptDark });
}
