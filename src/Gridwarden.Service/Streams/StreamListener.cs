using System.Collections.Concurrent;
using System.Diagnostics;
using Gridwarden.Input;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Hosting;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>What the monitor knew at one frame.</summary>
/// <param name="Stamp">That frame's.</param>
/// <param name="Running">How long the monitor had had frames by then.</param>
/// <param name="Pmus">Each calibrated PMU.</param>
/// <param name="OpenEvents">Those that had not ended.</param>
/// <param name="OpenBranches">By the numbers of the calibration's grid.</param>
/// <param name="Disagreements">The worst in each of the last seconds, in standard deviations.</param>
internal sealed record StreamSnapshot(
    DateTimeOffset Stamp,
    TimeSpan Running,
    ImmutableArray<PmuStatus> Pmus,
    ImmutableArray<StreamEvent> OpenEvents,
    ImmutableArray<int> OpenBranches,
    ImmutableList<(TimeSpan Running, double Worst)> Disagreements
);

/// <summary>An event that has been raised, revised or ended. Each run of the monitor numbers its own from 1.</summary>
internal sealed record StreamNews(int Run, StreamEvent Event);

/// <summary>
/// Runs the monitor on a thread of its own. It touches neither the store nor a solver, so that a slow disk or a long search
/// never makes it fall behind; <see cref="StreamWatch"/> acts on what it finds.
/// </summary>
internal sealed class StreamListener : RecurringJob
{
    private const int SecondsCharted = 120;

    /// <summary>With so many events waiting, those of quality are dropped. The others never are.</summary>
    private const int MostWaiting = 10_000;

    private static readonly TimeSpan SnapshotInterval = TimeSpan.FromSeconds(1),
        Moment = TimeSpan.FromSeconds(3.5),
        LongestSilence = TimeSpan.FromSeconds(5),
        Recorded = TimeSpan.FromSeconds(30);

    private readonly SiteSettings settings;
    private readonly Dictionary<int, TimeSpan> lastChecked = [];
    private volatile PhasorFeed feed;
    private volatile StreamSnapshot? latest;
    private long lastFrame;
    private int runs;

    public StreamListener(DetectorRegistry detectors, SiteSettings settings, ILogger<StreamListener> log)
        : base("stream monitor", TimeSpan.FromSeconds(5), log)
    {
        var file = InputSource.FromFile(settings.Resolve(settings.Streams!.Calibration), log.Doubt);
        (this.settings, Calibration, feed) = (
            settings,
            StreamSetup.ReadCalibration(file, detectors.Active.Pmus),
            StreamSetup.NewFeed(settings)
        );
    }

    public StreamCalibration Calibration { get; }

    public FrameRecorder Recorder { get; } = new(Recorded);

    public ConcurrentQueue<StreamNews> News { get; } = [];

    public ImmutableArray<SourceHealth> Sources => feed.Health;

    /// <summary>Null unless frames are being checked now.</summary>
    public StreamSnapshot? Current => Stopwatch.GetElapsedTime(Volatile.Read(ref lastFrame)) < LongestSilence ? latest : null;

    /// <summary>A run ends only by failing, so that failure stands until the next is at work.</summary>
    public override string? Fault => Current is null ? base.Fault : null;

    public override Task RunOnceAsync(CancellationToken cancellation) =>
        Task.Factory.StartNew(() => Listen(cancellation), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private void Listen(CancellationToken stop)
    {
        (feed, latest) = (runs++ == 0 ? feed : StreamSetup.NewFeed(settings), null);
        lastChecked.Clear();
        var (monitor, running, worst) = (new StreamMonitor(Calibration), new Stopwatch(), 0.0);
        foreach (var frame in feed.Frames(stop))
        {
            running.Start();
            Recorder.Add(frame);
            var news = monitor.Check(frame);
            worst = Math.Max(worst, monitor.Disagreement);
            Volatile.Write(ref lastFrame, Stopwatch.GetTimestamp());
            if (!(running.Elapsed - latest?.Running < SnapshotInterval) || news.Any(found => found.Verdict != EventVerdict.Quality))
            {
                (latest, worst) = (Snapshot(monitor, frame.Time, running.Elapsed, worst), 0);
            }

            foreach (var found in news.Where(found => found.Verdict != EventVerdict.Quality || News.Count < MostWaiting))
            {
                News.Enqueue(new(runs, found));
            }
        }
    }

    private StreamSnapshot Snapshot(StreamMonitor monitor, DateTimeOffset stamp, TimeSpan running, double worst)
    {
        var earlier = (latest?.Disagreements ?? []).RemoveAll(sample => (running - sample.Running).TotalSeconds > SecondsCharted);
        return new(
            stamp,
            running,
            [.. monitor.Pmus().Select(pmu => Steadied(pmu, running))],
            monitor.OpenEvents,
            monitor.OpenBranches,
            earlier.Add((running, worst))
        );
    }

    /// <summary>On a large fleet every frame lacks a few PMUs. One that was checked a moment ago still counts as checked.</summary>
    private PmuStatus Steadied(PmuStatus pmu, TimeSpan running)
    {
        if (pmu.State == PmuState.Checked)
        {
            lastChecked[pmu.Id] = running;
        }

        var wasChecked = lastChecked.TryGetValue(pmu.Id, out var then) && running - then < Moment;
        return wasChecked && pmu.State != PmuState.Suspect ? pmu with { State = PmuState.Checked } : pmu;
    }
}
