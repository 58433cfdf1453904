using System.Diagnostics;
using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;
using static Gridwarden.Benchmarks.Measure;
using static Gridwarden.Benchmarks.ServiceProcess;

namespace Gridwarden.Benchmarks;

/// <summary>
/// The service as a process of its own on loopback, with one request for each period. Requests go out on schedule whether
/// or not earlier ones have been answered, so a stall counts against all that it delays.
/// </summary>
internal static class ServiceBenchmarks
{
    private const int PeriodsASecond = 200,
        WarmUpSeconds = 10,
        StretchSeconds = 30,
        Stretches = 4;

    public static async Task RunAsync()
    {
        await SpoofBenchmarks.RunAsync();
        var folder = Directory.CreateTempSubdirectory("gridwarden-benchmark-").FullName;
        var bodies = Prepare(folder);
        var (feed, desk) = (
            await FirstLineAsync(Start(folder, "token create ems --role feed")),
            await FirstLineAsync(Start(folder, "token create desk --role operator"))
        );
        using var service = Start(folder, "serve --urls http://127.0.0.1:0");
        try
        {
            var url = await UrlAsync(service);
            using HttpClient ems = Client(url, feed),
                console = Client(url, desk);
            Heading(
                $"{PeriodsASecond} periods a second on 24 buses, one in 20 tampered, and an incident each second",
                "Seconds",
                "Median",
                "99th percentile",
                "Slowest incident",
                "Memory"
            );
            for (var (stretch, from) = (0, 0); stretch <= Stretches; stretch++)
            {
                var seconds = stretch == 0 ? WarmUpSeconds : StretchSeconds;
                var incidents = OnScheduleAsync(seconds, 1, second => AttackAsync(console, second));
                var periods = await OnScheduleAsync(seconds, PeriodsASecond, async index =>
                    (
                        await ems.PostAsync(
                            new Uri("api/v1/periods", UriKind.Relative),
                            new StringContent(bodies[from * PeriodsASecond + index], null, "text/csv")
                        )
                    ).EnsureSuccessStatusCode()
                );
                service.Refresh();
                Row(
                    $"{from}-{from += seconds}",
                    Time(periods[periods.Length / 2]),
                    Time(periods[periods.Length * 99 / 100]),
                    Time((await incidents)[^1]),
                    $"{service.WorkingSet64 / 1e6:F0} MB"
                );
            }
        }
        finally
        {
            await RemoveAsync(service, folder);
        }
    }

    /// <summary>Writes the site's files, and returns a history of one row for each request.</summary>
    private static List<string> Prepare(string folder)
    {
        const int Learned = 337,
            Hours = 744;
        var (grid, start) = (GridFile.Open("case24_ieee_rts"), new DateTimeOffset(2015, 7, 1, 0, 0, 0, TimeSpan.Zero));
        var outages = ReliabilityTable.Read(InputSource.FromSample("rts24-reliability.csv")!, grid);
        List<Period> hours = [.. Simulation.Run(grid, new(LoadProfile.Synthetic(start, Hours)) { Reliability = outages })];
        OutputFile.Write(Path.Combine(folder, "detector.json"), Detector.Train(grid, hours[..Learned]).Save);
        Array.ForEach(["pmus", "distances", "meters"], table =>
            File.WriteAllBytes(Path.Combine(folder, $"{table}.csv"), InputSource.FromSample($"rts24-{table}.csv")!.ReadBytes())
        );
        File.WriteAllText(
            Path.Combine(folder, "gridwarden.json"),
            """
            { "name": "RTS", "detector": "detector.json", "pmus": "pmus.csv", "distances": "distances.csv", "meters": "meters.csv",
              "response": { "delaySeconds": 20 } }
            """
        );

        var database = grid.WithBranch(22, line => line with { Reactance = 1.5 * line.Reactance });
        var replayed = hours[Learned..]
            .Select((hour, index) => index % 100 < 5 ? Simulation.Redispatch(hour, database, FlowModel.Dc, default) : hour)
            .ToList();
        return
        [
            .. Enumerable
                .Range(0, PeriodsASecond * (WarmUpSeconds + Stretches * StretchSeconds))
                .Select(index =>
                {
                    using var text = new StringWriter(CultureInfo.InvariantCulture);
                    HistoryFile.Write(
                        text,
                        grid,
                        FlowModel.Dc,
                        [replayed[index % replayed.Count] with { Time = start.AddHours(Learned + index) }]
                    );
                    return text.ToString();
                }),
        ];
    }

    /// <summary>The time of an incident is that until its response has come. Its dismissal goes on meanwhile.</summary>
    private static async Task AttackAsync(HttpClient console, int second)
    {
        string[][] attacks =
        [
            ["1", "3", "7", "10"],
            ["8"],
            ["17"],
            ["2", "23"],
        ];
        var answer = await console.PostAsJsonAsync("api/v1/incidents", new { compromised = attacks[second % attacks.Length] });
        var incident = await answer.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>();
        _ = console.PostAsJsonAsync(
            $"api/v1/incidents/{incident.GetProperty("id")}/false-alarm",
            new { revision = incident.GetProperty("revision"), note = "A drill." }
        );
    }

    /// <summary>The seconds from when each request was due until it was answered, in rising order.</summary>
    private static Task<double[]> OnScheduleAsync(int seconds, int rate, Func<int, Task> request) =>
        Task
            .Factory.StartNew(
                async () =>
                {
                    var (clock, pending) = (Stopwatch.StartNew(), new List<Task<double>>());
                    async Task<double> TimedAsync(int index)
                    {
                        await request(index);
                        return clock.Elapsed.TotalSeconds - (double)index / rate;
                    }

                    for (var index = 0; index < seconds * rate; index++)
                    {
                        Thread.Sleep((int)Math.Max(0, Math.Ceiling(1000.0 * index / rate - clock.Elapsed.TotalMilliseconds)));
                        pending.Add(TimedAsync(index));
                    }

                    return (await Task.WhenAll(pending)).Order().ToArray();
                },
                default,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .Unwrap();
}
