using System.Diagnostics;
using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using static Gridwarden.Benchmarks.Measure;

namespace Gridwarden.Benchmarks;

/// <summary>
/// The first request of each kind after a start of the service, beside the same kind a little later. With the path of another
/// build's executable in GRIDWARDEN_PROGRAM, that one is measured.
/// </summary>
internal static class FirstAnswerBenchmarks
{
    private const int Starts = 5;
    private const int LearnedHours = 168;

    public static async Task RunAsync()
    {
        foreach (var name in new[] { "alder_valley", "case118" })
        {
            var folder = Directory.CreateTempSubdirectory("gridwarden-benchmark-");
            try
            {
                await MeasureAsync(name, folder.FullName);
            }
            finally
            {
                folder.Delete(recursive: true);
            }
        }
    }

    private static async Task MeasureAsync(string name, string folder)
    {
        var site = new Site(GridFile.Open(name), folder);
        await site.CreateAsync();

        // The first start is not counted, since this process has its own code to compile.
        await StartAsync(site);
        List<(string What, double First, double Later)> times = [];
        for (var start = 0; start < Starts; start++)
        {
            times.AddRange(await StartAsync(site));
        }

        Heading($"{name}, over {Starts} starts", "Request", "First, median", "First, slowest", "Later, median");
        foreach (var same in times.GroupBy(time => time.What))
        {
            var (first, later) = (same.Select(time => time.First).Order().ToList(), same.Select(time => time.Later).Order().ToList());
            Row(same.Key, Time(first[Starts / 2]), Time(first[^1]), later[0] > 0 ? Time(later[Starts / 2]) : "");
        }
    }

    private static async Task<List<(string, double, double)>> StartAsync(Site site)
    {
        var clock = Stopwatch.StartNew();
        using var service = site.Run("serve --urls http://127.0.0.1:0");
        try
        {
            var url = await ServiceProcess.UrlAsync(service);
            var ready = clock.Elapsed.TotalSeconds;
            using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, UseCookies = false, AllowAutoRedirect = false });
            client.BaseAddress = url;
            var (first, later) = (await new Round(client, site).RunAsync(), await new Round(client, site).RunAsync());
            return [("Until it has warmed up", ready, 0), .. first.Zip(later, (one, other) => (one.What, one.Seconds, other.Seconds))];
        }
        finally
        {
            service.Kill();
            await service.WaitForExitAsync();
        }
    }

    private sealed class Site(Grid grid, string folder)
    {
        private readonly List<Period> hours =
        [
            .. Simulation.Run(grid, new(LoadProfile.Synthetic(new(2025, 7, 1, 0, 0, 0, TimeSpan.Zero), LearnedHours + 8 * Starts))),
        ];
        private int sent;

        public Dictionary<string, string> Tokens { get; } = [];

        /// <summary>One from the middle of the table.</summary>
        public string Pmu => File.ReadAllLines(Path.Combine(folder, "pmus.csv")) is var lines ? lines[lines.Length / 2].Split(',')[0] : "";

        public Process Run(string arguments) =>
            ServiceProcess.Start(folder, arguments, Environment.GetEnvironmentVariable("GRIDWARDEN_PROGRAM"));

        public async Task CreateAsync()
        {
            OutputFile.Write(Path.Combine(folder, "site.detector"), Detector.Train(grid, hours[..LearnedHours]).Save);
            using var init = Run("init --detector site.detector");
            await init.WaitForExitAsync();
            foreach (var role in new[] { "feed", "operator" })
            {
                using var command = Run($"token create {role} --role {role}");
                Tokens[role] = await ServiceProcess.FirstLineAsync(command);
            }
        }

        public StringContent NextPeriod(bool isTampered)
        {
            var hour = hours[LearnedHours + sent++];
            var edited = grid.WithBranch(4, line => line with { Reactance = 1.5 * line.Reactance });
            using var text = new StringWriter(CultureInfo.InvariantCulture);
            HistoryFile.Write(text, grid, FlowModel.Dc, [isTampered ? Simulation.Redispatch(hour, edited, FlowModel.Dc, default) : hour]);
            return new(text.ToString(), null, "text/csv");
        }
    }

    /// <summary>One request of each kind.</summary>
    private sealed class Round(HttpClient client, Site site)
    {
        private readonly List<(string What, double Seconds)> times = [];
        private string cookie = "none=";

        public async Task<List<(string What, double Seconds)>> RunAsync()
        {
            await TimeAsync("A clean period", "api/v1/periods", site.NextPeriod(isTampered: false), "feed");
            await TimeAsync("A tampered period", "api/v1/periods", site.NextPeriod(isTampered: true), "feed");
            var report = JsonContent.Create(new { compromised = new[] { site.Pmu } });
            var incident = JsonElement.Parse(await TimeAsync("An incident", "api/v1/incidents", report));
            await TimeAsync("The status", "api/v1/status");
            await TimeAsync("Signing in", "sign-in", new FormUrlEncodedContent([new("token", site.Tokens["operator"])]));
            await TimeAsync("The status page", "");
            await TimeAsync("The incident's page", $"incidents/{incident.GetProperty("id")}");
            var decision = JsonContent.Create(new { revision = incident.GetProperty("revision"), note = "A drill." });
            await TimeAsync("A decision", $"api/v1/incidents/{incident.GetProperty("id")}/false-alarm", decision);
            return times;
        }

        private async Task<string> TimeAsync(string what, string path, HttpContent? body = null, string role = "operator")
        {
            using var request = new HttpRequestMessage(body is null ? HttpMethod.Get : HttpMethod.Post, path) { Content = body };
            request.Headers.Authorization = new("Bearer", site.Tokens[role]);
            request.Headers.Add("Cookie", cookie);
            var clock = Stopwatch.StartNew();
            using var response = await client.SendAsync(request);
            times.Add((what, clock.Elapsed.TotalSeconds));
            if (response.Headers.TryGetValues("Set-Cookie", out var set))
            {
                cookie = set.Single().Split(';')[0];
                return "";
            }

            return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
        }
    }
}
