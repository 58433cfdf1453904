using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>For how much of a run each PMU's channels had usable data. It goes by time, so that a slower PMU loses nothing.</summary>
internal sealed class Coverage(MeasurementModel model, Readings readings)
{
    // Nothing is followed across a longer silence than this and two frames.
    private static readonly TimeSpan LongestStep = TimeSpan.FromSeconds(1);

    private readonly Tally[] tallies = new Tally[model.PmuIds.Length];
    private DateTimeOffset? last;

    /// <summary>The time between frames, without gaps.</summary>
    public TimeSpan Watched { get; private set; }

    /// <summary>Whether any channel ever had a usable value.</summary>
    public bool HasAnyData { get; private set; }

    /// <summary>Each PMU, with the share of its channels' time that had usable data.</summary>
    public IEnumerable<(int Pmu, double Share)> Shares =>
        model.PmuIds.Zip(tallies, (id, tally) => (id, Watched > TimeSpan.Zero ? tally.Seconds / Watched.TotalSeconds : 0));

    /// <summary>Counts the readings as they now stand.</summary>
    public void Add(DateTimeOffset time)
    {
        var step = time - last ?? TimeSpan.Zero;
        step = step > TimeSpan.Zero && step <= LongestStep + 2 * readings.Intervals.Max() ? step : TimeSpan.Zero;
        last = time;
        Watched += step;
        var seconds = step.TotalSeconds;
        for (var pmu = 0; pmu < tallies.Length; pmu++)
        {
            ref var tally = ref tallies[pmu];
            if (readings.Faults[pmu] == DataFault.None)
            {
                HasAnyData = true;
                tally.LastTicks = time.UtcTicks;
                tally.Share = PresentShare(pmu);
            }

            // A value stands until the PMU's next is due.
            var isFresh = Math.Abs(time.UtcTicks - tally.LastTicks) + TimeSpan.TicksPerMillisecond < readings.Intervals[pmu].Ticks;
            tally.Seconds += isFresh ? tally.Share * seconds : 0;
        }
    }

    private double PresentShare(int pmu)
    {
        var values = readings.Values.AsSpan(model.RangeOf(pmu));
        var present = 0;
        foreach (var value in values)
        {
            present += value.IsPresent() ? 1 : 0;
        }

        return (double)present / values.Length;
    }

    private record struct Tally(long LastTicks, double Share, double Seconds);
}
