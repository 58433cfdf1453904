using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Gridwarden.Synchrophasors.Sources;
using static Gridwarden.Benchmarks.Measure;
using static Gridwarden.Benchmarks.ServiceProcess;

namespace Gridwarden.Benchmarks;

/// <summary>From spoofing a simulated PMU's clock, over TCP to the service, until its API shows the incident and the response.</summary>
internal static class SpoofBenchmarks
{
    private const int Spoofs = 10;
    private const double Degrees = 1;

    public static async Task RunAsync()
    {
        var folder = Directory.CreateTempSubdirectory("gridwarden-benchmark-").FullName;
        using var init = Start(folder, "init");
        await init.WaitForExitAsync();
        var grid = GridFile.Open("alder_valley");
        var pmus = Observability.PmuTable.Read(InputSource.FromFile(Path.Combine(folder, "pmus.csv")), grid);
        var simulator = new StreamSimulator(grid, pmus.Select(pmu => (pmu.Bus, pmu.Bus)));
        var calibration = Calibrator.Calibrate(grid, simulator.Channels, simulator.Frames().Take(600)).Calibration;
        OutputFile.Write(Path.Combine(folder, "calibration"), calibration.Save);

        using var stop = new CancellationTokenSource();
        using var source = new ReplayServer(new IPEndPoint(IPAddress.Loopback, 0));
        var playing = source.RunAsync(simulator.Frames(), new() { IsRestamped = true }, stop.Token);
        var (settings, address) = (Path.Combine(folder, "gridwarden.json"), source.AddressOf(StreamSimulator.FirstStreamId));
        var streams = $$""" "streams": { "calibration": "calibration", "sources": ["{{address}}"] }, """;
        await File.WriteAllTextAsync(settings, (await File.ReadAllTextAsync(settings)).Replace("\"urls\"", $"{streams} \"urls\""));

        var token = await FirstLineAsync(Start(folder, "token create desk --role operator"));
        using var service = Start(folder, "serve --urls http://127.0.0.1:0");
        try
        {
            using var console = Client(await UrlAsync(service), token);
            List<double?> seconds = [];
            foreach (var pmu in pmus.Take(Spoofs))
            {
                await Task.Delay(TimeSpan.FromSeconds(3));
                simulator.Set(pmu.Bus, new Misbehaviour.Clock(Degrees));
                seconds.Add(await TimeIncidentAsync(console, pmu.Id));
                simulator.Set(pmu.Bus, null);
            }

            List<double> times = [.. seconds.OfType<double>().Order()];
            Heading($"A clock spoofed by {Degrees} degree, among {pmus.Length} PMUs", "Became an incident", "Median", "Slowest");
            Row($"{times.Count} of {Spoofs}", Time(times[times.Count / 2]), Time(times[^1]));
        }
        finally
        {
            await RemoveAsync(service, folder);
            await stop.CancelAsync();
            await playing;
        }
    }

    /// <summary>Null if there is none after five seconds, as when the finding stays uncertain.</summary>
    private static async Task<double?> TimeIncidentAsync(HttpClient console, string pmu)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 5; await Task.Delay(10))
        {
            var newest = await console.GetFromJsonAsync<JsonElement[]>("api/v1/incidents?limit=1");
            var reports = newest is [var incident] ? incident.GetProperty("reports").EnumerateArray().ToList() : [];
            if (reports.Exists(report => report.GetProperty("pmus")[0].GetString() == pmu))
            {
                return clock.Elapsed.TotalSeconds;
            }
        }

        return null;
    }
}
