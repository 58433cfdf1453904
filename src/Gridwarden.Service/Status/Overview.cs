using Gridwarden.Detection;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Periods;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;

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
)
{
    /// <summary>Those of the detector in force.</summary>
    public required BlindSpots BlindSpots { get; init; }

    /// <summary>The time of the newest period, leaving out those dated ahead while there are others.</summary>
    public required DateTimeOffset? NewestPeriod { get; init; }

    /// <summary>Whether that period is too far from the present to say anything about it.</summary>
    public required bool IsStale { get; init; }

    /// <summary>The branches that are open, though the baseline has them in service.</summary>
    public required ImmutableArray<Outage> Outages { get; init; }

    /// <summary>The PMUs that give no usable data, and that no advice counts on.</summary>
    public required ImmutableArray<string> Unavailable { get; init; }

    /// <summary>The time of the period that the status of the branches is from. Null if none has had a status.</summary>
    public required DateTimeOffset? StatusAsOf { get; init; }

    /// <summary>Null if the settings name no source of phasors.</summary>
    public required StreamStatus? Streams { get; init; }

    public required DiskStatus Disk { get; init; }

    /// <summary>What the settings say is still to be filled in.</summary>
    public required IReadOnlyList<string> ToDo { get; init; }
}

internal sealed class Overview(
    Store store,
    DetectorRegistry detectors,
    FeedMonitor feedMonitor,
    DiskMonitor diskMonitor,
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

    public CurrentState State(Sql sql) => CurrentState.Read(sql, detectors, clock.GetUtcNow());

    public Situation Now() => store.Read(Now);

    private Situation Now(Sql sql)
    {
        var (state, feed) = (State(sql), feedMonitor.State(sql));
        var faults = Health().Where(part => part.Value is not null).ToDictionary(part => part.Key, part => part.Value!);
        var listener = jobs.OfType<StreamListener>().SingleOrDefault();
        return new Situation(
            Name: settings.Name,
            Now: clock.GetUtcNow(),
            Detector: state.Site.Id,
            LatestPeriod: LatestPeriod(sql),
            LastArrival: feed.LastArrival,
            IsSilent: feed.IsSilent,
            LiveAlarms: sql.LiveAlarms(),
            LiveIncidents: state.Incidents.Reverse().ConvertAll(store.Marked),
            Pmus: state.Site.Pmus.Length,
            Disconnected: state.Disconnected,
            Unobserved: state.Unobserved,
            Destinations: outbox.Status(sql),
            Faults: faults
        )
        {
            BlindSpots = BlindSpots.Of(state.Site.Detector),
            NewestPeriod = feed.Newest,
            IsStale = feed.IsStale,
            Outages = state.Branches.Outages,
            Unavailable = state.Unavailable,
            StatusAsOf = state.Branches.AsOf,
            Streams = listener is null ? null : StreamStatus.Of(listener, state.Site),
            Disk = diskMonitor.Status(),
            ToDo = settings.ToDo,
        };
    }

    /// <summary>A clean result hides neither a tampered one for the same time, nor one that has only just come.</summary>
    private CheckedPeriod? LatestPeriod(Sql sql)
    {
        var recent = LatestPeriods(sql, 10);
        return recent
            .Where(period => period.Time == recent[0].Time)
            .Concat(sql.PeriodsBefore(long.MaxValue, 1))
            .MaxBy(period => period.Verdict == Verdict.Tampered);
    }
}
