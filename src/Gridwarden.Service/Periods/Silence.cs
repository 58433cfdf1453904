using Gridwarden.Input;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Periods;

/// <summary>Raises one alarm for each spell in which no new results come. Repeats are no sign of life.</summary>
internal sealed class Silence(Store store, DetectorRegistry detectors, SiteSettings settings, TimeProvider clock, ILogger<Silence> log)
    : RecurringJob("silence", TimeSpan.FromSeconds(1), log)
{
    private readonly DateTimeOffset started = clock.GetUtcNow();
    private DateTimeOffset? announced;

    private TimeSpan Patience => settings.SilenceSeconds is { } seconds ? TimeSpan.FromSeconds(seconds) : 2.5 * detectors.Active.Step;

    /// <summary>A restart does not set the wait back, or frequent ones would hide a silence for good.</summary>
    public bool IsSilent(DateTimeOffset? lastArrival) => clock.GetUtcNow() - (lastArrival ?? started) > Patience;

    public override Task RunOnceAsync(CancellationToken cancellation)
    {
        var last = store.Read(sql => sql.LastArrival());
        var since = last ?? DateTimeOffset.MinValue;

        // After a restart, the feed gets a moment to send what it has been holding.
        if (
            IsSilent(last)
            && announced != since
            && clock.GetUtcNow() - started >= TimeSpan.FromSeconds(Math.Min(60, Patience.TotalSeconds))
        )
        {
            var summary = last is null
                ? "The feed is silent: no results have come yet."
                : $"The feed is silent: no new results have come since {Words.Time(since)}.";
            if (store.Read(sql => sql.Number($"SELECT id FROM alarms WHERE body ->> 'summary' = {summary}")) is null)
            {
                store.Write(sql => sql.Raise(AlarmKind.Silence, summary, clock.GetUtcNow()));
            }
            announced = since;
        }

        return Task.CompletedTask;
    }
}
