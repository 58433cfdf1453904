using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Gridwarden.Service.Access;
using Gridwarden.Service.Demo;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Settings;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;

namespace Gridwarden.Tests.Service.Access;

public class AccessTests : ServiceTest
{
    private static readonly string[] Open =
    [
        "GET /health",
        "GET /openapi/{documentName}.json",
        "GET /console.css",
        "GET /console.js",
        "GET /sign-in",
        "POST /sign-in",
        "GET /sign-in/provider",
        "GET /sign-in/callback",
    ];

    /// <summary>The routes come from the running demo, which has them all. Who may use each is stated here anew.</summary>
    [Fact]
    public async Task Every_route_refuses_a_missing_token_and_a_wrong_role()
    {
        using var demo = new DemoSite(1, Check.Stop);
        await using var server = await Server.StartAsync(demo.Settings with { Urls = "http://127.0.0.1:0" }, demo);
        var tokens = Enum.GetValues<Role>()
            .ToDictionary(
                role => role,
                role => Run.Of("token", "create", $"{role}", "--role", $"{role}", "--settings", demo.Settings.Path).Output.Trim()
            );
        using var api = new Api(server.Urls[0], tokens);
        Assert.Empty((await api.SignInAsync(Role.Feed)).Cookie);

        var routes = server.Services.GetRequiredService<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>().Select(NameOf).ToList();
        Assert.Subset(routes.ToHashSet(), Open.Append("POST /demo/tamper").ToHashSet());
        var (viewer, chief) = (await api.SignInAsync(Role.Viewer), await api.SignInAsync(Role.Operator));
        foreach (var route in routes.Except(Open).OrderBy(route => route == "POST /sign-out"))
        {
            var allowed = RolesFor(route);
            if (route.Contains(" /api/", StringComparison.Ordinal) || route == "GET /metrics")
            {
                Assert.Equal((route, 401), (route, (await TryAsync(api, route, null)).Status));
                var guessed = await TryAsync(api, route, null, [("Authorization", "Bearer gw_guess"), .. chief.Cookie]);
                Assert.Equal((route, 401), (route, guessed.Status));
                foreach (var role in Enum.GetValues<Role>())
                {
                    AssertVerdict($"{route} for {role}", allowed.Contains(role), await TryAsync(api, route, null, api.Bearer(role)));
                }

                continue;
            }

            var signIn = $"{(await TryAsync(api, route, "", api.Bearer(Role.Operator))).Response.Headers.Location}";
            Assert.Equal("/sign-in", signIn.Split("?next=")[0]);
            var isGet = route.StartsWith("GET", StringComparison.Ordinal);
            AssertVerdict($"{route} from a forged form", isGet, await TryAsync(api, route, viewer.FormSecret, chief.Cookie));
            var isForViewers = allowed.Contains(Role.Viewer);
            AssertVerdict($"{route} for a viewer", isForViewers, await TryAsync(api, route, viewer.FormSecret, viewer.Cookie));
            AssertVerdict($"{route} for an operator", true, await TryAsync(api, route, chief.FormSecret, chief.Cookie));
        }
    }

    [Fact]
    public async Task A_session_has_a_strict_cookie_and_ends_with_its_token_its_time_or_its_owner()
    {
        var answer = await Api.SendAsync("POST", "/sign-in", Api.Form(("token", Site.Tokens[Role.Viewer])));
        Assert.Matches("^__Host-.*; path=/; secure; samesite=strict; httponly$", answer.Response.Headers.GetValues("Set-Cookie").Single());
        Assert.StartsWith("default-src 'none'; script-src 'self';", answer.Response.Headers.GetValues("Content-Security-Policy").Single());
        Assert.Equal(
            403,
            (
                await Api.SendAsync("POST", "/sign-in", Api.Form(("token", Site.Tokens[Role.Viewer])), ("Sec-Fetch-Site", "cross-site"))
            ).Status
        );

        var (revoked, leaving, staying) = (
            await Api.SignInAsync(Role.Viewer),
            await Api.SignInAsync(Role.Operator),
            await Api.SignInAsync(Role.Operator)
        );
        async Task<int> StatusAsync((string, string)[] cookie) => (await Api.SendAsync("GET", "/", null, cookie)).Status;
        Assert.Equal(0, Site.Command("token", "revoke", "viewer").Exit);
        await Api.SendAsync("POST", "/sign-out", Api.Form(("form-secret", leaving.FormSecret)), leaving.Cookie);
        Assert.Equal(
            (302, 302, 200),
            (await StatusAsync(revoked.Cookie), await StatusAsync(leaving.Cookie), await StatusAsync(staying.Cookie))
        );
        Assert.Equal(401, (await Api.SendAsync("GET", "/api/v1/status", null, Api.Bearer(Role.Viewer))).Status);
        Clock.Advance(TimeSpan.FromHours(14));
        Assert.Equal(302, await StatusAsync(staying.Cookie));
    }

    [Fact]
    public async Task A_session_and_its_forms_outlast_a_restart_and_a_backup_has_neither()
    {
        var (staying, leaving) = (await Api.SignInAsync(Role.Operator), await Api.SignInAsync(Role.Operator));
        await Api.SendAsync("POST", "/sign-out", Api.Form(("form-secret", leaving.FormSecret)), leaving.Cookie);
        await RestartAsync();
        var form = Api.Form(("form-secret", staying.FormSecret), ("pmus", "1"));
        var report = await Api.SendAsync("POST", "/incidents", form, staying.Cookie);
        Assert.Equal("/incidents/1", $"{report.Response.Headers.Location}");
        Assert.Equal(302, (await Api.SendAsync("GET", "/", null, leaving.Cookie)).Status);

        Assert.Equal(0, Site.Command("backup", "--out", Site.Files["copy.db"]).Exit);
        string[] secrets = [staying.FormSecret, staying.Cookie[0].Item2.Split('=')[1]];
        Assert.All(secrets, secret => Assert.DoesNotContain(secret, File.ReadAllText(Site.Files["copy.db"]), StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("/fleet/pmus?id=a%20b&x=1", "/fleet/pmus?id=a%20b&x=1")]
    [InlineData("//example.net/", "/")]
    [InlineData("/\\example.net/", "/")]
    [InlineData("/\t/example.net/", "/")]
    [InlineData("https://example.net/", "/")]
    [InlineData("/sign-in/provider", "/")]
    public async Task Signing_in_leads_on_only_to_a_page_of_the_console(string asked, string reached)
    {
        var path = $"/sign-in?next={Uri.EscapeDataString(asked)}";
        var answer = await Api.SendAsync("POST", path, Api.Form(("token", Site.Tokens[Role.Viewer])));
        Assert.Equal(reached, answer.Response.Headers.Location!.OriginalString);
    }

    [Theory]
    [InlineData("link.db")]
    [InlineData("folder/link.db")]
    [InlineData("deep/up.db")]
    public async Task A_link_to_the_database_does_not_let_a_second_service_in(string database)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege there.");
        File.CreateSymbolicLink(Site.Files["link.db"], "gridwarden.db");
        Directory.CreateSymbolicLink(Site.Files["folder"], Site.Files.Folder);
        Directory.CreateSymbolicLink(Site.Files["deep"], Directory.CreateDirectory(Site.Files["a/b"]).FullName);
        File.CreateSymbolicLink(Site.Files["a/b/up.db"], "../../link.db");
        var refusal = await Assert.ThrowsAsync<Gridwarden.Input.InputException>(async () =>
        {
            await using var second = await Server.StartAsync(Site.Settings with { Database = database });
        });
        Assert.Contains("another 'gridwarden serve' seems to be using this database", refusal.Message);

        await RestartAsync(() => Site.Configure($"\"database\": \"{database}\","));
        Assert.Equal("Six", (await Api.GetAsync("status")).Text("name"));
    }

    [Fact]
    public async Task Nor_does_a_hard_link_however_often_it_is_tried()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "It has no 'ln'.");
        using var link = System.Diagnostics.Process.Start("ln", [Site.Files["gridwarden.db"], Site.Files["hard.db"]]);
        await link.WaitForExitAsync(Check.Stop);
        for (var attempt = 0; attempt < 2; attempt++)
        {
            var refusal = await Assert.ThrowsAsync<Gridwarden.Input.InputException>(async () =>
            {
                await using var second = await Server.StartAsync(Site.Settings with { Database = "hard.db" });
            });
            Assert.Contains("It is open under another name", refusal.Message);
        }

        await RestartAsync();
        Assert.Equal("Six", (await Api.GetAsync("status")).Text("name"));
    }

    [Fact]
    public void Tokens_are_stored_only_as_hashes_and_their_names_are_never_used_again()
    {
        Assert.Equal(0, Site.Command("backup", "--out", Site.Files["copy.db"]).Exit);
        var stored = File.ReadAllText(Site.Files["copy.db"]);
        Assert.All(Site.Tokens.Values, token =>
            Assert.Equal(
                (false, true),
                (stored.Contains(token[3..], StringComparison.Ordinal), stored.Contains(Tokens.HashOf(token), StringComparison.Ordinal))
            )
        );
        Site.Command("token", "revoke", "Feed");
        Assert.All(["feed", "gridwarden", "a\nb", "<b>"], name => Assert.Equal(2, Site.Command("token", "create", name).Exit));
        Assert.StartsWith("2 tokens in force.", Site.Command("token", "list").Output);
    }

    [Fact]
    public async Task Bodies_and_rates_are_limited()
    {
        var large = await Api.SendAsync(
            "POST",
            "/api/v1/incidents",
            new StringContent(new string(' ', 300_000), null, "application/json"),
            Api.Bearer(Role.Feed),
            ("Expect", "100-continue")
        );
        Assert.Equal(413, large.Status);
        var answers = await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(async _ =>
                {
                    for (var request = 0; request < 500; request++)
                    {
                        if ((await Api.SendAsync("GET", "/health", null)).Status == 429)
                        {
                            return true;
                        }
                    }

                    return false;
                })
        );
        Assert.Contains(true, answers);
        Assert.Equal("Six", (await Api.GetAsync("status")).Text("name"));
    }

    /// <summary>Nothing here listens or connects: the settings are refused, or only asked.</summary>
    [Fact]
    public void Beyond_loopback_it_needs_tls_or_a_named_proxy()
    {
        Check.Refused("in the clear", () => new Listening(Site.Settings with { Urls = "http://0.0.0.0:8470" }));
        Check.Refused("in the clear", () => new Listening(Site.Settings with { Urls = "http://127.0.0.1:1;http://[::]:8470" }));
        Check.Refused("no address to listen on", () => new Listening(Site.Settings with { Urls = "http://*:8470" }));
        Check.Refused("needs a certificate", () => new Listening(Site.Settings with { Urls = "https://0.0.0.0:8470" }));
        var proxied = new Listening(Site.Settings with { Urls = "http://0.0.0.0:8470", TrustedProxies = ["192.0.2.1"] });
        Assert.Equal(
            [true, true, false],
            new[] { "192.0.2.1", "::ffff:192.0.2.1", "192.0.2.2" }.Select(sender => proxied.MaySendPlainText(IPAddress.Parse(sender)))
        );
    }

    [Fact]
    public async Task It_serves_tls_with_the_sites_certificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = new CertificateRequest("CN=localhost", key, HashAlgorithmName.SHA256).CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1)
        );
        var tls = new TlsSettings(
            Site.Files.Write("c.pem", certificate.ExportCertificatePem()),
            Site.Files.Write("k.pem", key.ExportPkcs8PrivateKeyPem())
        );
        await using var server = await Server.StartAsync(
            Site.Settings with
            {
                Urls = "https://127.0.0.1:0",
                Tls = tls,
                Database = "other.db",
            }
        );
        await WarmUp.RunAsync(server.Services, Check.Stop);
        using var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            SslOptions = { RemoteCertificateValidationCallback = (_, shown, _, _) => certificate.Equals(shown) },
        };
        using var client = new HttpClient(handler);
        var response = await client.GetAsync(new Uri($"{server.Urls[0]}/health"), Check.Stop);
        Assert.Equal((HttpStatusCode.OK, true), (response.StatusCode, response.Headers.Contains("Strict-Transport-Security")));
    }

    [Theory]
    [InlineData("\"retentionDay\": 5,", "gridwarden.json, line 1: $.retentionDay is not a known key.")]
    [InlineData("\"retentionDays\": 0,", "'retentionDays' must be from 1")]
    [InlineData("\"distances\": \"d.csv\",", "either 'links' or 'distances'")]
    [InlineData("\"syslog\": [\"127.0.0.1\"],", "tcp://host:514")]
    [InlineData("\"database\": \"other.db\", \"inbox\": \"nowhere\",", "is not a folder")]
    [InlineData("\"database\": \"other.db\", \"meters\": \"pmus.csv\",", "pmus.csv, line 1: no header row")]
    [InlineData("\"database\": \"links.csv\",", "the database cannot be opened")]
    [InlineData("\"database\": \"other.db\", \"inbox\": \"\",", "needs a folder of its own")]
    [InlineData("", "another 'gridwarden serve' seems to be using this database")]
    public void Bad_settings_stop_it_with_their_cause(string more, string cause)
    {
        Site.Configure(more);
        var run = Site.Command("serve");
        Assert.Equal(2, run.Exit);
        Assert.Contains(cause, run.Errors);
    }

    [Fact]
    public async Task Each_operation_in_the_openapi_document_has_an_id_and_its_refusals()
    {
        var document = (await Api.SendAsync("GET", "/openapi/v1.json", null)).Ok;
        var operations = document
            .GetProperty("paths")
            .EnumerateObject()
            .SelectMany(path => path.Value.EnumerateObject())
            .ToDictionary(operation => operation.Value.Text("operationId"), operation => operation.Value.GetProperty("responses"));
        string Statuses(string id) => string.Join(' ', operations[id].EnumerateObject().Select(response => response.Name).Order());
        Assert.Equal("200 400 401 403 404 409 413 415 429 500 503 507", Statuses("approveIncident"));
        Assert.Equal("200 400 401 403 413 415 429 500 503 507", Statuses("sendPeriods"));
        Assert.Equal("200 429 500 503", Statuses("getHealth"));

        var problem = operations["getAlarm"].GetProperty("404").GetProperty("content").GetProperty("application/problem+json");
        Assert.Equal("#/components/schemas/ProblemDetails", problem.GetProperty("schema").Text("$ref"));
        var schemas = document.GetProperty("components").GetProperty("schemas");
        schemas.GetProperty("ProblemDetails").GetProperty("properties").HasKeys("status detail");
    }

    [Fact]
    public async Task The_openapi_document_and_the_manual_have_every_route_of_the_api()
    {
        var paths = (await Api.SendAsync("GET", "/openapi/v1.json", null))
            .Ok.GetProperty("paths")
            .EnumerateObject()
            .Select(path => path.Name)
            .ToList();
        var routes = Get<EndpointDataSource>()
            .Endpoints.OfType<RouteEndpoint>()
            .Select(route => route.RoutePattern.RawText!.Replace(":long", "").TrimEnd('/'));
        Assert.Equal(
            routes.Where(route => route.StartsWith("/api/", StringComparison.Ordinal)).Union(["/health", "/metrics"]).Order(),
            paths.Order()
        );
        var manual = File.ReadAllText(Path.Combine(Shared.Checkout, "docs", "api.md"));
        Assert.All(paths, path => Assert.Contains($"{path.Replace("/api/v1", "")}`", manual));
    }

    private static string NameOf(RouteEndpoint route) =>
        $"{route.Metadata.GetRequiredMetadata<IHttpMethodMetadata>().HttpMethods.Single()} /{route.RoutePattern.RawText!.Trim('/')}";

    private static Role[] RolesFor(string route) =>
        route switch
        {
            "POST /api/v1/periods" => [Role.Feed],
            "POST /api/v1/incidents" => [Role.Feed, Role.Operator],
            "POST /sign-out" => [Role.Viewer, Role.Operator],
            _ => route.StartsWith("GET", StringComparison.Ordinal) ? [Role.Viewer, Role.Operator] : [Role.Operator],
        };

    /// <summary>An empty body is seldom valid, so to be let in is to get any answer but a refusal of the caller or a failure.</summary>
    private static void AssertVerdict(string what, bool isAllowed, Answer answer) =>
        Assert.True(isAllowed ? answer.Status is not (401 or 403 or 500) : answer.Status == 403, $"{what}: {answer.Status}");

    /// <summary>A POST has a form with some secret, or else JSON. With so many routes, it may have to wait out the rate limit.</summary>
    private static async Task<Answer> TryAsync(Api api, string route, string? secret, params (string, string)[] headers)
    {
        var (method, path) = (route.Split(' ')[0], route.Split(' ')[1].Replace("{id:long}", "1"));
        Answer answer = null!;
        await Api.EventuallyAsync(async () =>
        {
            HttpContent body = secret is null ? new StringContent("{}", null, "application/json") : Api.Form(("form-secret", secret));
            answer = await api.SendAsync(method, path, method == "GET" ? null : body, headers);
            return answer.Status != 429;
        });
        return answer;
    }
}
