using Gridwarden.Service.Access;
using Gridwarden.Service.Settings;

namespace Gridwarden.Tests.Service.Access;

/// <summary>Each rule holds for a detector and for tables alike.</summary>
public class SecondPersonTests : FleetTest
{
    private readonly Dictionary<string, string> tokens = [];

    public SecondPersonTests()
    {
        Site.Configure("\"requireSecondPerson\": true,");
        tokens["first"] = Site.Tokens[Role.Operator];
        foreach (var name in new[] { "second", "third" })
        {
            tokens[name] = Site.Command("token", "create", name, "--role", "operator").Output.Trim();
        }
    }

    public static TheoryData<string> Subjects => ["detectors", "fleet/tables"];

    [Theory]
    [MemberData(nameof(Subjects))]
    public async Task Nobody_confirms_their_own_proposal_by_the_api_or_the_console(string subject)
    {
        await SupplyAsync(subject);
        var (cookie, secret) = await Api.SignInAsync(Role.Operator);
        var form = Api.Form(("form-secret", secret), ("replaces", "1"), ("note", "Mine."));
        Assert.Equal(403, (await Api.SendAsync("POST", $"/{subject}/2/confirm", form, cookie)).Status);
        Assert.Equal(403, await DecideAsync(subject, "confirm", "first"));

        // Nor can the proposer hand it to another, and then confirm it.
        Assert.Equal(409, await DecideAsync(subject, "sponsor", "second"));
        Assert.Equal(403, await DecideAsync(subject, "confirm", "first"));
        Assert.Equal(200, await DecideAsync(subject, "confirm", "second"));
        Assert.Equal("active", (await Api.ListAsync(subject))[1].Text("state"));
    }

    [Theory]
    [MemberData(nameof(Subjects))]
    public async Task What_a_revoked_token_proposed_needs_two_others(string subject)
    {
        await SupplyAsync(subject);
        Site.Command("token", "revoke", "operator");
        await AssertNeedsTwoAsync(subject);
    }

    [Theory]
    [MemberData(nameof(Subjects))]
    public async Task An_edited_file_is_only_a_proposal_and_needs_two(string subject)
    {
        var (file, text) = subject == "detectors" ? ("detector.json", RenumberedDetector()) : ("links.csv", LongerLinks);
        await RestartAsync(() => Site.Files.Write(file, text));
        await RestartAsync();
        Assert.Equal(["active", "proposed"], (await Api.ListAsync(subject)).Select(one => one.Text("state")));
        await AssertNeedsTwoAsync(subject);
    }

    [Fact]
    public void A_new_site_requires_a_second_person()
    {
        Run.Succeeds("init", "--detector", Site.Files["detector.json"], "--pmus", Site.Files["pmus.csv"], "--out", Site.Files["new"]);
        Assert.True(SiteSettings.Load(Site.Files["new/gridwarden.json"]).RequireSecondPerson);
    }

    private async Task AssertNeedsTwoAsync(string subject)
    {
        Assert.Equal(403, await DecideAsync(subject, "confirm", "second"));
        Assert.Equal(200, await DecideAsync(subject, "sponsor", "second"));
        Assert.Equal(403, await DecideAsync(subject, "confirm", "second"));
        Assert.Equal(200, await DecideAsync(subject, "confirm", "third"));
    }

    private async Task SupplyAsync(string subject) =>
        _ = subject == "detectors"
            ? (await ProposeDetectorAsync(RenumberedDetector())).Ok
            : await ProposeAsync(new { links = LongerLinks });

    private async Task<int> DecideAsync(string subject, string action, string who)
    {
        var json = action == "confirm" ? """{ "replaces": 1, "note": "Seen." }""" : """{ "note": "Mine." }""";
        var body = new StringContent(json, null, "application/json");
        return (await Api.SendAsync("POST", $"/api/v1/{subject}/2/{action}", body, ("Authorization", $"Bearer {tokens[who]}"))).Status;
    }
}
