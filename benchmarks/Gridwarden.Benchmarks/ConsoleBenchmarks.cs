using System.Diagnostics;
using System.Net.Http.Json;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Response;
using Gridwarden.Tests.Support;
using Microsoft.Playwright;
using static Gridwarden.Benchmarks.Measure;
using static Gridwarden.Benchmarks.ServiceProcess;

namespace Gridwarden.Benchmarks;

/// <summary>What an operator waits for on a large grid: the curve of the trade-off, and pages in a real browser.</summary>
internal static class ConsoleBenchmarks
{
    private const int Compromised = 12;
    private const int Attacks = 9;
    private const int Visits = 5;

    private const string BytesLoaded = """
        () => [...performance.getEntriesByType('navigation'), ...performance.getEntriesByType('resource')]
            .filter(entry => entry.initiatorType !== 'fetch')
            .reduce((sum, entry) => sum + entry.decodedBodySize, 0)
        """;

    public static async Task RunAsync()
    {
        TradeOffs(GridFile.Open("case_ACTIVSg2000"));
        var folder = Directory.CreateTempSubdirectory("gridwarden-benchmark-");
        try
        {
            await PagesAsync(GridFile.Open("case13659pegase"), folder.FullName);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void TradeOffs(Grid grid)
    {
        var (fleet, random) = (RoutedFleet.Of(grid), new RandomStream(1));
        var responder = new Responder(grid, PmuNetwork.FromLinks(fleet.Pmus, fleet.Links), null, new() { DelaySeconds = 20 });
        Heading($"The trade-off on {grid.Name} at 20 s", "Advised", "Knee", "Points", "Largest gap", "Response", "Curve", "Its CPU time");
        for (var attack = 0; attack < Attacks; attack++)
        {
            var incident = new Incident([.. random.Shuffled(fleet.Pmus).Take(Compromised).Select(pmu => pmu.Id)]);
            var (answering, response) = Once(() => responder.Respond(incident));
            var before = Environment.CpuUsage.TotalTime;
            var (seconds, curve) = Once(() => responder.TradeOff(incident, response)!);
            Row(
                $"{response.Precautionary.Length}",
                $"{curve.Knee.Extra}",
                $"{curve.Points.Length}",
                $"{curve.Points.Max(point => point.Gap):0.####%}",
                Time(answering),
                Time(seconds),
                Time((Environment.CpuUsage.TotalTime - before).TotalSeconds)
            );
        }
    }

    private static async Task PagesAsync(Grid grid, string folder)
    {
        var fleet = WriteSite(grid, folder);
        var token = await FirstLineAsync(Start(folder, "token create desk --role operator"));
        using var service = Start(folder, "serve --urls http://127.0.0.1:0");
        try
        {
            var url = await UrlAsync(service);
            using var client = Client(url, token);
            (await client.PostAsJsonAsync("api/v1/incidents", new { compromised = fleet.Spaced(Compromised) })).EnsureSuccessStatusCode();

            using var playwright = await Playwright.CreateAsync();
            var program = Environment.GetEnvironmentVariable("CHROMIUM") ?? "/usr/bin/chromium";
            await using var chromium = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = program });
            var page = await chromium.NewPageAsync(new() { ViewportSize = new() { Width = 1440, Height = 900 } });
            await page.GotoAsync($"{url}");
            await page.GetByLabel("Token").FillAsync(token);
            Heading($"The console on {grid.Name}, with {Compromised} PMUs compromised", "Page", "First", "Median", "Size");
            await TimeAsync(page, "Status", () => page.Keyboard.PressAsync("Enter"));
            await TimeAsync(page, "Incident", () => page.GotoAsync($"{url}incidents/1"));
        }
        finally
        {
            service.Kill();
            await service.WaitForExitAsync();
        }
    }

    /// <summary>A page is usable once its map has answered a key by drawing the first compromised PMU.</summary>
    private static async Task TimeAsync(IPage page, string name, Func<Task> open)
    {
        List<double> times = [];
        for (var visit = 0; visit <= Visits; visit++)
        {
            var clock = Stopwatch.StartNew();
            await (visit == 0 ? open() : page.ReloadAsync());
            await page.Locator(".viewport.movable").PressAsync("n");
            await page.WaitForFunctionAsync("() => document.querySelector('.diagram .ring') !== null");
            times.Add(clock.Elapsed.TotalSeconds);
        }

        var megabytes = await page.EvaluateAsync<double>(BytesLoaded) / 1e6;
        Row(name, Time(times[0]), Time(times.Skip(1).Order().ElementAt(Visits / 2)), $"{megabytes:F2} MB");
    }

    public static RoutedFleet WriteSite(Grid grid, string folder)
    {
        var fleet = RoutedFleet.Of(grid);
        fleet.WriteTables(folder);
        var hours = Simulation.Run(grid, new(LoadProfile.Synthetic(DateTimeOffset.UnixEpoch, 30)));
        OutputFile.Write(Path.Combine(folder, "detector.json"), Detector.Train(grid, hours).Save);
        File.WriteAllText(
            Path.Combine(folder, "gridwarden.json"),
            """
            { "name": "Large", "detector": "detector.json", "pmus": "pmus.csv", "links": "links.csv", "response": { "delaySeconds": 20 } }
            """
        );
        return fleet;
    }
}
