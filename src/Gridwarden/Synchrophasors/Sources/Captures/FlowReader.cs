using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources.Captures;

/// <summary>The frames of one flow of a capture. TCP segments are put in order, and those sent twice count once.</summary>
internal sealed class FlowReader
{
    // After this many segments beyond a hole, the capture has missed what belongs in it.
    private const int MostEarlySegments = 32;

    private readonly FrameSplitter splitter = new();
    private readonly List<Segment> early = [];
    private uint? next;

    /// <summary>A flow that has never carried a frame is other traffic, not damage.</summary>
    public bool CarriesFrames => splitter.GoodFrames > 0;

    public long BadFrames => CarriesFrames ? splitter.BadFrames : 0;

    public List<byte[]> Add(Segment segment)
    {
        if (!segment.Flow.IsTcp)
        {
            return splitter.AddLast(segment.Payload.Span);
        }

        if (segment.Opens)
        {
            var frames = Finish();
            next = segment.Sequence + 1;
            return frames;
        }

        if (segment.Payload.IsEmpty)
        {
            return [];
        }

        next ??= segment.Sequence;
        early.Add(segment);
        return Drain(MostEarlySegments);
    }

    public List<byte[]> Finish() => [.. Drain(0), .. splitter.AddLast([])];

    private List<byte[]> Drain(int mostKept)
    {
        List<byte[]> frames = [];
        while (early.Count > 0)
        {
            var first = early.MinBy(Lead);
            var lead = Lead(first);
            if (lead > 0 && early.Count <= mostKept)
            {
                break;
            }

            early.Remove(first);
            if (lead > 0)
            {
                frames.AddRange(splitter.AddLast([]));
            }

            if (-lead < first.Payload.Length)
            {
                frames.AddRange(splitter.Add(first.Payload.Span[(int)Math.Max(0, -lead)..]));
                next = first.Sequence + (uint)first.Payload.Length;
            }
        }

        return frames;
    }

    /// <summary>How far a segment begins beyond the next byte. Sequence numbers wrap around.</summary>
    private long Lead(Segment segment) => (int)(segment.Sequence - next.GetValueOrDefault());
}
