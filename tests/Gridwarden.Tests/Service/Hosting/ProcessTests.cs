using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using static Gridwarden.Tests.Service.SiteFolder;

namespace Gridwarden.Tests.Service.Hosting;

/// <summary>The service as a process of its own, with receivers for its alerts.</summary>
public sealed class ProcessTests : IAsyncLifetime
{
    private readonly SiteFolder site = new();
    private readonly Receiver receiver = new();
    private readonly ServiceProcess service;

    public ProcessTests() => service = new(site.Files.Folder, site.Tokens);

    private Api Api => service.Api;

    public async ValueTask InitializeAsync() => site.Configure(await receiver.StartAsync(site));

    [Fact]
    public async Task After_kills_under_load_all_that_was_acknowledged_is_there_once_and_its_alerts_arrive()
    {
        ConcurrentBag<string> periods = [],
            notes = [];
        ConcurrentQueue<int> unsent = new(Enumerable.Range(0, 400));
        async Task FeedAsync()
        {
            while (unsent.TryDequeue(out var hour))
            {
                var period = (await Api.FeedAsync(hour % 5 < 2 ? Tampered(hour) : Clean(hour)))[0].GetProperty("period");
                periods.Add($"{period}");
                if (
                    period.Text("alarm") != ""
                    && (await Api.PostAsync($"alarms/{period.Text("alarm")}/close", new { revision = 1, note = $"hour {hour}." })).Status
                        == 200
                )
                {
                    notes.Add($"hour {hour}.");
                }
            }
        }

        async Task DecideAsync()
        {
            for (var round = 0; round < 10_000; round++)
            {
                var incident = await Api.ReportAsync("1");
                var note = $"incident {incident.Text("id")}.";
                _ = (await Api.PostAsync($"incidents/{incident.Text("id")}/false-alarm", new { revision = 1, note })).Ok;
                notes.Add(note);
                await Task.Delay(50, Check.Stop);
            }
        }

        foreach (var enough in new[] { 30, 70 })
        {
            await service.StartAsync();
            var load = Task.WhenAll(FeedAsync(), FeedAsync(), FeedAsync(), DecideAsync());
            await Api.EventuallyAsync(() => Task.FromResult(periods.Count >= enough));
            service.Kill();
            await Assert.ThrowsAsync<HttpRequestException>(() => load);
        }

        await service.StartAsync();
        var (stored, alarms, audit) = (await Api.ListAsync("periods"), await Api.ListAsync("alarms"), await Api.ListAsync("audit"));
        Assert.Subset(stored.Select(period => $"{period}").ToHashSet(), periods.ToHashSet());
        Assert.Distinct(stored.Select(period => period.Text("time")));
        Assert.Equal(
            stored.Count(period => period.Text("verdict") == "tampered"),
            alarms.Where(alarm => alarm.Text("kind") == "tampering").Sum(alarm => alarm.GetProperty("evidence").Number("periods"))
        );
        Assert.Equal(alarms.Length, audit.Count(entry => entry.Text("action") == "alarm.raised"));
        Assert.NotEmpty(notes);
        Assert.All(notes, note => Assert.Single(audit, entry => entry.Text("summary").EndsWith($"Note: {note}", StringComparison.Ordinal)));
        Assert.Equal(0, site.Command("audit", "verify").Exit);

        // The receivers have been down throughout. They are owed all but the tokens, detector and fleet, which came before them.
        receiver.ComeUp();
        string[] owed = [.. audit.Skip(5).Select(entry => entry.Text("hash"))];
        await Api.EventuallyAsync(() => Task.FromResult(receiver.Lines.Count >= owed.Length && receiver.Posts.Count >= owed.Length));
        Assert.Equal(owed, receiver.Posts.Select(post => post.Id).Take(owed.Length));
        Assert.Equal(owed, receiver.Lines.Select(line => Regex.Match(line, @" cs3=(\w+)").Groups[1].Value).Take(owed.Length));
        Assert.All(receiver.Posts, post =>
            Assert.Equal(
                $"v1,{Convert.ToBase64String(HMACSHA256.HashData(Receiver.Key, Encoding.UTF8.GetBytes($"{post.Id}.{post.Timestamp}.{post.Body}")))}",
                post.Signature
            )
        );
    }

    [Fact]
    public async Task Hostile_names_stay_text_in_cef_webhooks_and_logs()
    {
        const string Pmu = "x|9| suser=root\\",
            Note = "a=b\n<13>1 CEF:0|forged\r\n{\"LogLevel\":\"Critical\"}\e[2J";
        site.Files.Write("pmus.csv", $"id,bus,router\n{Pmu},1,a\n2,2,b\n");
        receiver.ComeUp();
        await service.StartAsync();
        await Api.ReportAsync(Pmu);
        await Api.PostAsync("incidents/1/approve", new { revision = 1, note = Note });
        await Api.SendAsync("GET", "/%0A%1B[2Jforged", null);
        await Api.EventuallyAsync(() =>
            Task.FromResult(
                receiver.Lines.Count >= 2
                    && receiver.Posts.Count >= 2
                    && service.Log.Count(line => line.Contains("forged", StringComparison.Ordinal)) >= 2
            )
        );

        var summaries = (await Api.ListAsync("audit"))[^2..].Select(entry => entry.Text("summary")).ToList();
        Assert.EndsWith(Note, summaries[1]);
        Assert.Equal(summaries, receiver.Posts.Select(post => JsonElement.Parse(post.Body).Text("summary")));
        Assert.Equal(summaries.Select(summary => summary.Replace('\e', '\uFFFD')), receiver.Lines.Select(line => ReadCef(line)["msg"]));
        Assert.All(receiver.Lines, line => Assert.Equal("Operator", ReadCef(line)["suser"]));
        Assert.All(service.Log, line => Assert.NotEqual("Critical", JsonElement.Parse(line).Text("LogLevel")));
        Assert.DoesNotContain(service.Log, line => line.Any(char.IsControl) || site.Tokens.Values.Any(line.Contains));
    }

    public async ValueTask DisposeAsync()
    {
        await service.DisposeAsync();
        await receiver.DisposeAsync();
        site.Dispose();
    }

    /// <summary>Reads the extension as a collector does. A key that came twice would throw.</summary>
    private static Dictionary<string, string> ReadCef(string line)
    {
        var message = Regex.Match(line, @"^<8\d>1 \S+Z \S+ gridwarden - - - \uFEFFCEF:0(?:\|[^|]+){5}\|\d\|(.*)$");
        Assert.True(message.Success, line);
        return Regex
            .Matches(message.Groups[1].Value, @"(\w+)=((?:\\.|[^\\=])*?)(?= \w+=|$)")
            .ToDictionary(
                field => field.Groups[1].Value,
                field => Regex.Replace(field.Groups[2].Value, @"\\(.)", escape => escape.Groups[1].Value switch
                        {
                            "n" => "\n",
                            "r" => "\r",
                            var other => other,
                        })
            );
    }
}
