using Gridwarden.Service.Alarms;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;

namespace Gridwarden.Service.Streams;

/// <summary>Finds the PMUs whose data, or some of it, has long been absent or flagged. A lie there would go unseen.</summary>
internal sealed class UnusablePmus
{
    // Frames drop and clocks unlock every day. Sound time counts against this, so that a PMU which flaps is found too.
    private static readonly TimeSpan ToRaise = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan ToClear = TimeSpan.FromSeconds(20);

    private readonly Dictionary<int, TimeSpan> unusableFor = [];
    private readonly SortedSet<int> lasting = [];
    private DateTimeOffset? first;
    private DateTimeOffset? last;

    /// <summary>After a restart, an alarm stands until there has been time to raise it again.</summary>
    public void Track(Sql sql, StreamSnapshot snapshot, DateTimeOffset now)
    {
        var events = snapshot.OpenEvents.Where(found => found.Verdict == EventVerdict.Quality).ToList();
        var unusable = snapshot.Pmus.Where(pmu => pmu.State is PmuState.Absent or PmuState.Flagged).Select(pmu => pmu.Id);
        Count([.. unusable, .. events.SelectMany(found => found.Pmus)], now - last ?? TimeSpan.Zero);
        first ??= now;
        last = now;

        // A PMU that was disconnected on our advice is meant to be absent.
        var incidents = lasting.Count == 0 ? [] : sql.LiveIncidents();
        var advised = incidents.SelectMany(incident => incident.Out.Concat(incident.Response.Disconnect));
        ImmutableArray<string> pmus = [.. lasting.Select(SiteCalibration.IdOf).Except(advised)];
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
