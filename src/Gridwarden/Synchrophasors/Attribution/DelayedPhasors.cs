using System.Numerics;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Attribution;

/// <summary>What some phasors were one or two moments ago: before a step that a PMU's filter spreads over a few frames.</summary>
internal sealed class DelayedPhasors(Complex[] first)
{
    private readonly Complex[] newer = [.. first];
    private DateTimeOffset taken;

    public Complex[] Values { get; } = [.. first];

    public void Add(ReadOnlySpan<Complex> values, DateTimeOffset now)
    {
        if ((now - taken).Duration() < EventDelays.Moment)
        {
            return;
        }

        taken = now;
        newer.CopyTo(Values, 0);
        for (var at = 0; at < newer.Length; at++)
        {
            newer[at] = values[at].IsPresent() ? values[at] : newer[at];
        }
    }
}
