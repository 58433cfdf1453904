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
                var encoded = DataCodec.Write(part);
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

/// <summary>Writes bare frames, each stream's after its configuration.</summary>
internal sealed class FrameFileWriter(Stream file)
{
    private readonly StreamNumbers numbers = new();
    private readonly Dictionary<int, StreamConfiguration> written = [];

    public static void WriteAll(Stream file, IEnumerable<DataFrame> frames)
    {
        var writer = new FrameFileWriter(file);
        foreach (var frame in frames)
        {
            writer.Write(frame.Stream, DataCodec.Write(frame), frame.Time);
        }
    }

    public void Write(StreamConfiguration stream, byte[] data, DateTimeOffset time)
    {
        var id = numbers.Of(stream);
        if (written.GetValueOrDefault(id) != stream)
        {
            written[id] = stream;
            ConfigurationCodec.Write(stream.WithId(id), time).ForEach(frame => file.Write(frame));
        }

        file.Write(id == stream.Id ? data : Frame.Of(FrameHeader.Of(data) with { Id = id }, Frame.Body(data)));
    }
}

/// <summary>
/// In one file or on one port only the IDCODE tells streams apart, so a second device with the same one gets the next free.
/// </summary>
internal sealed class StreamNumbers
{
    private readonly Dictionary<(string, int), int> numbers = [];
    private readonly HashSet<int> taken = [];

    public int Of(StreamConfiguration stream)
    {
        if (!numbers.TryGetValue(stream.Key, out var id))
        {
            id = Enumerable.Range(stream.Id, ushort.MaxValue).Select(next => next & ushort.MaxValue).First(taken.Add);
            numbers[stream.Key] = id;
        }

        return id;
    }
}
