using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;
using Gridwarden.Operations;
using Gridwarden.Service.Access;

namespace Gridwarden.Tests.Service;

internal sealed record Answer(int Status, string Text, HttpResponseMessage Response)
{
    public JsonElement Json => JsonElement.Parse(Text);

    /// <summary>The body of an answer that must have been a success.</summary>
    public JsonElement Ok => Status is 200 or 201 ? Json : throw new InvalidOperationException($"{Status}: {Text}");
}

/// <summary>A client of a service that a test has started.</summary>
internal sealed class Api(string url, Dictionary<Role, string> tokens) : IDisposable
{
    private readonly HttpClient client = new(
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            UseProxy = false,
        }
    )
    {
        BaseAddress = new(url),
    };

    public static async Task EventuallyAsync(Func<Task<bool>> condition)
    {
        for (var tries = 0; !await condition(); tries++)
        {
            Assert.True(tries < 1200, "It never happened.");
            await Task.Delay(50, Check.Stop);
        }
    }

    public async Task<Answer> SendAsync(string method, string path, HttpContent? body, params (string Name, string Value)[] headers)
    {
        using var request = new HttpRequestMessage(new(method), path) { Content = body };
        Array.ForEach(headers, header => request.Headers.Add(header.Name, header.Value));
        var response = await client.SendAsync(request, Check.Stop);
        return new((int)response.StatusCode, await response.Content.ReadAsStringAsync(Check.Stop), response);
    }

    public (string, string) Bearer(Role role) => ("Authorization", $"Bearer {tokens[role]}");

    public async Task<JsonElement> GetAsync(string path) => (await SendAsync("GET", $"/api/v1/{path}", null, Bearer(Role.Viewer))).Ok;

    public async Task<JsonElement[]> ListAsync(string path) => [.. (await GetAsync($"{path}?limit=1000")).EnumerateArray().Reverse()];

    public Task<Answer> PostAsync(string path, object body, Role role = Role.Operator) =>
        SendAsync("POST", $"/api/v1/{path}", body as HttpContent ?? JsonContent.Create(body), Bearer(role));

    public Task<Answer> FeedAsync(string text, string type = "text/csv") =>
        PostAsync("periods", new StringContent(text, null, type), Role.Feed);

    public async Task<JsonElement[]> FeedAsync(params Period[] periods) => (await FeedAsync(SiteFolder.CsvOf(periods))).Ok.Items("results");

    /// <summary>The tone and the words of a tile of the console.</summary>
    public async Task<(string Tone, string Text)> TileAsync(string subject)
    {
        var page = await SendAsync("GET", "/", null, (await SignInAsync(Role.Viewer)).Cookie);
        var tile = Regex.Match(page.Text, $"<li class=\"(\\w*)\"><span>{subject}</span>(.*?)</li>", RegexOptions.Singleline);
        Assert.True(tile.Success, $"There is no tile '{subject}'.");
        return (tile.Groups[1].Value, Regex.Replace(tile.Groups[2].Value, "<[^>]*>", "").Trim());
    }

    /// <summary>What an operator reads on a page of the console, without its markup.</summary>
    public async Task<string> PageAsync(string path)
    {
        var page = await SendAsync("GET", path, null, [.. (await SignInAsync(Role.Operator)).Cookie, ("Accept", "text/html")]);
        return System.Net.WebUtility.HtmlDecode(Regex.Replace(page.Text.Split("id=\"main\">")[^1], @"(<[^>]*>|\s)+", " ")).Trim();
    }

    /// <summary>The summaries in the audit log, the oldest first.</summary>
    public async Task<string[]> AuditAsync(string action) =>
        [.. (await ListAsync("audit")).Where(entry => entry.Text("action") == action).Select(entry => entry.Text("summary"))];

    public async Task<int> HealthAsync() => (await SendAsync("GET", "/health", null, Bearer(Role.Viewer))).Status;

    public async Task<JsonElement> ReportAsync(params string[] pmus) => (await PostAsync("incidents", new { compromised = pmus })).Ok;

    public Task<Answer> DecideAsync(JsonElement incident, string action) =>
        PostAsync($"incidents/{incident.Text("id")}/{action}", new { revision = (int)incident.Number("revision"), note = "Agreed." });

    /// <summary>Signs in to the console. Returns the cookie's header, or none, and the secret of its forms.</summary>
    public async Task<((string, string)[] Cookie, string FormSecret)> SignInAsync(Role role)
    {
        var answer = await SendAsync("POST", "/sign-in", Form(("token", tokens[role])));
        (string, string)[] cookie = answer.Response.Headers.TryGetValues("Set-Cookie", out var set)
            ? [("Cookie", set.Single().Split(';')[0])]
            : [];
        return (
            cookie,
            Regex.Match((await SendAsync("GET", "/", null, cookie)).Text, "form-secret\" value=\"([^\"]*)").Groups[1].Value
        );
    }

    public static FormUrlEncodedContent Form(params (string, string)[] fields) => new(fields.ToDictionary());

    public void Dispose() => client.Dispose();
}
