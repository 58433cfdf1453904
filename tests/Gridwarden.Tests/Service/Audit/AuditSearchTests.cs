using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Tests.Service.Audit;

public class AuditSearchTests : ServiceTest
{
    [Fact]
    public async Task The_search_and_the_download_cover_the_whole_log()
    {
        Get<Store>().Write(sql =>
        {
            for (var id = 1; id <= 450; id++)
            {
                var (actor, summary) = id == 7 ? ("Åsa", "=1+1, said \"100%\"") : ("night desk", "Routine.");
                sql.Record(Clock.GetUtcNow(), actor, "alarm.closed", Severity.Routine, $"alarms/{id}", summary, id);
            }

            return 0;
        });
        foreach (var words in new[] { "åsa SAID", "alarms/7", "%" })
        {
            var find = $"find={Uri.EscapeDataString(words)}";
            Assert.Equal("alarms/7", Assert.Single((await Api.GetAsync($"audit?{find}")).EnumerateArray()).Text("subject"));
            Assert.EndsWith("Åsa alarm.closed alarms/7 =1+1, said \"100%\"", await Api.PageAsync($"/audit?{find}"));
        }

        var (cookie, _) = await Api.SignInAsync(Role.Viewer);
        async Task<string[]> DownloadAsync(string query) =>
            (await Api.SendAsync("GET", $"/audit/file{query}", null, cookie)).Text.TrimEnd().Split("\r\n")[1..];
        var all = await DownloadAsync("");
        Assert.Equal((await Api.ListAsync("audit")).Select(entry => entry.Text("hash")).Reverse(), all.Select(line => line[^64..]));
        Assert.Single(all, line => line.Contains(",alarms/7,\"'=1+1, said \"\"100%\"\"\",", StringComparison.Ordinal));
        Assert.Equal(449, (await DownloadAsync("?find=night+desk")).Length);
        Assert.Contains("&amp;find=night%20desk\">Older ones", (await Api.SendAsync("GET", "/audit?find=night+desk", null, cookie)).Text);
    }
}
