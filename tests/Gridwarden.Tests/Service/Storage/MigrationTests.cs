using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Service.Tables;
using Microsoft.Data.Sqlite;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Storage;

/// <summary>Each fixture was written by the service of its version.</summary>
public class MigrationTests : ServiceTest
{
    private const int Latest = 4;

    /// <summary>All that the fixture holds. A service that outlives its migration by a moment may add rows after those.</summary>
    private static readonly string[] Queries =
    [
        "* FROM tokens",
        "* FROM reports",
        "* FROM periods",
        "* FROM detectors JOIN detector_files USING (id) WHERE id <= 2",
        "* FROM alarms WHERE id <= 150000",
        "* FROM audit WHERE sequence <= 16",
        "id, state, body -> 'reports', body -> 'remarks' FROM incidents",
    ];

    private string Old => Site.Files["old.db"];

    [Fact]
    public async Task A_database_of_version_1_opens_whole()
    {
        await ServeAsync(Fixture(1));
        Assert.Equal("ok tampered tampered ok tampered", await AllAsync("periods", "verdict"));
        Assert.StartsWith("closed acknowledged open", await AllAsync("alarms", "state"));
        Assert.Equal("falseAlarm approved open", await AllAsync("incidents", "state"));
        Assert.StartsWith("active rejected", await AllAsync("detectors", "state"));
        Assert.Equal("Mended.", (await Api.GetAsync("alarms/1")).Items("remarks")[0].Text("note"));
        Assert.Equal(["1", "2"], (await Api.GetAsync("status")).Texts("disconnected"));
        Assert.Equal(1, (await Api.PostAsync("incidents", new { compromised = new[] { "6" }, key = "ids-1" })).Ok.Number("id"));
        Assert.Equal(6, Site.Command("token", "list", "--json").Json.Items("tokens").Length);
        Assert.Equal(2, (await Api.FeedAsync(Tampered(5)))[0].GetProperty("period").Number("alarm"));
        var stored = Get<Store>().Read(sql => sql.FirstPeriod($"SELECT results FROM periods"))!;
        Assert.Equal(Arrival.Repeat, (await Get<Feed>().TakeAsync(Get<DetectorRegistry>().Active, [stored], Check.Stop))[0].Arrival);
        Assert.Equal("resolved", (await Api.PostAsync("incidents/2/resolve", new { revision = 1, note = "Cleaned." })).Ok.Text("state"));
    }

    [Fact]
    public async Task A_database_of_version_2_opens_whole()
    {
        await ServeAsync(Fixture(2));
        Assert.StartsWith("ok tampered", await AllAsync("periods", "verdict"));
        Assert.StartsWith("unknownPmu", await AllAsync("alarms", "kind"));
        Assert.Equal("falseAlarm approved", await AllAsync("incidents", "state"));
        Assert.Equal("setAside", await AllAsync("alerts/refused", "state"));
        Assert.Equal(
            ("clock", "1"),
            ((await Api.GetAsync("streams/events/1")).Text("kind"), (await Api.GetAsync("streams/events/1")).Texts("pmus")[0])
        );

        var (status, incident) = (await Api.GetAsync("status"), await Api.GetAsync("incidents/2"));
        Assert.Equal(2, Assert.Single(status.Items("outages")).Number("branch"));
        Assert.Equal(["1", "2"], incident.Texts("inForce"));
        Assert.Equal(["2"], incident.GetProperty("response").Texts("restore"));
        Assert.Contains(status.Items("liveAlarms"), alarm => alarm.Text("kind") == "darkBus");

        var partial = Get<Store>().Read(sql => sql.FirstPeriod($"SELECT results FROM periods WHERE id = 3"))!;
        Assert.Equal((double.NaN, 70), (partial.FlowMw[4], partial.RatingMw[8]));
        Assert.Equal(Arrival.Repeat, (await Get<Feed>().TakeAsync(Get<DetectorRegistry>().Active, [partial], Check.Stop))[0].Arrival);
    }

    [Fact]
    public async Task A_database_of_version_3_opens_whole()
    {
        Clock.Advance(TimeSpan.FromHours(3));
        await ServeAsync(Fixture(3));
        Assert.StartsWith("ok tampered", await AllAsync("periods", "verdict"));
        Assert.Equal("retired active proposed", await AllAsync("fleet/tables", "state"));
        Assert.Equal("meter", (await Api.GetAsync("fleet/tables/3")).Items("changes")[0].Text("element"));
        Assert.Equal("active planned", await AllAsync("maintenance", "state"));
        Assert.Equal(["6"], (await Api.GetAsync("status")).Texts("unavailable"));
        Assert.StartsWith("It is no longer open", (await Api.GetAsync("fleet/branches/10")).Items("history")[0].Text("summary"));

        var incident = await Api.GetAsync("incidents/1");
        Assert.Equal(["1"], incident.Texts("inForce"));
        Assert.Equal(["1"], Assert.Single(incident.Items("reports")).Texts("pmus"));
        Assert.True(incident.GetProperty("choice").Texts("advised").Length > 1);
        Assert.False(incident.GetProperty("needsDecision").GetBoolean());

        Assert.Equal("ana (sso)", Assert.Single(Site.Command("token", "list", "--json").Json.Items("people")).Text("name"));
        Assert.Equal(200, (await Api.SendAsync("GET", "/", null, ("Cookie", "__Host-gridwarden=fixture"))).Status);
    }

    [Fact]
    public async Task A_database_of_version_4_opens_whole()
    {
        await ServeAsync(Fixture(4));
        var incident = await Api.GetAsync("incidents/1");
        Assert.Equal(["withdrawn", "approved"], incident.Items("decisionsTaken").Select(decision => decision.Text("action")));
        Assert.Equal(2, Assert.Single(incident.Items("repeats")).GetProperty("report").Number("event"));
        Assert.Equal(409, (await Api.PostAsync("incidents/1/false-alarm", new { revision = 3, note = "I saw it open." })).Status);
        Assert.Equal("False True", await AllAsync("streams/events", "cutShort"));
        Assert.Equal([1, 2], Get<Store>().Read(sql => sql.CitedEvents()).Select(found => found.Id));
    }

    [Fact]
    public async Task Of_an_older_database_the_first_event_of_a_lie_is_kept_for_good_and_an_open_one_is_cut_short()
    {
        File.Copy(Fixture(2), Site.Files["events.db"]);
        StoreTests.Execute(
            Site.Files["events.db"],
            """
            INSERT INTO stream_events
            SELECT 99, received, verdict, json_set(body, '$.id', 99, '$.end', NULL) FROM stream_events WHERE id = 1
            """
        );
        await ServeAsync(Site.Files["events.db"]);
        Assert.True((await Api.GetAsync("streams/events/99")).GetProperty("cutShort").GetBoolean());
        Get<Store>().Write(sql => sql.ForgetEvents(DateTimeOffset.MaxValue));
        Assert.Equal("1", await AllAsync("streams/events", "id"));
    }

    [Fact]
    public async Task An_outage_that_version_1_had_stored_and_ignored_counts_from_the_first_start()
    {
        File.Copy(Fixture(1), Site.Files["outage.db"]);
        StoreTests.Execute(
            Site.Files["outage.db"],
            "UPDATE periods SET results = json_set(results, '$.closed[2]', json('false')) WHERE id = 5"
        );
        await ServeAsync(Site.Files["outage.db"]);
        Assert.Equal(3, Assert.Single((await Api.GetAsync("status")).Items("outages")).Number("branch"));
        Assert.Single((await Api.GetAsync("incidents/3")).GetProperty("response").Items("outages"));
    }

    [Fact]
    public async Task A_kill_at_any_stage_of_a_migration_loses_nothing()
    {
        // With this many alarms the migration takes long enough to be caught at work, and its commit is many pages.
        File.Copy(Fixture(1), Site.Files["large.db"]);
        StoreTests.Execute(
            Site.Files["large.db"],
            """
            PRAGMA journal_mode = WAL;
            WITH RECURSIVE ids(id) AS (SELECT 10 UNION ALL SELECT id + 1 FROM ids WHERE id < 150000)
            INSERT INTO alarms SELECT id, 'closed', json_object('id', id, 'kind', 'silence', 'state', 'closed',
                'raised', '2025-01-01T00:00:00Z', 'summary', 'Silent.') FROM ids
            """
        );
        Site.Configure("\"database\": \"old.db\",");
        var before = Contents(Site.Files["large.db"]);
        long LogBytes() => new FileInfo($"{Old}-wal") is { Exists: true } log ? log.Length : 0;
        List<long?> versions = [];
        foreach (
            var hasReachedStage in new Func<bool>[] { () => File.Exists($"{Old}-shm"), () => LogBytes() > 0, () => LogBytes() > 1_000_000 }
        )
        {
            Array.ForEach(Directory.GetFiles(Site.Files.Folder, "old.db*"), File.Delete);
            File.Copy(Site.Files["large.db"], Old);
            using var process = Executable.Start(Site.Files.Folder, ["serve"]);
            while (!hasReachedStage() && !process.HasExited)
            {
                // The stages are brief, but watching closely before the database is even open would only burn a core.
                Thread.Sleep(File.Exists($"{Old}-shm") ? 0 : 1);
            }

            process.Kill();
            await process.WaitForExitAsync(Check.Stop);
            versions.Add(DatabaseFile.Inspect(Old, sql => sql.Number($"PRAGMA user_version")));
            Store.Open(Old).Dispose();
            Assert.Equal(before, Contents(Old));
            Assert.Equal(("ok", Latest, "[\"1\",\"2\"]"), DatabaseFile.Inspect(Old, Soundness));
        }

        Assert.Contains(1, versions);
    }

    internal static string Fixture(int version) =>
        Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures", $"site-v{version}.db");

    /// <summary>Leaves the database at its version, as a service that has been stopped would.</summary>
    internal static void AddTokens(string database, Dictionary<Role, string> tokens)
    {
        var rows = tokens.Select(token => $"('new {token.Key}', lower('{token.Key}'), '{Tokens.HashOf(token.Value)}', 0, NULL)");
        StoreTests.Execute(database, $"PRAGMA journal_mode = WAL; INSERT INTO tokens VALUES {string.Join(',', rows)}");
    }

    private static (string, long?, string) Soundness(Sql sql) =>
        (
            sql.Verify(null).Fault ?? sql.Rows($"PRAGMA quick_check", row => row.GetString(0))[0],
            sql.Number($"PRAGMA user_version"),
            sql.Rows($"SELECT body -> 'inForce' FROM incidents WHERE id = 2", row => row.GetString(0))[0]
        );

    private static int Contents(string database)
    {
        using var connection = new SqliteConnection($"Data Source={database};Pooling=false");
        connection.Open();
        var digest = new HashCode();
        foreach (var query in Queries)
        {
            using var command = new SqliteCommand($"SELECT {query}", connection);
            using var rows = command.ExecuteReader();
            while (rows.Read())
            {
                for (var column = 0; column < rows.FieldCount; column++)
                {
                    digest.Add(rows[column] is byte[] bytes ? Convert.ToHexString(bytes) : rows[column]);
                }
            }
        }

        return digest.ToHashCode();
    }

    private async Task<string> AllAsync(string path, string key) =>
        string.Join(' ', (await Api.ListAsync(path)).Select(item => item.Text(key)));

    /// <summary>The chain must still hold the last hash that the old version wrote.</summary>
    private async Task ServeAsync(string fixture)
    {
        File.Copy(fixture, Old);
        Site.Configure("\"database\": \"old.db\",");
        var head = Site.Command("audit", "verify", "--json").Json.Text("head");
        Assert.Equal(File.ReadAllBytes(fixture), File.ReadAllBytes(Old));
        await RestartAsync(() => AddTokens(Old, Site.Tokens));
        Assert.Equal(Latest, Get<Store>().Read(sql => sql.Number($"PRAGMA user_version")));
        Assert.Equal(0, Site.Command("audit", "verify", "--known", head).Exit);
    }
}
