using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Writes bare frames, each stream's after its configuration.</summary>
internal sealed class FrameFileWriter(Stream file)
{
    private readonly IdCodeAllocator numbers = new();
    private readonly Dictionary<int, StreamConfiguration> written = [];

    public static void WriteAll(Stream file, IEnumerable<DataFrame> frames)
    {
        var writer = new FrameFileWriter(file);
        foreach (var frame in frames)
        {
            writer.Write(frame.Stream, DataFrameCodec.Write(frame), frame.Time);
        }
    }

    public void Write(StreamConfiguration stream, byte[] data, DateTimeOffset time)
    {
        var id = numbers.Of(stream);
        if (written.GetValueOrDefault(id) != stream)
        {
            written[id] = stream;
            ConfigurationFrameCodec.Write(stream.WithId(id), time).ForEach(frame => file.Write(frame));
        }

        file.Write(id == stream.Id ? data : Frame.Of(FrameHeader.Of(data) with { Id = id }, Frame.Body(data)));
    }
}
