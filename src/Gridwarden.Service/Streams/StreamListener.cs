using System.Collections.Concurrent;
using System.Diagnostics;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>What the monitor knew at one frame.</summary>
/// <param name="Stamp">That frame's.</param>
/// <param name="Running">How long the monitor had had frames by then.</param>
/// <param name="Pmus">Each calibrated PMU.</param>
/// <param name="OpenEvents">Those that had not ended.</param>
/// <param name="Grid">The calibration's.</param>
/// <param name="OpenBranches">By the numbers of that grid.</param>
/// <param name="Disagreements">The worst in each of the last seconds, in standard deviations.</param>
internal sealed record StreamSnapshot(
    DateTimeOffset Stamp,
    TimeSpan Running,
    ImmutableArray<PmuStatus> Pmus,
    ImmutableArray<StreamEvent> OpenEvents,
    Grid Grid,
    ImmutableArray<int> OpenBranches,
    ImmutableList<(TimeSpan Running, double Worst)> Disagreements
);

/// <summary>An event that has been raised, revised or ended. Each run of the monitor numbers its own from 1.</summary>
internal sealed record StreamNews(int Run, StreamEvent Event);

/// <summary>
/// Runs the monitor on a thread of its own. It touches neither the store nor a solver, so that a slow disk or a long search
/// never makes it fall behind; <see cref="StreamSupervisor"/> acts on what it finds.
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

    private readonly DetectorRegistry detectors;
    private readonly SiteSettings settings;
    private readonly Dictionary<int, TimeSpan> lastChecked = [];
    private volatile PhasorFeed feed;
    private volatile StreamSnapshot? latest;
    private long lastFrame;
    private int runs;

    public StreamListener(DetectorRegistry detectors, SiteSettings settings, ILogger<StreamListener> log)
        : base("stream monitor", TimeSpan.FromSeconds(5), log)
    {
        (this.detectors, this.settings, feed) = (detectors, settings, StreamSources.NewFeed(settings));
    }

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
        InputException.Require(
            detectors.Active.Calibration is not null,
            $"No calibration is in force, so no PMU's data is checked. Confirm the proposal under Fleet."
        );
        (feed, latest) = (runs == 0 ? feed : StreamSources.NewFeed(settings), null);
        using var frames = feed.Frames(stop).GetEnumerator();
        while (detectors.Active is { Calibration: not null } site && Monitor(frames, site))
        {
            // Another calibration starts a new run on the same connections.
        }
    }

    /// <returns>True once a fleet with another calibration is in force, and false if the frames end.</returns>
    private bool Monitor(IEnumerator<AlignedFrame> frames, Deployment site)
    {
        (runs, latest) = (runs + 1, null);
        lastChecked.Clear();
        var (calibration, sha256) = (site.Calibration!, site.Tables[FileKind.Calibration]!.Sha256);
        var (monitor, running, worst) = (new StreamMonitor(calibration), new Stopwatch(), 0.0);
        while (frames.MoveNext())
        {
            var frame = frames.Current;
            running.Start();
            Recorder.Add(frame);
            var news = monitor.Check(frame);
            worst = Math.Max(worst, monitor.Disagreement);
            Volatile.Write(ref lastFrame, Stopwatch.GetTimestamp());
            if (!(running.Elapsed - latest?.Running < SnapshotInterval) || news.Any(found => found.Verdict != EventVerdict.Quality))
            {
                (latest, worst) = (Snapshot(monitor, calibration.Grid, frame.Time, running.Elapsed, worst), 0);
            }

            foreach (var found in news.Where(found => found.Verdict != EventVerdict.Quality || News.Count < MostWaiting))
            {
                News.Enqueue(new(runs, found));
            }

            if (detectors.Active.Tables[FileKind.Calibration]?.Sha256 != sha256)
            {
                return true;
            }
        }

        return false;
    }

    private StreamSnapshot Snapshot(StreamMonitor monitor, Grid grid, DateTimeOffset stamp, TimeSpan running, double worst)
    {
        var earlier = (latest?.Disagreements ?? []).RemoveAll(sample => (running - sample.Running).TotalSeconds > SecondsCharted);
        return new(
            stamp,
            running,
            [.. monitor.Pmus().Select(pmu => Steadied(pmu, running))],
            monitor.OpenEvents,
            grid,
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
