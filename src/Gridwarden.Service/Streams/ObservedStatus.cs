using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>Takes into the current state what the PMUs' data shows: open branches, and PMUs that give nothing usable.</summary>
internal sealed class ObservedStatus(StreamListener listener, ObservedBranches branches, Store store, TimeProvider clock)
{
    /// <summary>Frames drop and clocks unlock every day. Advice changes only for a PMU that stays away.</summary>
    private static readonly TimeSpan LongestDropout = TimeSpan.FromMinutes(1);

    private Dictionary<string, DateTimeOffset> unusableSince = [];
    private StreamSnapshot? followed;

    /// <summary>While no frames come, all stays as it was last seen. The advice follows on another thread.</summary>
    public void Follow(StreamSnapshot? snapshot)
    {
        if (snapshot is null || ReferenceEquals(snapshot, followed))
        {
            return;
        }

        // Data of another time, such as yesterday's in a loop, must not bring back a line or a PMU for the advice to count on.
        var isStale = listener.Sources.Any(source => source.IsStaleAt(snapshot.Stamp));
        branches.Follow(isStale ? snapshot with { ClosedBranches = [] } : snapshot);
        if (snapshot.IsSettled)
        {
            FollowPmus(snapshot, isStale);
        }

        followed = snapshot;
    }

    private void FollowPmus(StreamSnapshot snapshot, bool isStale)
    {
        var absentOrFlagged = snapshot.Pmus.Where(pmu => pmu.State is PmuState.Absent or PmuState.Flagged);
        var unusable = absentOrFlagged.Select(pmu => SiteCalibration.IdOf(pmu.Id));
        var (now, known) = (clock.GetUtcNow(), store.Read(sql => sql.Unavailable(StatusSource.Pmus)));
        unusableSince = Unexplained([.. unusable.Except(known)]).ToDictionary(pmu => pmu, pmu => unusableSince.GetValueOrDefault(pmu, now));
        HashSet<string> unavailable =
        [
            .. isStale ? known : known.Intersect(unusable),
            .. unusableSince.Where(spell => now - spell.Value >= LongestDropout).Select(spell => spell.Key),
        ];
        if (!unavailable.SetEquals(known))
        {
            store.Write(sql => sql.SaveUnavailable(StatusSource.Pmus, unavailable));
        }
    }

    /// <summary>
    /// A PMU that an operator has disconnected on our advice is absent too, and could be restored. And while a source is down,
    /// it may be only we who cannot hear its PMUs.
    /// </summary>
    private IEnumerable<string> Unexplained(List<string> unusable)
    {
        if (unusable.Count == 0 || listener.Sources.Any(source => source.State is not (SourceState.Receiving or SourceState.Stale)))
        {
            return [];
        }

        return unusable.Except(
            store.Read(sql => sql.LiveIncidents()).SelectMany(incident => incident.Out.Concat(incident.Response.Disconnect))
        );
    }
}
