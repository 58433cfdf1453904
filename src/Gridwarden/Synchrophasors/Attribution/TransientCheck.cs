using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>
/// Says where a transient is passing. Filters of classes P and M spread a step over different numbers of frames, and a fault along a
/// line is not in the model, so honest PMUs then disagree. It takes a jump in the voltages of two PMUs near each other, which one liar
/// cannot make. Two could, so a PMU that keeps jumping soon stops counting.
/// </summary>
internal sealed class TransientCheck(MonitorParts parts)
{
    // Per unit, from where the last two frames pointed. It is over five times the noise of that, and more than a swing bends in a frame.
    private const double LeastJump = 0.005;

    // A filter goes on ringing for about this long after the jump itself has passed.
    private const int SettlingFrames = 3;
    private static readonly TimeSpan Settling = TimeSpan.FromSeconds(0.2);

    // Between frames that are further apart, the ordinary wander of the frequency looks like a jump, and a transient fits in one.
    private static readonly TimeSpan LongestInterval = TimeSpan.FromSeconds(0.21);

    // Jumps that are closer together than the first are one disturbance. The second allows for a fault, a reclose and a second fault.
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1.2);
    private static readonly TimeSpan LongestDisturbance = TimeSpan.FromSeconds(2);

    private readonly Readings readings = parts.Readings;
    private readonly EventLog events = parts.Events;
    private readonly Voltage[] voltages = new Voltage[parts.Model.PmuIds.Length];
    private readonly int?[] rows = [.. parts.Model.PmuIds.Select((_, pmu) => parts.Model.VoltageOf(pmu))];

    public void Check()
    {
        for (var pmu = 0; pmu < rows.Length; pmu++)
        {
            if (rows[pmu] is { } row && readings.Values[row].IsPresent())
            {
                voltages[pmu].Add(readings.Values[row], events.Now);
            }
        }
    }

    /// <summary>Whether one is passing the PMU that is nearest to a region's centre.</summary>
    public bool IsIn(Region region) => region.Groups.Where(parts.Model.IsPmu).Take(1).Any(IsAt);

    public bool IsAt(int pmu) => parts.Nearest[pmu].Append(pmu).Count(HasJustJumped) >= 2;

    private bool HasJustJumped(int pmu)
    {
        var sinceJump = (events.Now - voltages[pmu].LastJump).Duration();
        var isRinging = sinceJump <= Settling || sinceJump <= SettlingFrames * readings.Intervals[pmu];
        return isRinging && (events.Now - voltages[pmu].FirstJump).Duration() <= LongestDisturbance;
    }

    private struct Voltage
    {
        private Complex last;
        private Complex lastButOne;
        private DateTimeOffset time;
        private TimeSpan interval;

        public DateTimeOffset FirstJump { get; private set; }

        public DateTimeOffset LastJump { get; private set; }

        public void Add(Complex value, DateTimeOffset now)
        {
            // It is expected to go on turning as it did, which can be said only if no frame is missing: value = last² / lastButOne.
            var isRegular = interval <= LongestInterval && (now - time - interval).Duration() < interval / 4;
            if (isRegular && (value * lastButOne - last * last).Abs2() > LeastJump * LeastJump * lastButOne.Abs2())
            {
                FirstJump = (now - LastJump).Duration() < Pause ? FirstJump : now;
                LastJump = now;
            }

            lastButOne = last;
            last = value;
            interval = now - time;
            time = now;
        }
    }
}
