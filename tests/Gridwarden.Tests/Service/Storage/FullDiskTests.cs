using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Tests.Service.Incidents;
using Microsoft.Extensions.DependencyInjection;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Storage;

/// <summary>
/// The service with its database on a real file system of 16 MB. Mounting that takes root. Without it, each test falls back on
/// SQLite's limit of pages, which refuses writes as a full disk does but leaves nothing to hold in memory.
/// </summary>
public sealed class FullDiskTests : IAsyncLifetime
{
    private const int Megabyte = 1 << 20;

    private readonly SiteFolder site = new();
    private readonly Receiver receiver = new();
    private readonly ServiceProcess service;
    private bool isMounted;
    private string keys = "";

    public FullDiskTests() => service = new(site.Files.Folder, site.Tokens);

    private Api Api => service.Api;

    private string Disk => site.Files["disk"];

    private string Ballast => site.Files["disk/ballast"];

    public async ValueTask InitializeAsync()
    {
        Directory.CreateDirectory(Disk);
        isMounted = OperatingSystem.IsLinux() && await SucceedsAsync("mount", "-t", "tmpfs", "-o", "size=16m", "gridwarden-test", Disk);
        File.Move(site.Files["gridwarden.db"], site.Files["disk/site.db"]);
        keys = $"{await receiver.StartAsync(site)} \"database\": \"disk/site.db\",";
        site.Configure(keys);
        receiver.ComeUp();
    }

    [Fact]
    public async Task It_warns_early_lives_on_its_reserve_and_then_answers_and_alerts_without_storing()
    {
        if (await FellBackAsync())
        {
            return;
        }

        await service.StartAsync();
        await Api.EventuallyAsync(() => Task.FromResult(new DriveInfo(Disk).AvailableFreeSpace < 14 * Megabyte));
        Fill(leaving: 2 * Megabyte);
        await ExpectAlertAsync("nearly full");
        Assert.Equal(("doubtful", 200), ((await Api.TileAsync("Storage")).Tone, await Api.HealthAsync()));

        Fill();
        var first = await Api.ReportAsync("6");
        Assert.True(first.GetProperty("stored").GetBoolean());
        await ExpectAlertAsync("lives on its reserve");
        Assert.Equal(503, await Api.HealthAsync());

        // Whatever filled the disk goes on, and takes each part of the reserve that is given up.
        var hour = 0;
        do
        {
            Fill();
        } while ((await Api.FeedAsync(CsvOf(Clean(hour++)))).Status == 200);

        Fill();
        await AssertAnswersUnstoredAsync();
        var tampered = await Api.FeedAsync(CsvOf(Tampered(hour)));
        Assert.Equal((507, "tampered"), (tampered.Status, tampered.Json.Items("results")[0].GetProperty("period").Text("verdict")));
        await ExpectAlertAsync("NOT STORED: Tampering");
        Assert.Equal(409, (await Api.DecideAsync(first, "approve")).Status);
        Assert.Equal("approved", (await Api.DecideAsync(await Api.GetAsync("incidents/1"), "approve")).Ok.Text("state"));

        File.Delete(Ballast);
        await ExpectAlertAsync("are now stored");
        await Api.EventuallyAsync(async () => await Api.HealthAsync() == 200);
        await service.StartAsync();
        var incident = await Api.GetAsync("incidents/1");
        Assert.Equal(("approved", true), (incident.Text("state"), incident.GetProperty("stored").GetBoolean()));
        Assert.Equal("repeat", (await Api.FeedAsync(Tampered(hour)))[0].Text("arrival"));
        Assert.Subset(
            (await Api.ListAsync("audit")).Select(entry => entry.Text("hash")).ToHashSet(),
            receiver.Posts.Select(post => post.Id).ToHashSet()
        );
        Assert.Equal(0, site.Command("audit", "verify").Exit);
    }

    /// <summary>It has never run here, so there is no reserve, and no room for SQLite's index or for the migration either.</summary>
    [Fact]
    public async Task It_starts_on_a_full_disk_even_from_version_1_and_can_be_verified_and_backed_up_there()
    {
        if (await FellBackAsync())
        {
            return;
        }

        File.Copy(MigrationTests.Fixture(1), site.Files["disk/site.db"], overwrite: true);
        MigrationTests.AddTokens(site.Files["disk/site.db"], site.Tokens);
        Fill();
        AssertCanBeInspected();
        await service.StartAsync();
        await AssertAnswersUnstoredAsync("4");

        File.Delete(Ballast);
        await ExpectAlertAsync("are now stored");
        AssertCanBeInspected();
        await service.StartAsync();
        Assert.Contains(await Api.ListAsync("audit"), entry =>
            entry.Text("summary").StartsWith("Compromised: PMU 4.", StringComparison.Ordinal)
        );
    }

    [Fact]
    public async Task It_restarts_after_a_kill_on_a_full_disk_and_can_be_backed_up_while_it_runs()
    {
        if (await FellBackAsync())
        {
            return;
        }

        site.Configure($"{keys} \"reserveMegabytes\": 0,");
        await service.StartAsync();
        await Api.ReportAsync("6");
        await service.DisposeAsync();
        Fill();
        await service.StartAsync();
        Fill();
        await AssertAnswersUnstoredAsync();
        AssertCanBeInspected();
        Assert.Contains("Its disk is full", site.Command("backup", "--out", site.Files["disk/copy.db"]).Errors);
    }

    [Fact]
    public async Task A_start_that_a_full_disk_does_prevent_is_not_called_a_bad_setting()
    {
        if (await FellBackAsync())
        {
            return;
        }

        File.Delete(site.Files["disk/site.db"]);
        Fill();
        var run = await Executable.RunAsync(site.Files.Folder, ["serve"]);
        Assert.Equal(75, run.Exit);
        Assert.Contains("the disk is full", run.Errors);
    }

    [Fact]
    public async Task Past_the_cap_only_verdicts_are_held_and_the_results_are_stored_when_they_come_again()
    {
        if (await FellBackAsync())
        {
            return;
        }

        site.Configure($"{keys} \"reserveMegabytes\": 0,");
        await using var server = await Server.StartAsync(site.Settings, null, TimeProvider.System);
        using var api = new Api(server.Urls[0], site.Tokens);
        var (store, feed) = (server.Services.GetRequiredService<Store>(), server.Services.GetRequiredService<Feed>());
        long? Whole() => store.Read(sql => sql.Number($"SELECT count(*) FROM periods WHERE is_solved AND results ->> 'time' NOT NULL"));
        Fill();
        Assert.Equal(507, (await api.FeedAsync(CsvOf(Clean(0), Clean(1)))).Status);

        feed.MostBytesHeld = store.HeldBytes;
        var capped = await api.FeedAsync(CsvOf(Clean(2), Tampered(3)));
        Assert.Equal((507, "tampered"), (capped.Status, capped.Json.Items("results")[1].GetProperty("period").Text("verdict")));
        Assert.Equal((4, 2), ((await api.ListAsync("periods")).Length, Whole()));
        var proposal = new StringContent(DecisionTests.DetectorOfChangedGrid(), null, "application/octet-stream");
        Assert.Single((await api.PostAsync("detectors", proposal)).Ok.Items("adoptions"));

        File.Delete(Ballast);
        await Api.EventuallyAsync(() => Task.FromResult(store.Held is null));
        Assert.All(await api.FeedAsync(Clean(2), Tampered(3)), receipt => Assert.Equal("repeat", receipt.Text("arrival")));
        Assert.Equal(4, Whole());
    }

    public async ValueTask DisposeAsync()
    {
        await service.DisposeAsync();
        await receiver.DisposeAsync();
        Assert.True(!isMounted || await SucceedsAsync("umount", "--lazy", Disk));
        site.Dispose();
    }

    private static async Task<bool> SucceedsAsync(string program, params string[] arguments)
    {
        try
        {
            using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardError = true })!;
            await process.WaitForExitAsync();
            return process.ExitCode == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }

    /// <summary>With no small disk, checks that an attack gets its advice from a database that cannot grow.</summary>
    private async Task<bool> FellBackAsync()
    {
        if (isMounted)
        {
            return false;
        }

        TestContext.Current.AddWarning("No tmpfs could be mounted, so SQLite's limit of pages stood in for a full disk.");
        await using var server = await Server.StartAsync(site.Settings, null, TimeProvider.System);
        using var api = new Api(server.Urls[0], site.Tokens);
        var store = server.Services.GetRequiredService<Store>();
        store.Write(sql => sql.Number($"PRAGMA max_page_count = 1"));
        var (key, answer) = (0, (Answer?)null);
        Task<Answer> ReportAsync() => api.PostAsync("incidents", new { compromised = new[] { "1" }, key = $"{key}" });
        for (; (answer = await ReportAsync()).Status == 201; key++)
        {
            // A false alarm makes the next report news again, so it is given room.
            store.Write(sql => sql.Number($"PRAGMA max_page_count = 100000"));
            _ = (await api.DecideAsync(answer.Json, "false-alarm")).Ok;
            store.Write(sql => sql.Number($"PRAGMA max_page_count = 1"));
            Assert.True(key < 100, "The database never filled.");
        }

        Assert.Equal(507, answer.Status);
        Assert.Matches("not stored.*Disconnect compromised PMU 1.*precaution.*PMU 2", answer.Json.Text("detail"));
        store.Write(sql => sql.Number($"PRAGMA max_page_count = 100000"));
        Assert.Equal(201, (await ReportAsync()).Status);
        return true;
    }

    private void Fill(long leaving = 0)
    {
        using var file = new FileStream(Ballast, FileMode.Append, FileAccess.Write, FileShare.None, bufferSize: 0);
        try
        {
            while (new DriveInfo(Disk).AvailableFreeSpace > leaving)
            {
                file.Write(new byte[4096]);
            }
        }
        catch (IOException)
        {
            // The service took the last page first.
        }
    }

    private async Task AssertAnswersUnstoredAsync(string pmu = "1")
    {
        var answer = await Api.PostAsync("incidents", new { compromised = new[] { pmu } });
        Assert.Contains(pmu, answer.Ok.GetProperty("response").Texts("disconnect"));
        Assert.False(answer.Json.GetProperty("stored").GetBoolean());
        Assert.Equal("false", answer.Response.Headers.GetValues("Gridwarden-Stored").Single());
        Assert.False((await ExpectAlertAsync($"NOT STORED: Compromised: PMU {pmu}.")).GetProperty("stored").GetBoolean());
        Assert.Equal(("bad", 503), ((await Api.TileAsync("Storage")).Tone, await Api.HealthAsync()));
    }

    private void AssertCanBeInspected()
    {
        Assert.All([site.Command("audit", "verify"), site.Command("backup", "--out", site.Files["copy.db"])], run =>
            Assert.True(run.Exit == 0, run.Errors)
        );
    }

    /// <summary>Waits until syslog, the webhook and the log have all had some words.</summary>
    private async Task<JsonElement> ExpectAlertAsync(string words)
    {
        bool Says(string text) => text.Contains(words, StringComparison.Ordinal);
        await Api.EventuallyAsync(() =>
            Task.FromResult(receiver.Lines.Any(Says) && receiver.Posts.Any(post => Says(post.Body)) && service.Log.Any(Says))
        );
        return JsonElement.Parse(receiver.Posts.First(post => Says(post.Body)).Body);
    }
}
