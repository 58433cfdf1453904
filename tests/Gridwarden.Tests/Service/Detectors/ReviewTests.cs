using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Service.Access;
using Gridwarden.Tests.Service.Incidents;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Detectors;

/// <summary>Each rule holds for a detector that comes alone, and for one that comes with tables.</summary>
public class ReviewTests : FleetTest
{
    public static TheoryData<string> Subjects => ["detectors", "fleet/tables"];

    [Theory]
    [MemberData(nameof(Subjects))]
    public async Task Other_contingencies_another_penalty_and_another_rate_are_differences(string subject)
    {
        await SupplyAsync(subject, Trained(new() { Security = new() { Contingencies = [1, 4], Penalty = 1000 } }));
        await ConfirmAsync(subject, 2);
        await SupplyAsync(subject, Trained(new() { Security = new() { Contingencies = [1, 10], Penalty = 500 }, FalseAlarmRate = 0.1 }));
        var page = await Api.PageAsync($"/{subject}/3");
        Assert.Contains("differs in its false-alarm rate, penalty and contingencies.", page);
        Assert.Contains("false-alarm rate 0.005 0.1 penalty 1000 per MWh 500 per MWh", page);
        Assert.Contains("contingencies 2 (dropped: line 2-3) 2 (added: line 4-5)", page);
        Assert.Contains("penalty from 1000 per MWh to 500 per MWh", (await Api.ListAsync("audit"))[^1].Text("summary"));
    }

    [Fact]
    public async Task Detectors_that_differ_only_in_their_networks_do_not_look_the_same()
    {
        await SupplyAsync("detectors", Trained(new() { Seed = 1 }));
        await ConfirmAsync("detectors", 2);
        var review = await SupplyAsync("detectors", Trained(new() { Seed = 2 }));
        Assert.Empty(review.Items("changes").Concat(review.Items("settings")));
        Assert.NotEmpty(review.Items("learned"));
        Assert.Empty((await Api.GetAsync("detectors/2")).Items("learned"));
    }

    [Theory]
    [InlineData("detectors", true)]
    [InlineData("detectors", false)]
    [InlineData("fleet/tables", true)]
    [InlineData("fleet/tables", false)]
    public async Task Closing_the_alarm_does_not_remove_the_warning(string subject, bool closesFirst)
    {
        await Api.FeedAsync(Tampered(0));
        await (closesFirst ? CloseAsync() : SupplyAsync(subject, DecisionTests.DetectorOfChangedGrid()));
        await (closesFirst ? SupplyAsync(subject, DecisionTests.DetectorOfChangedGrid()) : CloseAsync());
        Assert.Matches("may adopt an intruder's edit.* That alarm was closed by Operator.", await Api.PageAsync($"/{subject}/2"));
        Assert.Equal((409, 302), (await ConfirmByFormAsync(subject, ""), await ConfirmByFormAsync(subject, "1")));

        // An operator has now accepted the change.
        var changed = Grid.WithBranch(TamperedBranch - 1, line => line with { Reactance = 1.5 * line.Reactance });
        var retrained = Detector.Train(changed, Enumerable.Range(200, 60).Select(hour => Tampered(hour)), null, null, Check.Stop);
        await SupplyAsync(subject, TextOf(retrained.Save));
        Assert.DoesNotContain("may adopt", await Api.PageAsync($"/{subject}/3"));
    }

    [Theory]
    [InlineData(29, 1)]
    [InlineData(31, 0)]
    public async Task A_closed_alarm_counts_by_its_age_when_the_proposal_came(int days, int warnings)
    {
        await Api.FeedAsync(Tampered(0));
        await CloseAsync();
        Clock.Advance(TimeSpan.FromDays(days));
        await SupplyAsync("detectors", DecisionTests.DetectorOfChangedGrid());
        Clock.Advance(TimeSpan.FromDays(100));
        Assert.Equal(warnings, (await Api.GetAsync("detectors/2")).Items("adoptions").Length);
    }

    [Theory]
    [MemberData(nameof(Subjects))]
    public async Task A_tick_covers_only_the_alarms_that_its_page_has_shown(string subject)
    {
        await Api.FeedAsync(Tampered(0));
        await SupplyAsync(subject, DecisionTests.DetectorOfChangedGrid());
        await Api.FeedAsync(Tampered(20));
        Assert.Equal((409, 302), (await ConfirmByFormAsync(subject, "1"), await ConfirmByFormAsync(subject, "1 2")));
    }

    [Fact]
    public async Task Tables_are_not_confirmed_over_dark_buses_that_their_page_did_not_show()
    {
        await ProposeAsync(new { pmus = "bus,router\n1,a\n2,a\n" });
        await MarkAsync(new { pmu = "2", until = Noon, note = "Firmware." });
        Assert.Equal((409, 302), (await ConfirmByFormAsync("fleet/tables", ""), await ConfirmByFormAsync("fleet/tables", "", "3 6")));
    }

    [Theory]
    [MemberData(nameof(Subjects))]
    public async Task The_note_of_a_second_confirmation_is_kept_once(string subject)
    {
        await SupplyAsync(subject, Trained(new()));
        foreach (var note in new[] { "As built.", "As built.", "Checked on site.", "Checked on site." })
        {
            await ConfirmAsync(subject, 2, note);
        }

        var noted = await Api.AuditAsync(subject == "detectors" ? "detector.noted" : "fleet.noted");
        Assert.EndsWith("2 is in force already. Note: Checked on site.", Assert.Single(noted));
    }

    private static string Trained(TrainingSettings settings) =>
        TextOf(Detector.Train(Grid, Enumerable.Range(100, 60).Select(Clean), settings, null, Check.Stop).Save);

    private async Task<JsonElement> CloseAsync() => (await Api.PostAsync("alarms/1/close", new { revision = 1, note = "Harmless." })).Ok;

    private async Task<JsonElement> SupplyAsync(string subject, string detector) =>
        subject == "detectors" ? (await ProposeDetectorAsync(detector)).Ok : await ProposeAsync(new { detector });

    private async Task ConfirmAsync(string subject, int id, string note = "Seen.")
    {
        var replaces = id - 1;
        object body = subject == "detectors" ? new { replaces, note } : new { replaces, note, replacesDetector = replaces };
        _ = (await Api.PostAsync($"{subject}/{id}/confirm", body)).Ok;
    }

    private async Task<int> ConfirmByFormAsync(string subject, string verified, string dark = "")
    {
        var (cookie, secret) = await Api.SignInAsync(Role.Operator);
        (string, string)[] seen = [("replaces", "1"), ("replacesDetector", "1"), ("verified", verified), ("dark", dark)];
        var form = Api.Form([("form-secret", secret), ("note", "Reconductored."), .. seen]);
        return (await Api.SendAsync("POST", $"/{subject}/2/confirm", form, cookie)).Status;
    }
}
