using System.Text;
using System.Text.Json;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Common;

namespace Gridwarden.Tests.Service.Alerts;

public class WebhookTests : ServiceTest
{
    /// <summary>400 blames the alert. 403 and 500 could be meant for all of them, until a later one is taken.</summary>
    [Theory]
    [InlineData(400)]
    [InlineData(403)]
    [InlineData(500)]
    public async Task An_alert_that_is_refused_is_set_aside_in_plain_sight_and_can_be_sent_again(int status)
    {
        await using var receiver = await ConnectAsync();
        receiver.StatusFor = body => body.Contains("\"type\":\"incident.", StringComparison.Ordinal) ? status : 204;
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        await Api.FeedAsync(SiteFolder.Tampered(0));
        await Api.EventuallyAsync(() =>
            Task.FromResult(Summaries(receiver).Any(text => text.StartsWith("Tampering", StringComparison.Ordinal)))
        );
        await Api.EventuallyAsync(async () => await Api.TileAsync("Alerts") is ("bad", ['2', ' ', 's', ..]));
        Assert.Equal(503, await Api.HealthAsync());
        await Api.EventuallyAsync(() =>
            Task.FromResult(Summaries(receiver).Any(text => text.Contains("set aside", StringComparison.Ordinal)))
        );

        await RestartAsync();
        var refused = await Api.ListAsync("alerts/refused");
        Assert.All(refused, alert =>
            Assert.Equal(("setAside", $"It answered with the status {status}."), (alert.Text("state"), alert.Text("cause")))
        );
        receiver.StatusFor = _ => 204;
        Assert.Equal("due", (await Api.PostAsync("alerts/refused/1/resend", new { })).Ok.Text("state"));
        Assert.Equal("dismissed", (await Api.PostAsync("alerts/refused/2/dismiss", new { note = "Phoned instead." })).Ok.Text("state"));
        await Api.EventuallyAsync(async () => await Api.HealthAsync() == 200);
        Assert.Single(Summaries(receiver), refused[0].Text("summary"));
        Assert.DoesNotContain(refused[1].Text("summary"), Summaries(receiver));
        Assert.Equal("delivered", (await Api.PostAsync("alerts/refused/1/resend", new { })).Ok.Text("state"));
    }

    [Fact]
    public async Task A_receiver_that_refuses_everything_is_a_fault_and_loses_nothing()
    {
        await using var receiver = await ConnectAsync();
        var tries = 0;
        receiver.StatusFor = _ =>
        {
            tries++;
            return 401;
        };
        await Api.DecideAsync(await Api.ReportAsync("1"), "approve");
        await Api.EventuallyAsync(async () => tries >= 4 && await Api.HealthAsync() == 503);
        Clock.Advance(TimeSpan.FromMinutes(2));
        await Api.EventuallyAsync(() =>
            Task.FromResult(receiver.Lines.Any(line => line.Contains("over a minute", StringComparison.Ordinal)))
        );

        receiver.StatusFor = _ => 204;
        await Api.EventuallyAsync(async () => await Api.HealthAsync() == 200 && receiver.Posts.Count >= 3);
        Assert.Empty(await Api.ListAsync("alerts/refused"));
        Assert.Superset(
            new HashSet<double> { 6, 7, 8 },
            receiver.Posts.Select(post => JsonElement.Parse(post.Body).Number("sequence")).ToHashSet()
        );
    }

    [Fact]
    public async Task Credentials_in_the_url_are_sent_and_never_shown()
    {
        await using var receiver = await ConnectAsync("desk:p%40ss:word@");
        await Api.ReportAsync("1");
        await Api.EventuallyAsync(() => Task.FromResult(!receiver.Posts.IsEmpty));
        Assert.Equal($"Basic {Convert.ToBase64String("desk:p@ss:word"u8)}", receiver.Authorization);
        Assert.DoesNotContain("ss:word", $"{await Api.GetAsync("status")}");
    }

    [Fact]
    public async Task A_receiver_may_take_longer_than_ten_seconds()
    {
        await using var receiver = await ConnectAsync();
        receiver.Delay = TimeSpan.FromSeconds(11);
        await Api.ReportAsync("1");
        await Api.EventuallyAsync(async () => (await Api.GetAsync("status")).Items("destinations").All(to => to.Number("waiting") == 0));
        Assert.Single(receiver.Posts);
    }

    [Fact]
    public async Task A_body_stays_under_20_kilobytes_and_says_what_it_leaves_out()
    {
        var pmus = Enumerable.Range(1, 800).Select(id => $"{id},{id % 6 + 1},{(id <= 3 ? "a" : "b")}\n");
        Site.Files.Write("pmus.csv", $"id,bus,router\n{string.Concat(pmus)}");
        await using var receiver = await ConnectAsync();
        var incident = await Api.ReportAsync("1");
        await Api.PostAsync("incidents/1/approve", new { revision = 1, note = new string('\u00e9', 2000) });
        await Api.EventuallyAsync(() => Task.FromResult(receiver.Posts.Count >= 2));

        Assert.All(receiver.Posts, post => Assert.InRange(Encoding.UTF8.GetByteCount(post.Body), 0, 20_000));
        var opened = JsonElement.Parse(receiver.Posts.First().Body);
        Assert.Equal(["$.data.response.decisions", "$.data.response.threats"], opened.Texts("truncated"));
        Assert.Equal(
            incident.GetProperty("response").Texts("disconnect"),
            opened.GetProperty("data").GetProperty("response").Texts("disconnect")
        );
    }

    [Fact]
    public void Even_the_longest_words_fit()
    {
        var words = string.Concat(Enumerable.Repeat("a\U0001F50C", 9000));
        var entry = new AuditEntry(
            1,
            "2026-01-01T00:00:00Z",
            "desk",
            "alarm.raised",
            9,
            "alarms/1",
            words,
            Json.Write(new { words }),
            ""
        );
        var body = WebhookBody.Of(new(entry), words);
        Assert.InRange(body.Length, 0, 20_000);
        Assert.StartsWith(JsonElement.Parse(body).Text("summary").TrimEnd('.'), words, StringComparison.Ordinal);
    }

    private static IEnumerable<string> Summaries(Receiver receiver) =>
        receiver.Posts.Select(post => JsonElement.Parse(post.Body).Text("summary"));

    private async Task<Receiver> ConnectAsync(string credentials = "")
    {
        var receiver = new Receiver();
        var keys = await receiver.StartAsync(Site, credentials);
        receiver.ComeUp();
        await RestartAsync(() => Site.Configure(keys));
        return receiver;
    }
}
