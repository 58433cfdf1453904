using System.Diagnostics;
using Gridwarden.Service.Hosting;

namespace Gridwarden.Tests.Service.Hosting;

public class WarmUpTests : ServiceTest
{
    [Fact]
    public async Task Every_step_is_answered_and_leaves_no_record_file_or_alert()
    {
        await using var receiver = new Receiver();
        var keys = await receiver.StartAsync(Site);
        receiver.ComeUp();
        await RestartAsync(() => Site.Configure(keys));
        var entries = (await Api.ListAsync("audit")).Length;
        var leftOver = Directory.CreateDirectory(Site.Files["gridwarden.db.warm-up"]).FullName;
        File.WriteAllText(Path.Combine(leftOver, "stand-in.db"), "What a crash has left.");

        await WarmUp.RunAsync(Server.Services, Check.Stop);
        Assert.False(Directory.Exists(leftOver));
        Assert.Equal(entries, (await Api.ListAsync("audit")).Length);
        Assert.Equal("ok", (await Api.FeedAsync(SiteFolder.Clean(0)))[0].GetProperty("period").Text("verdict"));
        Assert.Equal(["1", "2"], (await Api.ReportAsync("1")).GetProperty("response").Texts("disconnect"));
        await Api.EventuallyAsync(() => Task.FromResult(!receiver.Posts.IsEmpty));
        Assert.Equal(entries + 1, System.Text.Json.JsonElement.Parse(receiver.Posts.Single().Body).Number("sequence"));
    }

    [Fact]
    public async Task A_request_to_stop_is_not_lost_on_the_stand_in()
    {
        Site.Configure("\"database\": \"other.db\",");
        using var service = Executable.Start(Site.Files.Folder, ["serve"]);
        try
        {
            // The greeting comes once the warm-up is over.
            var greeting = service.StandardOutput.ReadLineAsync(Check.Stop).AsTask();
            await Api.EventuallyAsync(() => Task.FromResult(greeting.IsCompleted || HasStandInAnswered()));
            using var kill = Process.Start("sh", ["-c", $"kill -TERM {service.Id}"]);
            await Api.EventuallyAsync(() => Task.FromResult(service.HasExited));
        }
        finally
        {
            service.Kill();
        }
    }

    private bool HasStandInAnswered() =>
        new FileInfo(Site.Files["other.db.warm-up/stand-in.db-wal"]) is { Exists: true, Length: > 300_000 };
}
