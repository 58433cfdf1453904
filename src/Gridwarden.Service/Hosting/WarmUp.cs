using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Web;

namespace Gridwarden.Service.Hosting;

/// <summary>
/// Plays an attack against a stand-in for the service, so that no real request waits for code to be compiled or a matrix to be
/// factorised. The stand-in has the site's deployment, but its own database, tokens and port on loopback, and sends no alerts.
/// </summary>
internal sealed class WarmUp(HttpClient client, Store store, Deployment site, Period typical, CancellationToken budget)
{
    /// <summary>It takes time from the real service, which is already at work. On a large grid the later steps are left out.</summary>
    private static readonly TimeSpan Budget = TimeSpan.FromSeconds(10);

    private static readonly string[] Readings =
    [
        "/",
        "/incidents/1",
        "/api/v1/status",
        "/api/v1/alarms",
        "/api/v1/audit",
        "/metrics",
        "/periods/2",
        "/fleet/pmus",
        "/audit",
    ];

    private readonly DateTimeOffset start = DateTimeOffset.UtcNow;
    private readonly Dictionary<Role, string> tokens = [];
    private string? cookie;

    /// <summary>The service is only slower without it, so a failure does not stop the start.</summary>
    public static async Task TryAsync(IServiceProvider real, CancellationToken stop)
    {
        // The stand-in's database must not be what fills the disk under the real one.
        if (real.GetRequiredService<DiskMonitor>().Status().Level != DiskLevel.Ample)
        {
            return;
        }

        var stopping = real.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
        using var budget = CancellationTokenSource.CreateLinkedTokenSource(stop, stopping);
        budget.CancelAfter(Budget);
        try
        {
            await RunAsync(real, budget.Token);
        }
        catch (OperationCanceledException)
        {
            // The most urgent steps came first.
        }
        catch (Exception error)
        {
            real.GetRequiredService<ILogger<WarmUp>>().NotWarmedUp(error.Message);
        }
    }

    public static async Task RunAsync(IServiceProvider real, CancellationToken budget)
    {
        var (settings, site) = (real.GetRequiredService<SiteSettings>(), real.GetRequiredService<DetectorRegistry>().Active);
        var typical = real.GetRequiredService<Store>().Read(sql => sql.LastResults(site.Id, Verdict.Ok, DateTimeOffset.MaxValue));

        // The name is always the same, so what a crash leaves behind goes at the next start.
        var folder = $"{settings.DatabasePath}.warm-up";
        Remove(folder);
        Directory.CreateDirectory(folder);
        try
        {
            var solver = Task.Run(LoadSolver, budget);
            await using var server = await Server.StartStandInAsync(StandInFor(settings, folder), site);
            using var client = ClientOf(server.Urls[0], settings);
            var store = server.Services.GetRequiredService<Store>();
            await new WarmUp(client, store, site, typical ?? site.Detector.Learned.Forecast.LastPeriod, budget).PlayAsync();
            await solver;
        }
        finally
        {
            Remove(folder);
        }
    }

    private static SiteSettings StandInFor(SiteSettings real, string folder) =>
        new(real.Name, real.Detector, real.Pmus)
        {
            Path = real.Path,
            Database = Path.Combine(folder, "stand-in.db"),
            Urls = real.Urls.Contains("https:", StringComparison.OrdinalIgnoreCase) ? "https://127.0.0.1:0" : "http://127.0.0.1:0",
            Tls = real.Tls,
            Response = real.Response,
            ResponseTimeLimitSeconds = 0.3,
            ReserveMegabytes = 0,
        };

    private static HttpClient ClientOf(string url, SiteSettings settings)
    {
        var handler = new SocketsHttpHandler { UseProxy = false, UseCookies = false, AllowAutoRedirect = false };
        handler.SslOptions.CertificateChainPolicy = new() { DisableCertificateDownloads = true, RevocationMode = default };
        handler.SslOptions.RemoteCertificateValidationCallback = (_, shown, _, _) =>
            Certificates.Read(settings.Resolve(settings.Tls!.Certificate))[0].Equals(shown);
        return new(handler) { BaseAddress = new(url) };
    }

    private static void Remove(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    /// <summary>A small attack may be answered without it.</summary>
    private static void LoadSolver()
    {
        var program = new Solvers.Integer.IntegerProgram();
        program.Minimise(program.AddBinaries([0])[0]);
        program.Solve(new(null, default));
    }

    private static Dictionary<int, double> Reported(IEnumerable<int> keys, ImmutableArray<double> values) =>
        keys.Zip(values).Where(entry => !double.IsNaN(entry.Second)).ToDictionary();

    private async Task PlayAsync()
    {
        string[] pmus = [.. site.Pmus.Select(pmu => pmu.Id)];
        await ReportAsync(pmus.Take(1));
        await SendAsCsvAsync(Clean() with { Time = start });
        var tampered = Tampered();
        await SendAsCsvAsync(tampered with { Time = start + site.Step });
        await SendAsJsonAsync(tampered with { Time = start + 2 * site.Step });
        await SignInAsync();
        foreach (var path in Readings)
        {
            await SendAsync(new(HttpMethod.Get, path), Role.Operator);
        }

        await DecideAsync(await ReportAsync(pmus.TakeLast(3)), "approve");
        await DecideAsync(await ReportAsync(pmus.Take(1)), "false-alarm");
    }

    /// <summary>A detector keeps too little of its last period for the check of dispatch to run.</summary>
    private Period Clean() => (typical.GenerationMw.IsEmpty ? Dispatch(site.Grid) : null) ?? typical;

    private Period Tampered()
    {
        var (branch, flow) = typical.FlowMw.Index().MaxBy(entry => Math.Abs(entry.Item));
        return Dispatch(site.Grid.WithBranch(branch, line => line with { Reactance = 1.5 * line.Reactance }))
            ?? typical with { FlowMw = typical.FlowMw.SetItem(branch, flow / 2) };
    }

    /// <summary>What the site's OPF would give on some grid. Null if its costs are not known, or it has no solution.</summary>
    private Period? Dispatch(Grid grid)
    {
        if (!site.Detector.Checks.HasFlag(CheckKinds.Dispatch))
        {
            return null;
        }

        var inputs = typical.Available.IsEmpty ? typical with { Available = OperatingConditions.Of(grid).Available } : typical;
        var results = Simulation.Redispatch(inputs, grid, site.Detector.Model, budget);
        return results.IsSolved ? results : null;
    }

    private Task<JsonElement> SendAsCsvAsync(Period period)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        HistoryFile.Write(text, site.Grid, site.Detector.Model, [period]);
        return PostAsync("periods", new StringContent(text.ToString(), null, "text/csv"), Role.Feed);
    }

    private Task<JsonElement> SendAsJsonAsync(Period period)
    {
        var loads = Reported(site.Grid.Buses.Select(bus => bus.Number), period.LoadMw);
        var flows = Reported(Enumerable.Range(1, period.FlowMw.Length), period.FlowMw);
        return PostAsync("periods", JsonContent.Create(new PeriodsJson([new(Words.Time(period.Time), loads, flows)])), Role.Feed);
    }

    private Task<JsonElement> ReportAsync(IEnumerable<string> pmus) =>
        PostAsync("incidents", JsonContent.Create(new { compromised = pmus }), Role.Feed);

    private Task<JsonElement> DecideAsync(JsonElement incident, string action)
    {
        var decision = new DecisionRequest(incident.GetProperty("revision").GetInt32(), "A warm-up.");
        return PostAsync($"incidents/{incident.GetProperty("id")}/{action}", JsonContent.Create(decision), Role.Operator);
    }

    private async Task SignInAsync()
    {
        using var form = new FormUrlEncodedContent([new("token", TokenOf(Role.Operator))]);
        using var response = await client.PostAsync(new Uri("sign-in", UriKind.Relative), form, budget);
        cookie = response.Headers.GetValues("Set-Cookie").Single().Split(';')[0];
    }

    private async Task<JsonElement> PostAsync(string path, HttpContent body, Role role) =>
        JsonElement.Parse(await SendAsync(new(HttpMethod.Post, $"api/v1/{path}") { Content = body }, role));

    private async Task<string> SendAsync(HttpRequestMessage request, Role role)
    {
        request.Headers.Authorization = new("Bearer", TokenOf(role));
        request.Headers.TryAddWithoutValidation("Cookie", cookie);
        using var response = await client.SendAsync(request, budget);
        var text = await response.Content.ReadAsStringAsync(budget);
        return response.IsSuccessStatusCode ? text : throw new HttpRequestException($"{request.RequestUri} got {response.StatusCode}.");
    }

    private string TokenOf(Role role) =>
        tokens.GetValueOrDefault(role) ?? (tokens[role] = store.Write(sql => sql.CreateToken($"{role}", role, AuditLog.Itself, start)));
}
