using System.Diagnostics;
using Gridwarden.Input;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Calibration;
using Gridwarden.Synchrophasors.Detectability;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>What the monitor knew at one frame.</summary>
/// <param name="Stamp">That frame's.</param>
/// <param name="Running">How long the monitor had had frames by then.</param>
/// <param name="Pmus">Each calibrated PMU.</param>
/// <param name="OpenEvents">Those that had not ended.</param>
/// <param name="Calibration">The monitor's.</param>
/// <param name="OpenBranches">By the numbers of its grid.</param>
/// <param name="ClosedBranches">Those that were seen to carry current. One that no PMU saw is in neither list.</param>
/// <param name="Disagreements">The worst in each of the last seconds, in standard deviations.</param>
internal sealed record StreamSnapshot(
    DateTimeOffset Stamp,
    TimeSpan Running,
    ImmutableArray<PmuStatus> Pmus,
    ImmutableArray<StreamEvent> OpenEvents,
    StreamCalibration Calibration,
    ImmutableArray<int> OpenBranches,
    ImmutableArray<int> ClosedBranches,
    ImmutableList<(TimeSpan Running, double Worst)> Disagreements
)
{
    /// <summary>What is checked, channel by channel. Null for the first seconds of a run.</summary>
    public DetectionLimits? Limits { get; init; }

    /// <summary>A new monitor needs a moment for every source to connect, and to find the PMUs that it should not trust.</summary>
    public bool IsSettled => Running >= TimeSpan.FromSeconds(3);
}

/// <summary>
/// Runs the monitor on a thread of its own. It touches neither the store nor a solver, so that a slow disk or a long search
/// never makes it fall behind; <see cref="StreamSupervisor"/> acts on what it finds.
/// </summary>
internal sealed class StreamListener : RecurringJob
{
    private const int SecondsCharted = 120;

    private static readonly TimeSpan SnapshotInterval = TimeSpan.FromSeconds(1),
        Moment = TimeSpan.FromSeconds(3.5),
        LongestSilence = TimeSpan.FromSeconds(5),
        Recorded = TimeSpan.FromSeconds(30);

    private readonly DetectorRegistry detectors;
    private readonly SiteSettings settings;
    private readonly ILogger log;
    private readonly Dictionary<int, (TimeSpan Running, PmuStatus Status)> lastChecked = [];
    private volatile PhasorFeed feed;
    private volatile StreamSnapshot? latest;
    private long lastFrame;
    private int runs;

    public StreamListener(DetectorRegistry detectors, SiteSettings settings, ILogger<StreamListener> log)
        : base("stream monitor", TimeSpan.FromSeconds(5), log)
    {
        (this.detectors, this.settings, this.log, feed) = (detectors, settings, log, StreamSources.NewFeed(settings));
    }

    public FrameRecorder Recorder { get; } = new(Recorded);

    public NewsQueue News { get; } = new();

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
        while (detectors.Active is { Calibration: not null } site && Run(frames, site))
        {
            // Another calibration starts a new run on the same connections.
        }
    }

    /// <summary>The next monitor knows nothing of this one's events, so those that are open are cut short.</summary>
    private bool Run(IEnumerator<AlignedFrame> frames, Deployment site)
    {
        var monitor = new StreamMonitor(site.Calibration!);
        var hasNewCalibration = false;
        try
        {
            return hasNewCalibration = Monitor(monitor, frames, site);
        }
        finally
        {
            var cause = hasNewCalibration ? "another calibration came into force" : EventsCutShort.Stopped;
            foreach (var open in monitor.OpenEvents)
            {
                News.Add(new(runs, open with { End = monitor.Time }) { CutShortBecause = cause });
            }
        }
    }

    /// <returns>True once a fleet with another calibration is in force, and false if the frames end.</returns>
    private bool Monitor(StreamMonitor monitor, IEnumerator<AlignedFrame> frames, Deployment site)
    {
        (runs, latest) = (runs + 1, null);
        lastChecked.Clear();
        var sha256 = site.Tables[FileKind.Calibration]!.Sha256;
        var running = new Stopwatch();
        var limits = new LiveLimits(monitor.Calibration, log);
        var worst = 0.0;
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
                (latest, worst) = (Snapshot(monitor, limits, frame.Time, running.Elapsed, worst), 0);
            }

            foreach (var found in news)
            {
                News.Add(new(runs, found));
            }

            if (detectors.Active.Tables[FileKind.Calibration]?.Sha256 != sha256)
            {
                return true;
            }
        }

        return false;
    }

    private StreamSnapshot Snapshot(StreamMonitor monitor, LiveLimits limits, DateTimeOffset stamp, TimeSpan running, double worst)
    {
        var earlier = (latest?.Disagreements ?? []).RemoveAll(sample => (running - sample.Running).TotalSeconds > SecondsCharted);
        ImmutableArray<PmuStatus> pmus = [.. monitor.Pmus().Select(pmu => Steadied(pmu, running))];
        return new(
            stamp,
            running,
            pmus,
            monitor.OpenEvents,
            monitor.Calibration,
            monitor.OpenBranches,
            monitor.ClosedBranches,
            earlier.Add((running, worst))
        )
        {
            Limits = limits.Follow(pmus, monitor.OpenBranches),
        };
    }

    /// <summary>On a large fleet every frame lacks a few PMUs. One that was checked a moment ago still counts as checked.</summary>
    private PmuStatus Steadied(PmuStatus pmu, TimeSpan running)
    {
        var wasChecked = lastChecked.TryGetValue(pmu.Id, out var then) && running - then.Running < Moment;
        if (pmu.State == PmuState.Checked || (pmu.IsWatchedForSteps && !(wasChecked && then.Status.State == PmuState.Checked)))
        {
            lastChecked[pmu.Id] = (running, pmu);
            return pmu;
        }

        return wasChecked && pmu.State != PmuState.Suspect && then.Status.State != PmuState.Suspect ? then.Status : pmu;
    }
}
