using System.IO.Compression;
using Gridwarden.Input;

namespace Gridwarden.Grids.Cgmes;

/// <summary>One XML file of a model, wherever it is kept.</summary>
/// <param name="Source">What messages call it.</param>
/// <param name="Open">Opens it from its start.</param>
internal sealed record CimFile(InputSource Source, Func<Stream> Open);

/// <summary>
/// The XML files of a model: loose, in zips, or in zips within zips. Every size is held against the limits before
/// anything is unpacked.
/// </summary>
internal sealed class CimPackage : IDisposable
{
    private readonly List<IDisposable> opened = [];
    private long totalBytes;
    private int entries;

    public List<CimFile> Files { get; } = [];

    public static bool IsZip(ReadOnlySpan<byte> start) => start.StartsWith("PK\x03\x04"u8) || start.StartsWith("PK\x05\x06"u8);

    /// <summary>Adds an XML file or a zip. The stream can seek, and is the package's from now on.</summary>
    public void Add(InputSource source, Stream stream)
    {
        opened.Add(stream);
        Span<byte> start = stackalloc byte[4];
        stream.Position = 0;
        if (IsZip(start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)]))
        {
            var allowance = Math.Max(16 * Limits.Megabyte, stream.Length * Limits.ZipCompression);
            AddZip(source, stream, depth: 1, mostBytes: totalBytes + allowance);
            return;
        }

        Count(source, stream.Length, long.MaxValue);
        Files.Add(new(source, () => Rewound(stream)));
    }

    public void Dispose() => opened.ForEach(item => item.Dispose());

    public static InputException Damaged(InputSource source) =>
        source.Error(null, "the zip is damaged, cut short, encrypted or packed by a method other than deflate. Get or pack it anew.");

    private static Stream Rewound(Stream stream)
    {
        stream.Position = 0;
        return stream;
    }

    /// <summary>macOS adds a hidden twin of each file.</summary>
    private static bool IsWanted(ZipArchiveEntry entry) =>
        Path.GetExtension(entry.Name).ToUpperInvariant() is ".XML" or ".RDF" or ".ZIP"
        && !entry.Name.StartsWith("._", StringComparison.Ordinal);

    private void AddZip(InputSource source, Stream stream, int depth, long mostBytes)
    {
        if (depth > Limits.ZipNesting)
        {
            throw source.Error(null, $"zips are nested more than {Limits.ZipNesting} deep, which is the limit.");
        }

        try
        {
            var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            opened.Add(zip);
            List<ZipArchiveEntry> wanted = [.. zip.Entries.Where(IsWanted).OrderBy(entry => entry.FullName, StringComparer.Ordinal)];
            wanted.ForEach(entry => Count(source, entry.Length, mostBytes));
            wanted.ForEach(entry => AddEntry(source.Within(entry.FullName), entry, depth, mostBytes));
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException)
        {
            throw Damaged(source);
        }
    }

    private void AddEntry(InputSource source, ZipArchiveEntry entry, int depth, long mostBytes)
    {
        if (!entry.Name.EndsWith(".zip", StringComparison.OrdinalIgnoreCase))
        {
            Files.Add(new(source, () => Keep(new ZipEntryStream(entry))));
            return;
        }

        // A zip is read from its end, so one within another has to be held whole.
        var held = Keep(new MemoryStream());
        using var content = new ZipEntryStream(entry);
        content.CopyTo(held);
        AddZip(source, held, depth + 1, mostBytes);
    }

    private Stream Keep(Stream stream)
    {
        opened.Add(stream);
        return stream;
    }

    private void Count(InputSource source, long bytes, long mostBytes)
    {
        totalBytes += bytes is >= 0 and <= Limits.CimBytes ? bytes : Limits.CimBytes + 1;
        if (++entries > Limits.CimFiles)
        {
            throw PastLimit(Invariant($"the model has more than {Limits.CimFiles:N0} files"));
        }

        if (totalBytes > mostBytes)
        {
            throw PastLimit($"the zip unpacks to more than {Limits.ZipCompression} times its size");
        }

        if (totalBytes > Limits.CimBytes)
        {
            throw PastLimit(Invariant($"the model is larger than {Limits.CimBytes / Limits.Megabyte:N0} MB unpacked"));
        }

        InputException PastLimit(string excess) => source.Error(null, $"{excess}, which is the limit.");
    }
}
