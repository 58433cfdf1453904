using Gridwarden.Service.Access;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Storage;

public class StoreTests : ServiceTest
{
    [Fact]
    public async Task A_database_that_cannot_grow_gives_an_error_and_never_a_false_acknowledgement()
    {
        // Unlike a full disk, this limit also stops a transaction that is only held in memory.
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
    [InlineData("UPDATE audit SET summary = 'Nothing happened.' WHERE sequence = 7", "entry 7 has been changed")]
    [InlineData("UPDATE audit SET detail = '{}' WHERE sequence = 2", "entry 2 has been changed")]
    [InlineData("UPDATE audit SET time = '2020-01-01T00:00:00Z' WHERE sequence = 1", "entry 1 has been changed")]
    [InlineData("UPDATE audit SET severity = 0 WHERE sequence = 5", "entry 5 has been changed")]
    [InlineData("DELETE FROM audit WHERE sequence = 3", "entry 3 is missing")]
    [InlineData("DELETE FROM audit WHERE sequence = 7", "the entries after 6 are missing")]
    [InlineData("DELETE FROM audit WHERE sequence = 7; UPDATE sqlite_sequence SET seq = 6", "no entry has the known hash")]
    public async Task An_edited_audit_log_is_found(string edit, string fault)
    {
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        var sound = Site.Command("audit", "verify", "--json");
        Assert.Equal((0, 7), (sound.Exit, sound.Json.Number("entries")));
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
    public void Verifying_a_backup_leaves_it_as_it_is_so_the_next_can_replace_it()
    {
        var copy = Site.Files["copy.db"];
        Assert.Equal(0, Site.Command("backup", "--out", copy).Exit);
        var before = File.ReadAllBytes(copy);
        Site.Configure("\"database\": \"copy.db\",");
        Assert.Equal((0, 0), (Site.Command("audit", "verify").Exit, Site.Command("token", "list").Exit));
        Assert.Equal(before, File.ReadAllBytes(copy));
        Site.Configure("");
        Assert.Equal(0, Site.Command("backup", "--out", copy).Exit);
    }

    [Fact]
    public void A_commit_waits_for_the_drive_itself_on_every_system() =>
        Assert.Equal((2, 1), Get<Store>().Write(sql => (sql.Number($"PRAGMA synchronous"), sql.Number($"PRAGMA fullfsync"))));

    [Fact]
    public async Task A_store_that_can_take_nothing_still_lets_the_advice_out()
    {
        Execute(Site.Files["gridwarden.db"], "CREATE TRIGGER broken BEFORE INSERT ON incidents BEGIN SELECT raise(FAIL, 'damaged'); END");
        var answer = await Api.PostAsync("incidents", new { compromised = new[] { "1" } });
        Assert.Equal(503, answer.Status);
        Assert.Contains(
            "not stored, so send it again later. Compromised: PMU 1. Recommended: Disconnect compromised PMU 1. "
                + "As a precaution, also disconnect PMU 2.",
            answer.Text
        );
        Assert.Equal("bad", (await Api.TileAsync("Storage")).Tone);
    }

    [Theory]
    [InlineData("PRAGMA application_id = 0x47576462; PRAGMA user_version = 99", "has version 99, which a later Gridwarden wrote")]
    [InlineData("CREATE TABLE recipes (name)", "some other program's database")]
    public void A_database_that_is_not_its_own_is_refused(string setUp, string cause)
    {
        Execute(Site.Files["other.db"], setUp);
        Check.Refused(cause, () => Store.Open(Site.Files["other.db"]));
    }

    internal static void Execute(string database, string statements)
    {
        using var connection = new SqliteConnection($"Data Source={database};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(statements, connection);
        command.ExecuteNonQuery();
    }
}
