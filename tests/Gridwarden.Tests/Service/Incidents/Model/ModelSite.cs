using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Settings;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Simulation;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace Gridwarden.Tests.Service.Incidents.Model;

/// <summary>A random small site, served without HTTP or background jobs, so that thousands of steps are quick and repeatable.</summary>
internal sealed class ModelSite : IDisposable
{
    public const int Buses = 8;
    public const int PmuCount = 7;

    private const string Memory = "/dev/shm";

    // Waiting for a real disk would take most of the time.
    private readonly DirectoryInfo folder = Directory.Exists(Memory)
        ? Directory.CreateDirectory(Path.Combine(Memory, $"gridwarden-{Guid.NewGuid():N}"))
        : Directory.CreateTempSubdirectory("gridwarden-");

    private Store store = null!;
    private DetectorRegistry detectors = null!;

    public ModelSite(RandomStream random)
    {
        var ring = Enumerable.Range(1, Buses).Select(bus => TestGrids.Line(bus, bus % Buses + 1));
        var chords = Enumerable.Range(0, 4).Select(_ => random.Next(Buses)).Select(bus => (bus, other: (bus + 1 + random.Next(5)) % Buses));
        Grid = TestGrids.Of(
            [.. Enumerable.Repeat(10.0, Buses)],
            [.. ring, .. chords.Select(chord => TestGrids.Line(chord.bus + 1, chord.other + 1))],
            TestGrids.Unit(1, 10)
        );
        var skipped = random.Next(Buses);
        PmuBuses = [.. Enumerable.Range(0, PmuCount).Select(pmu => (skipped + pmu + 1) % Buses + 1)];
        Meters = [.. Enumerable.Range(0, random.Next(3)).Select(_ => new InjectionMeter(1 + random.Next(Buses))).Distinct()];
        for (var pmu = 0; pmu < PmuCount; pmu++)
        {
            for (var other = 0; other < pmu; other++)
            {
                Routers[pmu, other] = Routers[other, pmu] = 1 + random.Next(3);
            }
        }

        var ids = Enumerable.Range(0, PmuCount).ToList();
        History = [.. Simulation.Run(Grid, new(LoadProfile.Synthetic(Clock.GetUtcNow().AddDays(-2), 30)))];
        Settings = new("Model", Write("detector.json", SiteFolder.TextOf(Detector.Train(Grid, History).Save)), "")
        {
            Path = Path.Combine(folder.FullName, "gridwarden.json"),
            Pmus = Write("pmus.csv", ["id,bus", .. ids.Select(pmu => $"{pmu},{PmuBuses[pmu]}")]),
            Distances = Write(
                "distances.csv",
                [$",{string.Join(',', ids)}", .. ids.Select(pmu => $"{pmu},{string.Join(',', ids.Select(other => Routers[pmu, other]))}")]
            ),
            Meters = Meters.Length == 0 ? null : Write("meters.csv", ["kind,bus", .. Meters.Select(meter => $"injection,{meter.Bus}")]),
            Response = new() { DelaySeconds = 0.1 * random.Next(4), Threshold = new[] { 1e-4, 1e-3, 2.6e-3 }[random.Next(3)] },
            ResponseTimeLimitSeconds = 3600,
        };
        var stream = new StreamSimulator(Grid, PmuBuses.Select((bus, pmu) => (pmu + 1, bus)));
        Calibration = Calibrator.Calibrate(Grid, stream.Channels, stream.Frames().Take(30)).Calibration;
        Start();
    }

    public Grid Grid { get; }

    public StreamCalibration Calibration { get; }

    /// <summary>A PMU's id is its index here.</summary>
    public int[] PmuBuses { get; }

    public int[,] Routers { get; } = new int[PmuCount, PmuCount];

    public InjectionMeter[] Meters { get; }

    public List<Period> History { get; }

    public SiteSettings Settings { get; }

    public FakeTimeProvider Clock { get; } = new(new DateTimeOffset(2026, 1, 1, 0, 0, 0, default));

    public IncidentService Service { get; private set; } = null!;

    public Feed Feed { get; private set; } = null!;

    public Deployment Deployment => detectors.Active;

    public CurrentState State => store.Read(sql => CurrentState.Read(sql, detectors, Clock.GetUtcNow()));

    public Alarm? DarkAlarm => store.Read(sql => sql.LiveAlarms()).SingleOrDefault(alarm => alarm.Kind == AlarmKind.DarkBus);

    public T Read<T>(Func<Sql, T> work) => store.Read(work);

    public void SetUnavailable(IEnumerable<string> pmus)
    {
        store.Write(sql => sql.SaveUnavailable(StatusSource.Pmus, pmus));
        Service.FollowGrid();
    }

    /// <summary>Tells the site what a monitor that has settled says of the branches.</summary>
    public void Observe(IEnumerable<int> open, IEnumerable<int> closed)
    {
        var snapshot = new StreamSnapshot(Clock.GetUtcNow(), TimeSpan.FromSeconds(5), [], [], Calibration, [.. open], [.. closed], []);
        new ObservedBranches(detectors, store, Clock).Follow(snapshot);
        Service.FollowGrid();
    }

    public void Restart()
    {
        Stop();
        Start();
    }

    public void Dispose()
    {
        Stop();
        folder.Delete(recursive: true);
    }

    private string Write(string name, params string[] lines)
    {
        File.WriteAllLines(Path.Combine(folder.FullName, name), lines);
        return name;
    }

    private void Start()
    {
        store = Store.Open(Settings.DatabasePath);
        detectors = new(store, new(store, Settings, Clock), Settings, Clock, NullLogger<DetectorRegistry>.Instance);
        Service = new(store, detectors, new(store, detectors, new(store, detectors, Clock), Clock), Settings, Clock);
        Feed = new(store, Service, Settings, Clock);
        Service.FollowGrid();
    }

    private void Stop()
    {
        Feed.Dispose();
        store.Dispose();
    }
}
