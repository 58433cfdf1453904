namespace Gridwarden.Synchrophasors.Sources.Captures;

/// <summary>The C37.118 frames in a packet capture: file, then packets, then flows, then frames.</summary>
internal sealed class CaptureReader(Stream file, SourceHealth health)
{
    private const int MostFlows = 4096;

    private Dictionary<Flow, FlowReader> flows = [];

    /// <summary>
    /// A stream is known by its sender's address without the port: its configuration may come by TCP and its data by UDP.
    /// </summary>
    public IEnumerable<(byte[] Frame, string Origin)> Frames()
    {
        var (capture, packets) = (new CaptureFile(file), new PacketReader());
        foreach (var packet in capture.Packets())
        {
            if (packets.Read(packet) is not { } segment)
            {
                continue;
            }

            var reader = ReaderOf(segment.Flow);
            foreach (var found in Counted(segment.Flow, reader, () => reader.Add(segment)))
            {
                yield return found;
            }
        }

        foreach (var found in flows.SelectMany(flow => Counted(flow.Key, flow.Value, flow.Value.Finish)))
        {
            yield return found;
        }

        if (capture.IsCut)
        {
            health.Note("The capture is cut short or damaged. What came before that was read.");
        }

        if (packets.UnknownLinkType is { } linkType)
        {
            health.Note($"Packets of link type {linkType} cannot be read.");
        }
    }

    private FlowReader ReaderOf(Flow flow)
    {
        if (flows.TryGetValue(flow, out var reader))
        {
            return reader;
        }

        if (flows.Count >= MostFlows)
        {
            flows = flows.Where(known => known.Value.CarriesFrames).TakeLast(MostFlows / 2).ToDictionary();
        }

        return flows[flow] = new FlowReader();
    }

    /// <summary>Reads from a flow, and adds the damaged frames that it meets to the source's count.</summary>
    private IEnumerable<(byte[], string)> Counted(Flow flow, FlowReader reader, Func<List<byte[]>> read)
    {
        var before = reader.BadFrames;
        var frames = read();
        health.BadFrames += reader.BadFrames - before;
        return frames.Select(frame => (frame, $"{flow.From} in {health.Name}"));
    }
}
