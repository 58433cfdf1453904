using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Periods;

/// <summary>How the feed is doing.</summary>
/// <param name="LastArrival">When new results last came. Repeats are no sign of life.</param>
/// <param name="IsSilent">Whether that is too long ago.</param>
/// <param name="Newest">The time of the newest period, leaving out those dated ahead while there are others.</param>
/// <param name="IsStale">Whether that period is too far from the present to say anything about it.</param>
internal sealed record FeedState(DateTimeOffset? LastArrival, bool IsSilent, DateTimeOffset? Newest, bool IsStale);

/// <summary>Raises one alarm for each spell in which no new results come, and one for each in which none is for the present.</summary>
internal sealed class FeedMonitor(
    Store store,
    DetectorRegistry detectors,
    SiteSettings settings,
    TimeProvider clock,
    ILogger<FeedMonitor> log
) : RecurringJob("silence", TimeSpan.FromSeconds(1), log)
{
    private readonly DateTimeOffset started = clock.GetUtcNow();
    private DateTimeOffset? announced;
    private DateTimeOffset? staleSince;

    private TimeSpan Step => detectors.Active.Step;

    private TimeSpan Patience => settings.SilenceSeconds is { } seconds ? TimeSpan.FromSeconds(seconds) : 2.5 * Step;

    /// <summary>A period's time is its start, and its results may come at its end.</summary>
    private TimeSpan OldestUseful => settings.StaleSeconds is { } seconds ? TimeSpan.FromSeconds(seconds) : Patience + Step;

    /// <summary>After a restart or an outage, the feed gets a moment to send what it has been holding.</summary>
    private TimeSpan CatchUpTime => TimeSpan.FromSeconds(Math.Min(60, Patience.TotalSeconds));

    /// <summary>A restart does not set the wait back, or frequent ones would hide a silence for good.</summary>
    public FeedState State(Sql sql)
    {
        var (now, lastArrival) = (clock.GetUtcNow(), sql.LastArrival());
        var newest = sql.LatestPeriods(now + Step, 1).FirstOrDefault()?.Time;
        return new(lastArrival, now - (lastArrival ?? started) > Patience, newest, (now - newest)?.Duration() > OldestUseful);
    }

    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        var feed = store.Read(State);
        WatchSilence(feed);
        WatchAge(feed);
        return Task.CompletedTask;
    }

    private void WatchSilence(FeedState feed)
    {
        var since = feed.LastArrival ?? DateTimeOffset.MinValue;
        if (!feed.IsSilent || announced == since || clock.GetUtcNow() - started < CatchUpTime)
        {
            return;
        }

        var summary = feed.LastArrival is null
            ? "The feed is silent: no results have come yet."
            : $"The feed is silent: no new results have come since {Words.Time(since)}.";
        if (store.Read(sql => sql.Number($"SELECT id FROM alarms WHERE body ->> 'summary' = {summary}")) is null)
        {
            store.Write(sql => sql.Raise(AlarmKind.Silence, summary, clock.GetUtcNow()));
        }

        announced = since;
    }

    /// <summary>A silent feed goes stale too, but it has its own alarm.</summary>
    private void WatchAge(FeedState feed)
    {
        var now = clock.GetUtcNow();
        staleSince = feed is { IsStale: true, IsSilent: false } ? staleSince ?? now : null;
        if (!feed.IsStale)
        {
            store.Write(sql => sql.Track(AlarmKind.Stale, null, now));
        }
        else if (now - staleSince >= CatchUpTime)
        {
            var summary = $"Results arrive, but none is for the present: the nearest period is that of {Words.Time(feed.Newest!.Value)}.";
            store.Write(sql => sql.Track(AlarmKind.Stale, new Condition(summary, []), now));
        }
    }
}
