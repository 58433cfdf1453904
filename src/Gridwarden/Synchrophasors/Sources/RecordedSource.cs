using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources.Captures;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Reads a file of phasors as it goes: a capture, bare frames or a table. Its contents say which, not its name.</summary>
internal static class RecordedSource
{
    private const int MostFlows = 4096;
    private const int ChunkBytes = 1 << 16;

    /// <exception cref="InputException">The file cannot be read, or holds no data that can be decoded.</exception>
    public static IEnumerable<Arrival> Read(InputSource source, SourceHealth health)
    {
        var decoder = new StreamDecoder(health);
        health.State = SourceState.Receiving;
        var arrivals = IsTable(source)
            ? PhasorTable.Read(source, decoder)
            : Frames(source, health).Select(found => decoder.Decode(found.Frame, found.Origin)).OfType<Arrival>();
        foreach (var arrival in arrivals)
        {
            yield return arrival;
        }

        health.State = SourceState.Ended;
        if (health.Frames == 0 && health.Streams.IsEmpty)
        {
            var cause =
                health.UnknownFrames > 0
                    ? $"it has {Words.Count(int.CreateSaturating(health.UnknownFrames), "data frame")} but no configuration to read "
                        + "them by. "
                        + "Start the capture before the connection is made."
                    : "it holds no C37.118 data. Give a pcap or pcapng capture, bare frames, or a table that 'phasors --out' wrote.";
            throw source.Error(null, string.Join(' ', [cause, .. health.Notes]));
        }
    }

    /// <summary>Every frame of a capture or a file of bare frames whose checksum holds, with who sent it.</summary>
    public static IEnumerable<(byte[] Frame, string Origin)> Frames(InputSource source, SourceHealth health)
    {
        using var file = source.OpenBytes(long.MaxValue);
        var frames = CaptureFile.Begins(Start(file)) ? Captured(file, health) : Bare(file, health);
        foreach (var found in frames)
        {
            yield return found;
        }
    }

    private static byte[] Start(Stream file)
    {
        var start = new byte[Math.Min(file.Length, 2 * ChunkBytes)];
        file.ReadExactly(start);
        file.Position = 0;
        return start;
    }

    private static bool IsTable(InputSource source)
    {
        using var file = source.OpenBytes(long.MaxValue);
        var start = Start(file);
        var isText =
            !start.Contains((byte)0)
            || start is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [not 0, 0, not 0, 0, ..] or [0, not 0, 0, not 0, ..];
        var isWorkbook = start.AsSpan().StartsWith("PK\u0003\u0004"u8);
        return start.Length > 0 && (isText || isWorkbook) && !CaptureFile.Begins(start) && new FrameCutter().AddLast(start).Count == 0;
    }

    private static IEnumerable<(byte[], string)> Bare(Stream file, SourceHealth health)
    {
        var (cutter, chunk) = (new FrameCutter(), new byte[ChunkBytes]);
        var read = 1;
        while (read > 0)
        {
            read = file.Read(chunk);
            var before = cutter.BadFrames;
            var frames = read > 0 ? cutter.Add(chunk.AsSpan(0, read)) : cutter.AddLast([]);
            health.BadFrames += cutter.BadFrames - before;
            foreach (var frame in frames)
            {
                yield return (frame, health.Name);
            }
        }
    }

    /// <summary>
    /// A stream is known by its sender's address without the port: its configuration may come by TCP and its data by UDP.
    /// </summary>
    private static IEnumerable<(byte[], string)> Captured(Stream file, SourceHealth health)
    {
        var (capture, packets) = (new CaptureFile(file), new PacketReader());
        Dictionary<Flow, FlowReader> flows = [];
        foreach (var packet in capture.Packets())
        {
            if (packets.Read(packet) is { } segment && ReaderOf(segment.Flow) is { } reader)
            {
                foreach (var found in Counted(segment.Flow, reader, () => reader.Add(segment)))
                {
                    yield return found;
                }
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

        FlowReader? ReaderOf(Flow flow)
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

        IEnumerable<(byte[], string)> Counted(Flow flow, FlowReader reader, Func<List<byte[]>> read)
        {
            var before = reader.BadFrames;
            var frames = read();
            health.BadFrames += reader.BadFrames - before;
            return frames.Select(frame => (frame, $"{flow.From} in {health.Name}"));
        }
    }
}
