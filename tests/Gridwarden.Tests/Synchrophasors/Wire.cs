using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Tests.Synchrophasors;

/// <summary>Small streams, and captures of them written without the product's help.</summary>
internal static class Wire
{
    public static DateTimeOffset Noon { get; } = new(2025, 7, 1, 12, 0, 0, TimeSpan.Zero);

    public static PmuConfiguration Pmu(int id, DataFormat format = DataFormat.Floats) =>
        new(id, $"STATION {id}", format, [new("V", PhasorKind.Voltage, 9.15527), new("I", PhasorKind.Current, 0.45776)]);

    public static StreamConfiguration Stream(int id = 7, int rate = 10, int pmus = 1) =>
        new(id, rate, Enumerable.Range(100 * id, pmus).Select(pmu => Pmu(pmu)));

    public static byte[] Configuration(StreamConfiguration stream, FrameType type = FrameType.Configuration2) =>
        ConfigurationFrameCodec.Write(stream, type, Noon).Single();

    /// <summary>Random values of a size that every format can hold.</summary>
    public static DataFrame Values(StreamConfiguration stream, double seconds)
    {
        var (frame, random) = (
            new DataFrame(stream, Noon.AddTicks((long)Math.Round(seconds * 1e7))),
            new RandomStream((int)(1000 * seconds))
        );
        foreach (var (at, channel) in stream.Pmus.SelectMany(pmu => pmu.Phasors).Index())
        {
            frame.Phasors[at] = Complex.FromPolarCoordinates(channel.Scale * random.Between(1000, 30_000), random.Between(-3, 3));
        }

        foreach (var (block, pmu) in stream.Pmus.Index())
        {
            (frame.Frequency[block], frame.Rocof[block]) = (pmu.NominalHz + random.Between(-0.2, 0.2), random.Between(-2, 2));
        }

        Array.ForEach([.. Enumerable.Range(0, frame.Analogs.Length)], at => frame.Analogs[at] = random.Next(2000) - 1000);
        Array.ForEach([.. Enumerable.Range(0, frame.Digitals.Length)], at => frame.Digitals[at] = (ushort)random.Next(1 << 16));
        return frame;
    }

    public static byte[] Data(StreamConfiguration stream, double seconds) => DataFrameCodec.Write(Values(stream, seconds));

    /// <summary>A configuration and some data frames at its rate.</summary>
    public static List<byte[]> Session(StreamConfiguration stream, int frames) =>
        [Configuration(stream), .. Enumerable.Range(0, frames).Select(frame => Data(stream, frame / stream.FramesPerSecond))];

    /// <summary>A frame with some bytes changed, and its checksum made good.</summary>
    public static byte[] Edited(byte[] frame, int at, params byte[] bytes)
    {
        byte[] edited = [.. frame];
        bytes.CopyTo(edited, at);
        var checksum = Frame.Checksum(edited.AsSpan(..^2));
        (edited[^2], edited[^1]) = ((byte)(checksum >> 8), (byte)checksum);
        return edited;
    }

    public static (List<Arrival> Arrivals, SourceHealth Health) Read(params IEnumerable<byte[]> pieces) =>
        Read(InputSource.FromBytes("input", [.. pieces.SelectMany(piece => piece)]));

    public static (List<Arrival> Arrivals, SourceHealth Health) Read(InputSource source)
    {
        var health = new SourceHealth(source.Name);
        return ([.. RecordedSource.Read(source, health)], health);
    }

    public static byte[] Tcp(uint sequence, byte[] payload, int flags = 0x18) =>
        Ipv4(
            6,
            [
                .. U16(4712),
                .. U16(50_000),
                .. U16(sequence >> 16),
                .. U16(sequence),
                0,
                0,
                0,
                1,
                0x50,
                (byte)flags,
                255,
                255,
                0,
                0,
                0,
                0,
                .. payload,
            ]
        );

    public static byte[] Datagram(byte[] payload, int port = 4713) =>
        [.. U16(port), .. U16(50_000), .. U16(8 + payload.Length), 0, 0, .. payload];

    public static byte[] Ipv4(byte protocol, byte[] payload, int fragment = 0) =>
        [0x45, 0, .. U16(20 + payload.Length), 0, 9, .. U16(fragment), 64, protocol, 0, 0, 127, 0, 0, 2, 127, 0, 0, 1, .. payload];

    /// <summary>Some bytes as the segments of one connection.</summary>
    public static IEnumerable<byte[]> Segments(IEnumerable<byte[]> pieces, int size, uint first = 1) =>
        pieces.SelectMany(piece => piece).Chunk(size).Select((chunk, at) => Tcp(first + (uint)(at * size), chunk));

    /// <summary>A little-endian pcap. Link type 101 has no header before the IP packet.</summary>
    public static byte[] Capture(IEnumerable<byte[]> packets, int linkType = 101)
    {
        using var bytes = new MemoryStream();
        using var file = new BinaryWriter(bytes);
        Array.ForEach<uint>([0xA1B2C3D4, 0x00040002, 0, 0, 262_144, (uint)linkType], file.Write);
        foreach (var packet in packets)
        {
            Array.ForEach([0, 0, packet.Length, packet.Length], file.Write);
            file.Write(packet);
        }

        return bytes.ToArray();
    }

    public static byte[] U16(long value) => [(byte)(value >> 8), (byte)value];
}
