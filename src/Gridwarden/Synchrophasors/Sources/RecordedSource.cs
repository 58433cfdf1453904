using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources.Captures;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>Reads a file of phasors as it goes: a capture, bare frames or a table. Its contents say which, not its name.</summary>
internal static class RecordedSource
{
    private const int ChunkBytes = 1 << 16;

    // 64 MB, which is a minute of 2,000 channels at 30 frames a second.
    private const int MostHeldPhasors = 4_000_000;

    /// <exception cref="InputException">The file cannot be read, or holds no data that can be decoded.</exception>
    public static IEnumerable<Arrival> Read(InputSource source, SourceHealth health, bool isResampled = false)
    {
        var decoder = new C37118Decoder(health) { IsResampled = isResampled };
        health.State = SourceState.Receiving;
        var arrivals = IsTable(source)
            ? PhasorTable.Read(source, decoder)
            : Frames(source, health).Select(found => decoder.Decode(found.Frame, found.Origin)).OfType<Arrival>();
        foreach (var arrival in HeldForConfiguration(arrivals, decoder))
        {
            yield return arrival;
        }

        health.State = SourceState.Ended;
        if (health.Frames == 0 && health.Streams.IsEmpty)
        {
            throw source.Error(null, string.Join(' ', [WhyEmpty(health), .. health.Notes]));
        }
    }

    /// <summary>Every frame of a capture or a file of bare frames whose checksum holds, with who sent it.</summary>
    public static IEnumerable<(byte[] Frame, string Origin)> Frames(InputSource source, SourceHealth health)
    {
        using var file = source.OpenBytes(long.MaxValue);
        var frames = CaptureFile.Begins(Start(file)) ? new CaptureReader(file, health).Frames() : Bare(file, health);
        foreach (var found in frames)
        {
            yield return found;
        }
    }

    /// <summary>A recording can be read ahead, to see whether a change that is announced does come.</summary>
    private static IEnumerable<Arrival> HeldForConfiguration(IEnumerable<Arrival> arrivals, C37118Decoder decoder)
    {
        Queue<Arrival> held = [];
        var phasors = 0;
        foreach (var arrival in arrivals)
        {
            held.Enqueue(arrival);
            phasors += 1 + arrival.Frame.Phasors.Length;
            while (held.TryPeek(out var first) && (first.Frame.Announced is not { IsOpen: true } || phasors > MostHeldPhasors))
            {
                phasors -= 1 + first.Frame.Phasors.Length;
                yield return held.Dequeue();
            }
        }

        decoder.Finish();
        foreach (var arrival in held)
        {
            yield return arrival;
        }
    }

    private static string WhyEmpty(SourceHealth health)
    {
        if (health.UnknownFrames == 0)
        {
            return "it holds no C37.118 data. Give a pcap or pcapng capture, bare frames, or a table that 'phasors --out' wrote.";
        }

        var frames = Words.Count(int.CreateSaturating(health.UnknownFrames), "data frame");
        return $"it has {frames} but no configuration to read them by. Start the capture before the connection is made.";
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
        var isUtf16 = start is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [not 0, 0, not 0, 0, ..] or [0, not 0, 0, not 0, ..];
        var isText = !start.Contains((byte)0) || isUtf16;
        var isWorkbook = start.AsSpan().StartsWith("PK\u0003\u0004"u8);
        return start.Length > 0 && (isText || isWorkbook) && !CaptureFile.Begins(start) && new FrameSplitter().AddLast(start).Count == 0;
    }

    private static IEnumerable<(byte[], string)> Bare(Stream file, SourceHealth health)
    {
        var (splitter, chunk) = (new FrameSplitter(), new byte[ChunkBytes]);
        var read = 1;
        while (read > 0)
        {
            read = file.Read(chunk);
            var before = splitter.BadFrames;
            var frames = read > 0 ? splitter.Add(chunk.AsSpan(0, read)) : splitter.AddLast([]);
            health.BadFrames += splitter.BadFrames - before;
            foreach (var frame in frames)
            {
                yield return (frame, health.Name);
            }
        }
    }
}
