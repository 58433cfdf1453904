using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Gridwarden.Grids;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Benchmarks.Measure;
using static Gridwarden.Benchmarks.ServiceProcess;

namespace Gridwarden.Benchmarks;

/// <summary>
/// From spoofing a clock until the lie is in an incident with its response, at the worst time: PMUs keep dropping out, a hard
/// incident is open, and before every other lie a report has just started a search. GRIDWARDEN_PROGRAM may name another build.
/// </summary>
internal static class StormBenchmarks
{
    private const int Spoofs = 10;
    private const int Compromised = 12;
    private const int Flapping = 200;
    private const int Rate = 30;

    public static async Task RunAsync()
    {
        var folder = Directory.CreateTempSubdirectory("gridwarden-benchmark-").FullName;
        var grid = GridFile.Open("case_ACTIVSg2000");
        var fleet = ConsoleBenchmarks.WriteSite(grid, folder);
        var settings = new SimulatorSettings { FramesPerSecond = Rate, ImpedanceError = 0.01, Start = NextSecond() };
        var simulator = new StreamSimulator(grid, fleet.Pmus.Select(pmu => (pmu.Bus, pmu.Bus)), settings);
        var calibrated = Calibrator.Calibrate(grid, simulator.Channels, simulator.Frames().Take(5 * Rate));
        OutputFile.Write(Path.Combine(folder, "calibration"), calibrated.Calibration.Save);

        // The storm is at the far end of the table, so that each liar keeps the PMUs that check it.
        var reported = fleet.Spaced(Compromised + Spoofs / 2);
        int[] flapping = [.. fleet.Pmus.TakeLast(Flapping).Select(pmu => pmu.Bus)];
        var limits = calibrated.Calibration.Limits.Pmus;
        var checkable = limits.Where(check => check.LeastClockDegrees < 0.5 && !reported.Contains($"{check.Pmu}"));
        var liars = checkable.Select(check => check.Pmu).Where((_, index) => index % 50 == 25).Take(Spoofs).ToList();

        using var stop = new CancellationTokenSource();
        using var source = new ReplayServer(new IPEndPoint(IPAddress.Loopback, 0));
        var playing = source.RunAsync(Storm(simulator, flapping), new() { IsRestamped = true }, stop.Token);
        await ConfigureAsync(folder, simulator.Streams.Select(stream => $"{source.AddressOf(stream.Id)}"));
        var program = Environment.GetEnvironmentVariable("GRIDWARDEN_PROGRAM");
        var token = await FirstLineAsync(Start(folder, "token create desk --role operator", program));
        using var service = Start(folder, "serve --urls http://127.0.0.1:0", program);
        try
        {
            using var console = Client(await UrlAsync(service), token);
            await MeasureAsync(console, simulator, reported, liars, fleet.Pmus.Length);
        }
        finally
        {
            await RemoveAsync(service, folder);
            await stop.CancelAsync();
            await playing;
        }
    }

    private static async Task MeasureAsync(HttpClient console, StreamSimulator simulator, string[] reported, List<int> liars, int pmus)
    {
        var (answering, hard) = await ReportAsync(console, reported[..Compromised]);
        var earlierEvents = await CountEventsAsync(console);
        var clock = Stopwatch.StartNew();
        List<(bool IsBehindSearch, double? Seconds)> lies = [];
        foreach (var (index, pmu) in liars.Index())
        {
            await Task.Delay(TimeSpan.FromSeconds(5));
            var searching = index % 2 == 1 ? ReportAsync(console, [reported[Compromised + index / 2]]) : null;
            simulator.Set(pmu, new Misbehaviour.Clock(2));
            lies.Add((searching is not null, await TimeIncidentAsync(console, $"{pmu}")));
            simulator.Set(pmu, null);
            await (searching ?? Task.CompletedTask);
        }

        var perSecond = (await CountEventsAsync(console) - earlierEvents) / clock.Elapsed.TotalSeconds;
        var proof = hard.GetProperty("response").GetProperty("optimal").GetBoolean() ? "proved" : "not proved";
        Heading(
            $"Lies among {pmus:N0} PMUs, {perSecond:F0} events a second, and an open incident {proof} in {Time(answering)}",
            "When the lie begins",
            "Became an incident",
            "Median",
            "Slowest"
        );
        foreach (var same in lies.GroupBy(lie => lie.IsBehindSearch, lie => lie.Seconds))
        {
            List<double?> times = [.. same.Where(seconds => seconds is not null).Order()];
            var when = same.Key ? "A report's search is running" : "No search is running";
            Row(when, $"{times.Count} of {same.Count()}", Time(times.ElementAtOrDefault(times.Count / 2)), Time(times.LastOrDefault()));
        }
    }

    private static DateTimeOffset NextSecond() => DateTimeOffset.FromUnixTimeSeconds(DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 1);

    private static Task ConfigureAsync(string folder, IEnumerable<string> sources)
    {
        var settings = new
        {
            name = "Storm",
            detector = "detector.json",
            pmus = "pmus.csv",
            links = "links.csv",
            zeroInjection = true,
            response = new { delaySeconds = 60 },
            streams = new { calibration = "calibration", sources },
        };
        return File.WriteAllTextAsync(Path.Combine(folder, "gridwarden.json"), JsonSerializer.Serialize(settings));
    }

    /// <summary>Each of some PMUs is absent or unlocked for about a second, and then sound for about as long.</summary>
    private static IEnumerable<AlignedFrame> Storm(StreamSimulator simulator, int[] pmus)
    {
        var random = new RandomStream(1);
        Misbehaviour?[] states = [null, null, new Misbehaviour.Dropout(), new Misbehaviour.Unlocked(0)];
        foreach (var frame in simulator.Frames())
        {
            yield return frame;
            foreach (var pmu in pmus.Where(_ => random.Chance(2.0 / Rate)))
            {
                simulator.Set(pmu, random.Pick(states));
            }
        }
    }

    private static async Task<(double Seconds, JsonElement Incident)> ReportAsync(HttpClient console, string[] compromised)
    {
        var clock = Stopwatch.StartNew();
        using var answer = await console.PostAsJsonAsync("api/v1/incidents", new { compromised });
        return (clock.Elapsed.TotalSeconds, await answer.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>());
    }

    private static async Task<long> CountEventsAsync(HttpClient console) =>
        (await console.GetFromJsonAsync<JsonElement[]>("api/v1/streams/events?limit=1"))!.Sum(last => last.GetProperty("id").GetInt64());

    /// <summary>An event gets its incident once that is stored with its response. Null if it has none after 15 seconds.</summary>
    private static async Task<double?> TimeIncidentAsync(HttpClient console, string pmu)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 15; await Task.Delay(20))
        {
            var events = await console.GetFromJsonAsync<JsonElement[]>("api/v1/streams/events?quality=false&limit=3");
            var reported = events!.Where(found => found.GetProperty("incident").ValueKind == JsonValueKind.Number);
            if (reported.Any(found => found.GetProperty("pmus")[0].GetString() == pmu))
            {
                return clock.Elapsed.TotalSeconds;
            }
        }

        return null;
    }
}
