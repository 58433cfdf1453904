using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution.Steps;

/// <summary>
/// The last minute of the fleet. Of each tenth of a second it takes the frame with the most PMUs, since their rates may differ. All but
/// the last few seconds are thinned out, and serve to look across a dropout or for the start of a lie.
/// </summary>
internal sealed class SnapshotHistory(MeasurementModel model, Instant instant)
{
    private const long SlotTicks = TimeSpan.TicksPerSecond / 10;

    // Per unit. With all of its phasors below this, a PMU's bus is dead and has no angle.
    private const double Dead = 0.05;

    // Every snapshot is kept for this long: the span across a reclose, and a filter's length before it.
    private static readonly TimeSpan Whole = TimeSpan.FromSeconds(3.5);
    private static readonly TimeSpan ThinnedInterval = TimeSpan.FromSeconds(2);

    // Longer than a filter spreads a step, which in class M at 30 frames a second is 7 frames, and a fault's 6 cycles.
    private static readonly TimeSpan FilterLength = TimeSpan.FromSeconds(0.35);

    private readonly List<Snapshot> snapshots = [];
    private readonly bool[] has = new bool[model.PmuIds.Length];
    private Snapshot? filling;
    private Snapshot? spare;
    private int thinned;

    /// <summary>Loads and units move too far in more than this for a step to stand out.</summary>
    public static TimeSpan LongestSpan { get; } = TimeSpan.FromMinutes(1);

    public Snapshot Latest => snapshots[^1];

    /// <summary>Takes the present frame. True if it has ended a tenth of a second, so that there is a new latest snapshot.</summary>
    public bool Add(DateTimeOffset now)
    {
        var isComplete = filling is not null && SlotOf(filling.Time) != SlotOf(now);
        if (isComplete)
        {
            snapshots.Add(filling!);
            filling = null;
            Thin();
        }

        for (var pmu = 0; pmu < has.Length; pmu++)
        {
            has[pmu] = IsLive(pmu) && !instant.IsSuspect(pmu);
        }

        if (filling is null || has.AsSpan().Count(true) > filling.Has.AsSpan().Count(true))
        {
            filling ??= spare ?? new Snapshot(model.Rows.Length, has.Length);
            spare = null;
            filling.Time = now;
            instant.Values.CopyTo(filling.Values, 0);
            has.CopyTo(filling.Has, 0);
        }

        return isComplete;
    }

    /// <summary>
    /// The two snapshots to compare a PMU's latest with: one at least a span ago, and one a filter's length before that. If the
    /// history is shorter, they are its first.
    /// </summary>
    public (Snapshot Earlier, Snapshot Later)? PairBefore(int pmu, TimeSpan span)
    {
        if (LastBy(pmu, Latest.Time - span) is { } later && LastBy(pmu, later.Time - FilterLength) is { } earlier)
        {
            return (earlier, later);
        }

        var first = snapshots.Find(snapshot => snapshot.Has[pmu]);
        var second = snapshots.Find(snapshot => snapshot.Has[pmu] && snapshot.Time - first!.Time >= FilterLength);
        return second is null || second == Latest ? null : (first!, second);
    }

    /// <summary>Some snapshots from before a time, the latest first, at intervals that double, and then the oldest.</summary>
    public IEnumerable<Snapshot> Older(int pmu, DateTimeOffset time)
    {
        for (var back = TimeSpan.FromSeconds(1); LastBy(pmu, time - back) is { } found; back *= 2)
        {
            yield return found;
            time = found.Time;
        }

        if (snapshots.Find(snapshot => snapshot.Has[pmu]) is { } oldest && oldest.Time < time)
        {
            yield return oldest;
        }
    }

    /// <summary>Drops a PMU's false data between two times, and the seconds before in which a drift may have begun.</summary>
    public void Forget(int pmu, DateTimeOffset from, DateTimeOffset until)
    {
        for (var at = snapshots.Count - 1; at >= 0 && from - snapshots[at].Time < Whole; at--)
        {
            if (snapshots[at].Time < until)
            {
                snapshots[at].Has[pmu] = false;
            }
        }
    }

    public void Clear()
    {
        snapshots.Clear();
        thinned = 0;
        filling = null;
    }

    // Stamps are rounded, so the frame that begins a tenth can be a few ticks early.
    private static long SlotOf(DateTimeOffset time) => (time.UtcTicks + TimeSpan.TicksPerMillisecond) / SlotTicks;

    public Snapshot? LastBy(int pmu, DateTimeOffset time)
    {
        for (var at = snapshots.Count - 1; at >= 0; at--)
        {
            if (snapshots[at].Time <= time && snapshots[at].Has[pmu])
            {
                return snapshots[at];
            }
        }

        return null;
    }

    private bool IsLive(int pmu)
    {
        foreach (var value in instant.Values.AsSpan(model.RangeOf(pmu)))
        {
            if (value.Abs2() > Dead * Dead)
            {
                return true;
            }
        }

        return false;
    }

    private void Thin()
    {
        while (Latest.Time - snapshots[thinned].Time > Whole)
        {
            if (thinned > 0 && snapshots[thinned].Time - snapshots[thinned - 1].Time < ThinnedInterval)
            {
                Drop(thinned);
            }
            else
            {
                thinned++;
            }
        }

        for (; Latest.Time - snapshots[0].Time > LongestSpan; thinned--)
        {
            Drop(0);
        }
    }

    private void Drop(int at)
    {
        spare = snapshots[at].IsKept ? spare : snapshots[at];
        snapshots.RemoveAt(at);
    }
}
