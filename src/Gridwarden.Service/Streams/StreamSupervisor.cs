using System.Diagnostics;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>Brings what the monitor finds into the site: events, status, recordings, and alarms when it cannot see.</summary>
internal sealed class StreamSupervisor(
    StreamListener listener,
    StreamEventHandler events,
    Recordings recordings,
    ObservedStatus status,
    Store store,
    TimeProvider clock,
    ILogger<StreamSupervisor> log
) : RecurringJob("streams", TimeSpan.FromMilliseconds(50), log)
{
    /// <summary>A source that is back within this has only been restarted.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan AlarmInterval = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, DateTimeOffset> troubleSince = [];
    private readonly UnusablePmus unusable = new();
    private volatile Condition? streamDown;
    private long lastAlarms;

    /// <summary>Kept until it is stored, so that a failure loses nothing.</summary>
    private List<StreamNews> batch = [];

    public override string? Fault => base.Fault ?? streamDown?.Summary;

    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        // A storm of events must leave time for the alarms and the recordings.
        while (TakeNews() && Stopwatch.GetElapsedTime(lastAlarms) < AlarmInterval && !cancellation.IsCancellationRequested)
        {
            // Each batch is short, and a lie is always in the next.
        }

        if (Stopwatch.GetElapsedTime(lastAlarms) >= AlarmInterval)
        {
            lastAlarms = Stopwatch.GetTimestamp();
            var snapshot = listener.Current;
            var now = clock.GetUtcNow();
            streamDown = StreamDown(snapshot, now);
            store.Write(sql => TrackAlarms(sql, snapshot, now));
            recordings.WriteDue(listener.Recorder);
        }

        return Task.CompletedTask;
    }

    /// <returns>Whether there was any.</returns>
    private bool TakeNews()
    {
        var news = listener.News.Take(unstored: batch);
        batch = news;

        // A response should allow for a line that opened in the same instant.
        status.Follow(listener.Current);
        events.Store(news).ForEach(recordings.Want);
        batch = [];
        events.ReportLies();
        return news.Count > 0;
    }

    /// <summary>A source may be down, faulty or stale, or may send frames in which no calibrated PMU is sound.</summary>
    private Condition? StreamDown(StreamSnapshot? snapshot, DateTimeOffset now)
    {
        List<string> troubles = [.. listener.Sources.Where(source => source.State != SourceState.Receiving).Select(source => source.Name)];
        var isAnyChecked = snapshot?.Pmus.Any(pmu => pmu.State is PmuState.Checked or PmuState.Suspect || pmu.IsWatchedForSteps);
        if (troubles.Count == 0 && isAnyChecked != true)
        {
            troubles.Add("the sources together");
        }

        troubleSince.Keys.Except(troubles).ToList().ForEach(mended => troubleSince.Remove(mended));
        troubles.ForEach(trouble => troubleSince.TryAdd(trouble, now));
        ImmutableArray<string> lasting = [.. troubles.Where(trouble => now - troubleSince[trouble] >= Patience)];
        if (lasting.IsEmpty)
        {
            return null;
        }

        var sources = listener.Sources.Where(source => lasting.Contains(source.Name) && source.Problem is not null);
        var cause =
            sources.Select(source => $"At {source.Name}, {source.Problem}.").FirstOrDefault()
            ?? snapshot?.OpenEvents.FirstOrDefault(found => found.Verdict == EventVerdict.Quality)?.Evidence;
        var summary = $"No present phasors that can be checked come from {Words.List(lasting)}, so a lie could go unseen. {cause}";
        return new(summary.TrimEnd(), lasting);
    }

    private Alarm? TrackAlarms(Sql sql, StreamSnapshot? snapshot, DateTimeOffset now)
    {
        // After a restart, an alarm that a stream is down stands until frames come.
        if (streamDown is not null || troubleSince.Count == 0)
        {
            sql.Track(AlarmKind.StreamDown, streamDown, now);
        }

        // That alarm stands for its sources' PMUs. A source that fails often, but never for long, shows only in theirs.
        if (streamDown is null)
        {
            unusable.Track(sql, listener.Sources.Any(source => source.State == SourceState.Receiving) ? snapshot : null, now);
        }
        else
        {
            unusable.Pause();
        }

        return snapshot is null ? null : sql.Track(AlarmKind.LyingPmu, Unanswered(sql), now);
    }

    /// <summary>An incident can be ended while its PMU still lies, and the monitor raises no second event for that.</summary>
    private static Condition? Unanswered(Sql sql)
    {
        List<string> liars = [.. sql.OpenLies().Where(lie => lie is { Certain: true, Incident: not null }).SelectMany(lie => lie.Pmus)];
        ImmutableArray<string> unanswered =
            liars.Count == 0 ? [] : [.. liars.Except(sql.LiveIncidents().SelectMany(one => one.Compromised))];
        var summary = $"False data still comes from {Words.Named("PMU", unanswered)}, which no live incident has. Report it again.";
        return unanswered.IsEmpty ? null : new(summary, unanswered, IsUrgent: true);
    }
}
