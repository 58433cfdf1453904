using System.Text.RegularExpressions;
using Gridwarden.Service.Access;
using Gridwarden.Service.Incidents;

namespace Gridwarden.Tests.Service.Incidents;

public class IncidentPageTests : ServiceTest
{
    [Theory]
    [InlineData("1 3")]
    [InlineData("PMU 1, pmu3")]
    [InlineData("PMUs 1 and 3")]
    public async Task The_form_takes_pmus_as_people_write_them(string typed)
    {
        var (cookie, secret) = await Api.SignInAsync(Role.Operator);
        using var form = Api.Form(("form-secret", secret), ("pmus", typed));
        Assert.Equal(302, (await Api.SendAsync("POST", "/incidents", form, cookie)).Status);
        Assert.Equal(["1", "3"], (await Api.GetAsync("incidents/1")).GetProperty("response").Texts("compromised"));
        Assert.Empty(await Api.ListAsync("alarms"));
    }

    [Theory]
    [InlineData("49;77\t #2", "49|77|2")]
    [InlineData("PMU-49 & 999", "49|999")]
    [InlineData("PMU 7", "PMU 7")]
    [InlineData("PMU Oak Hill, 2", "Oak Hill|2")]
    [InlineData("Elm, north", "Elm, north")]
    [InlineData("Oak Hill 2", "Oak Hill 2")]
    [InlineData("line 49", "line 49")]
    [InlineData("PMU", "")]
    public void An_id_of_the_table_is_never_split_and_no_pmu_is_read_into_other_words(string typed, string ids)
    {
        HashSet<string> table = ["2", "7", "49", "77", "PMU 7", "Oak Hill", "Elm, north"];
        Assert.Equal(ids, string.Join('|', TypedPmus.Read(typed, table.Contains)));
    }

    [Fact]
    public async Task An_ended_incident_has_a_short_headline_and_tells_nobody_to_disconnect()
    {
        var approved = (await Api.DecideAsync(await Api.ReportAsync("1"), "approve")).Ok;
        var ending = new { revision = (int)approved.Number("revision"), note = "Reflashed the firmware." };
        _ = (await Api.PostAsync("incidents/1/resolve", ending)).Ok;
        var page = await AboveHistoryAsync();
        Assert.Contains("<h1>Incident 1 is resolved. Restore PMUs 1 and 2.</h1>", page);
        Assert.Contains("Reflashed the firmware.", page);
        Assert.DoesNotContain("disconnect", page, StringComparison.OrdinalIgnoreCase);

        // Whoever opens it later must not bring back a PMU that is under attack again.
        await Api.ReportAsync("1");
        Assert.Contains("<h1>Incident 1 is resolved. No PMU is to be restored.</h1>", await AboveHistoryAsync());
    }

    private async Task<string> AboveHistoryAsync()
    {
        var page = await Api.SendAsync("GET", "/incidents/1", null, (await Api.SignInAsync(Role.Viewer)).Cookie);
        return Regex.Match(page.Text, "<main.*<h2>History", RegexOptions.Singleline).Value;
    }
}
