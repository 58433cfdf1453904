using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// Keeps the last seconds of a feed as the bytes that came, so that those around an event can be written out. Thread-safe.
/// </summary>
/// <param name="kept">How far back it reaches.</param>
/// <param name="mostBytes">It reaches less far rather than hold more than this.</param>
internal sealed class FrameRecorder(TimeSpan kept, long mostBytes = 128 << 20)
{
    private readonly Lock gate = new();
    private readonly Queue<(DateTimeOffset Time, StreamConfiguration Stream, byte[] Bytes)> frames = [];
    private long bytes;

    public void Add(AlignedFrame frame)
    {
        lock (gate)
        {
            foreach (var part in frame.Parts)
            {
                var encoded = DataFrameCodec.Write(part);
                frames.Enqueue((frame.Time, part.Stream, encoded));
                bytes += encoded.Length;
            }

            while (frames.TryPeek(out var oldest) && (bytes > mostBytes || (frame.Time - oldest.Time).Duration() > kept))
            {
                bytes -= frames.Dequeue().Bytes.Length;
            }
        }
    }

    /// <summary>Writes what it has between two stamps as a file of bare frames, and returns how many data frames that is.</summary>
    public int Write(Stream file, DateTimeOffset from, DateTimeOffset to)
    {
        List<(DateTimeOffset Time, StreamConfiguration Stream, byte[] Bytes)> chosen;
        lock (gate)
        {
            chosen = [.. frames.Where(frame => frame.Time >= from && frame.Time <= to)];
        }

        var writer = new FrameFileWriter(file);
        chosen.ForEach(frame => writer.Write(frame.Stream, frame.Bytes, frame.Time));
        return chosen.Count;
    }
}
