using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>Copies of one stream's last honest frames. The oldest copy is reused, so a long run makes no garbage.</summary>
/// <param name="reach">How far back a replay may ask for.</param>
internal sealed class RecentFrames(TimeSpan reach)
{
    // A PMU that was absent at the instant asked for is taken from a little earlier.
    private static readonly TimeSpan Spare = TimeSpan.FromSeconds(1);

    private readonly Queue<(DateTimeOffset Time, DataFrame Values)> frames = [];

    public DateTimeOffset Oldest => frames.Peek().Time;

    public void Add(DataFrame frame)
    {
        var isFull = frames.Count > 1 && frame.Time - Oldest > reach + Spare;
        frames.Enqueue((frame.Time, Copy(frame, isFull ? frames.Dequeue().Values : null)));
    }

    /// <summary>The last frame up to a time in which a PMU's data was good, or else the first after it.</summary>
    public DataFrame? Good(int block, DateTimeOffset upTo)
    {
        var good = frames.Where(frame => frame.Values.Status[block].Fault == DataFault.None);
        return good.LastOrDefault(frame => frame.Time <= upTo).Values ?? good.FirstOrDefault().Values;
    }

    /// <summary>A frame's values without the bytes that it came as, so that they can be changed.</summary>
    public static DataFrame Copy(DataFrame frame, DataFrame? into = null)
    {
        into ??= new DataFrame(frame.Stream, frame.Time) { TimeQuality = frame.TimeQuality };
        frame.Status.CopyTo(into.Status, 0);
        frame.Frequency.CopyTo(into.Frequency, 0);
        frame.Rocof.CopyTo(into.Rocof, 0);
        frame.Phasors.CopyTo(into.Phasors, 0);
        frame.Analogs.CopyTo(into.Analogs, 0);
        frame.Digitals.CopyTo(into.Digitals, 0);
        return into;
    }
}
