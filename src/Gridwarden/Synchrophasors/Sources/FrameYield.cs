namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Finds a live source that is connected and sending, but gives under half of the frames that its rate promises.</summary>
internal sealed class FrameYield(SourceHealth source)
{
    // Long enough to even out a network's bursts, and for the slowest rates to have a few frames due.
    private static readonly TimeSpan ShortestWindow = TimeSpan.FromSeconds(4);
    private const int LeastFramesDue = 4;

    private (TimeSpan Time, long Used, long Late, long Repeated, long Far, long Bad)? start;

    /// <param name="now">On any steady clock.</param>
    public void Update(TimeSpan now)
    {
        if (source.Frames == 0)
        {
            return;
        }

        start ??= Counts(now);
        var before = start.Value;
        if (now - before.Time < ShortestWindow)
        {
            return;
        }

        var due = (now - before.Time).TotalSeconds * source.Streams.Sum(stream => stream.FramesPerSecond);
        if (due < LeastFramesDue)
        {
            return;
        }

        var used = source.UsedFrames - before.Used;
        (long Count, string Cause)[] losses =
        [
            (source.FarFrames - before.Far, "are discarded for being stamped far from the other sources'"),
            (source.LateFrames - before.Late, "are discarded for coming later than the wait allows"),
            (source.RepeatedFrames - before.Repeated, "are discarded for repeating a stamp"),
            (source.BadFrames - before.Bad, "are damaged, or do not fit their configuration"),
        ];
        var missing = ((long)due - used - losses.Sum(loss => loss.Count), "do not come");
        source.Shortfall = 2 * used < due ? $"most of its frames {losses.Append(missing).MaxBy(loss => loss.Item1).Item2}" : null;
        start = Counts(now);
    }

    private (TimeSpan, long, long, long, long, long) Counts(TimeSpan now) =>
        (now, source.UsedFrames, source.LateFrames, source.RepeatedFrames, source.FarFrames, source.BadFrames);
}
