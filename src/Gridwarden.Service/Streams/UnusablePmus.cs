using Gridwarden.Service.Alarms;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;

namespace Gridwarden.Service.Streams;

/// <summary>Finds the PMUs whose data, or some of it, has long been absent or flagged. A lie there would go unseen.</summary>
internal sealed class UnusablePmus
{
    // Frames drop and clocks unlock every day, but blindness must show within a minute. Each unusable second adds one to a PMU's
    // count and each sound second takes off a half, so a PMU that flaps is found too.
    private static readonly TimeSpan ToRaise = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ToClear = TimeSpan.FromSeconds(20);

    private readonly Dictionary<int, TimeSpan> unusableFor = [];
    private readonly SortedSet<int> lasting = [];
    private ImmutableArray<PmuStatus> fleet = [];
    private DateTimeOffset? first;
    private DateTimeOffset? last;

    /// <summary>The time until the next <see cref="Track"/> counts against no PMU.</summary>
    public void Pause() => last = null;

    /// <summary>With no snapshot, no PMU is being checked. After a restart, an alarm stands until it could be raised again.</summary>
    public void Track(Sql sql, StreamSnapshot? snapshot, DateTimeOffset now)
    {
        fleet = snapshot?.Pmus ?? fleet;
        if (fleet.IsEmpty)
        {
            return;
        }

        var events = (snapshot?.OpenEvents ?? []).Where(found => found.Verdict == EventVerdict.Quality).ToList();
        var unusable = fleet.Where(pmu => snapshot is null || pmu.State is PmuState.Absent or PmuState.Flagged).Select(pmu => pmu.Id);
        Count([.. unusable, .. events.SelectMany(found => found.Pmus)], now - last ?? TimeSpan.Zero);
        first ??= now;
        last = now;

        ImmutableArray<string> pmus = lasting.Count == 0 ? [] : [.. lasting.Select(SiteCalibration.IdOf).Except(MeantToBeOut(sql, now))];
        if (!pmus.IsEmpty)
        {
            var cause = events.Find(found => found.Pmus.Any(pmu => pmus.Contains(SiteCalibration.IdOf(pmu))))?.Evidence;
            var summary = $"Data of {Words.Named("PMU", pmus)} cannot be checked, so a lie could go unseen. {cause}".TrimEnd();
            sql.Track(AlarmKind.UncheckedPmus, new(summary, pmus), now);
        }
        else if (unusableFor.Count == 0 || now - first > ToRaise)
        {
            sql.Track(AlarmKind.UncheckedPmus, null, now);
        }
    }

    /// <summary>On our advice, or for maintenance.</summary>
    private static IEnumerable<string> MeantToBeOut(Sql sql, DateTimeOffset now)
    {
        var advised = sql.LiveIncidents().SelectMany(incident => incident.Out.Concat(incident.Response.Disconnect));
        var underWay = sql.LiveMaintenance().Where(work => work.StateAt(now) == MaintenanceState.Active);
        return advised.Concat(underWay.Select(work => work.Pmu).OfType<string>());
    }

    private void Count(HashSet<int> unusable, TimeSpan step)
    {
        foreach (var pmu in unusable.Union(unusableFor.Keys).ToList())
        {
            var isUnusable = unusable.Contains(pmu);
            var time = unusableFor.TryGetValue(pmu, out var before) ? before + (isUnusable ? step : -step / 2) : TimeSpan.Zero;
            unusableFor[pmu] = time < ToRaise ? time : ToRaise;
            if (time >= ToRaise)
            {
                lasting.Add(pmu);
            }
            else if (time < ToClear)
            {
                lasting.Remove(pmu);
            }

            if (time < TimeSpan.Zero)
            {
                unusableFor.Remove(pmu);
            }
        }
    }
}
