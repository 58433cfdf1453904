using Gridwarden.Service.Access;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service;

public class StoreTests : ServiceTest
{
    [Fact]
    public async Task A_full_disk_gives_an_error_and_never_a_false_acknowledgement()
    {
        // SQLite treats this limit just as it does a full disk.
        Get<Store>().Write(sql => sql.Number($"PRAGMA max_page_count = 1"));
        var (taken, answer) = (0, (Answer?)null);
        while ((answer = await Api.FeedAsync(CsvOf(Tampered(taken)))).Status == 200)
        {
            taken++;
        }

        Assert.Equal(507, answer.Status);
        Assert.Equal(taken, (await Api.ListAsync("periods")).Length);
        Assert.Equal(taken, (await Api.ListAsync("alarms")).Sum(alarm => alarm.GetProperty("evidence").Number("periods")));
        Assert.Equal(503, (await Api.SendAsync("GET", "/health", null)).Status);
        Assert.Contains(
            "database or disk is full",
            (await Api.SendAsync("GET", "/", null, (await Api.SignInAsync(Role.Operator)).Cookie)).Text
        );

        Get<Store>().Write(sql => sql.Number($"PRAGMA max_page_count = 100000"));
        Assert.Equal("new", (await Api.FeedAsync(Tampered(taken)))[0].Text("arrival"));
        Assert.Equal(200, (await Api.SendAsync("GET", "/health", null)).Status);
        Assert.Contains(
            $"gridwarden_periods_total{{verdict=\"tampered\"}} {taken + 1}\n",
            (await Api.SendAsync("GET", "/metrics", null, Api.Bearer(Role.Viewer))).Text
        );
    }

    [Theory]
    [InlineData("UPDATE audit SET actor = 'Viewer' WHERE sequence = 5", "entry 5 has been changed")]
    [InlineData("UPDATE audit SET summary = 'Nothing happened.' WHERE sequence = 6", "entry 6 has been changed")]
    [InlineData("UPDATE audit SET detail = '{}' WHERE sequence = 2", "entry 2 has been changed")]
    [InlineData("UPDATE audit SET time = '2020-01-01T00:00:00Z' WHERE sequence = 1", "entry 1 has been changed")]
    [InlineData("UPDATE audit SET severity = 0 WHERE sequence = 5", "entry 5 has been changed")]
    [InlineData("DELETE FROM audit WHERE sequence = 3", "entry 3 is missing")]
    [InlineData("DELETE FROM audit WHERE sequence = 6", "the entries after 5 are missing")]
    [InlineData("DELETE FROM audit WHERE sequence = 6; UPDATE sqlite_sequence SET seq = 5", "no entry has the known hash")]
    public async Task An_edited_audit_log_is_found(string edit, string fault)
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        var sound = Site.Command("audit", "verify", "--json");
        Assert.Equal((0, 6), (sound.Exit, sound.Json.Number("entries")));
        Execute(Site.Files["gridwarden.db"], edit);
        var run = Site.Command("audit", "verify", "--known", sound.Json.Text("head"));
        Assert.Equal(1, run.Exit);
        Assert.Contains(fault, run.Output);
    }

    [Fact]
    public async Task A_backup_of_a_running_site_serves_in_its_place()
    {
        await Api.FeedAsync(Clean(0), Tampered(1));
        Directory.CreateSymbolicLink(Site.Files["link"], Site.Files.Folder);
        Assert.All(["link/gridwarden.db", "gridwarden.db-wal", "gridwarden.db.lock", "detector.json"], name =>
            Assert.Contains("is left alone", Site.Command("backup", "--out", Site.Files[name]).Errors)
        );
        Assert.All([1, 2], _ => Assert.Equal(0, Site.Command("backup", "--out", Site.Files["copy.db"]).Exit));
        await Api.FeedAsync(Clean(2));
        await RestartAsync(() => Site.Configure("\"database\": \"copy.db\","));
        Assert.Equal((2, 1), ((await Api.ListAsync("periods")).Length, (await Api.ListAsync("alarms")).Length));
    }

    [Fact]
    public async Task A_database_of_version_1_opens_whole()
    {
        await RestartAsync(() =>
        {
            File.Copy(Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures", "site-v1.db"), Site.Files["v1.db"]);
            Site.Configure("\"database\": \"v1.db\",");
            Site.Tokens.Keys.ToList()
                .ForEach(role => Site.Tokens[role] = Site.Command("token", "create", $"new {role}", "--role", $"{role}").Output.Trim());
        });

        async Task<string> AllAsync(string path, string key) =>
            string.Join(' ', (await Api.ListAsync(path)).Select(item => item.Text(key)));
        Assert.Equal("ok tampered tampered ok tampered", await AllAsync("periods", "verdict"));
        Assert.Equal("closed acknowledged open", await AllAsync("alarms", "state"));
        Assert.Equal("falseAlarm approved open", await AllAsync("incidents", "state"));
        Assert.StartsWith("active rejected", await AllAsync("detectors", "state"));
        Assert.Equal("Mended.", (await Api.GetAsync("alarms/1")).Items("remarks")[0].Text("note"));
        Assert.Equal(["1", "2"], (await Api.GetAsync("status")).Texts("disconnected"));
        Assert.Equal(1, (await Api.PostAsync("incidents", new { compromised = new[] { "6" }, key = "ids-1" })).Ok.Number("id"));
        Assert.Equal((0, 6), (Site.Command("audit", "verify").Exit, Site.Command("token", "list", "--json").Json.Items("tokens").Length));
        Assert.Equal(2, (await Api.FeedAsync(Tampered(5)))[0].GetProperty("period").Number("alarm"));
    }

    [Theory]
    [InlineData("PRAGMA application_id = 0x47576462; PRAGMA user_version = 99", "has version 99, which a later Gridwarden wrote")]
    [InlineData("CREATE TABLE recipes (name)", "some other program's database")]
    public void A_database_that_is_not_its_own_is_refused(string setUp, string cause)
    {
        Execute(Site.Files["other.db"], setUp);
        Check.Refused(cause, () => Store.Open(Site.Files["other.db"]));
    }

    private static void Execute(string database, string statements)
    {
        using var connection = new SqliteConnection($"Data Source={database};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(statements, connection);
        command.ExecuteNonQuery();
    }
}
