using System.Diagnostics;

namespace Gridwarden.Common;

/// <summary>When a search should settle for the best that it has: at a time limit, or when it is told to stop.</summary>
internal readonly struct Deadline(TimeSpan? limit, CancellationToken stop)
{
    private readonly long start = Stopwatch.GetTimestamp();

    public static Deadline None => new(null, CancellationToken.None);

    public CancellationToken Stop => stop;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(start);

    public TimeSpan? Remaining => limit - Elapsed;

    /// <summary>An earlier deadline, after a fraction of the time that remains.</summary>
    public Deadline Share(double fraction) => new(Remaining * Math.Min(1, fraction), stop);

    public bool HasPassed => stop.IsCancellationRequested || Remaining <= TimeSpan.Zero;
}
