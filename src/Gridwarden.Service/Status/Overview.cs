using Gridwarden.Detection;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Status;

/// <summary>The whole site at one moment.</summary>
public sealed record Situation(
    string Name,
    DateTimeOffset Now,
    long Detector,
    CheckedPeriod? LatestPeriod,
    DateTimeOffset? LastArrival,
    bool IsSilent,
    IReadOnlyList<Alarm> LiveAlarms,
    IReadOnlyList<IncidentRecord> LiveIncidents,
    int Pmus,
    IReadOnlyList<string> Disconnected,
    ImmutableArray<int> Unobserved,
    IReadOnlyList<DestinationStatus> Destinations,
    IReadOnlyDictionary<string, string> Faults
);

internal sealed class Overview(
    Store store,
    DetectorRegistry detectors,
    Silence silence,
    Outbox outbox,
    IEnumerable<RecurringJob> jobs,
    SiteSettings settings,
    TimeProvider clock
)
{
    /// <summary>Each part of the service, and what keeps it from working, if anything.</summary>
    public Dictionary<string, string?> Health() =>
        jobs.Select(job => (job.Name, job.Fault)).Prepend((Name: "store", store.Fault)).ToDictionary();

    public List<CheckedPeriod> LatestPeriods(Sql sql, int most) => sql.LatestPeriods(clock.GetUtcNow() + detectors.Active.Step, most);

    public Situation Now() =>
        store.Read(sql =>
        {
            var (site, incidents, lastArrival) = (detectors.Active, sql.LiveIncidents(), sql.LastArrival());
            var disconnected = incidents.Disconnected();

            // A clean result hides neither a tampered one for the same time, nor one that has only just come.
            var recent = LatestPeriods(sql, 10);
            var latest = recent
                .Where(period => period.Time == recent[0].Time)
                .Concat(sql.PeriodsBefore(long.MaxValue, 1))
                .MaxBy(period => period.Verdict == Verdict.Tampered);
            return new Situation(
                settings.Name,
                clock.GetUtcNow(),
                site.Id,
                latest,
                lastArrival,
                silence.IsSilent(lastArrival),
                sql.LiveAlarms(),
                incidents,
                site.Pmus.Length,
                disconnected,
                site.UnobservedWithout(disconnected),
                outbox.Status(sql),
                Health().Where(part => part.Value is not null).ToDictionary(part => part.Key, part => part.Value!)
            );
        });
}
