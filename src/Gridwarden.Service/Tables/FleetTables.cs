using System.Security.Cryptography;
using Gridwarden.Input;

namespace Gridwarden.Service.Tables;

public enum FileKind
{
    Pmus,
    Links,
    Distances,
    Meters,

    /// <summary>That of the PMUs' live data. It names PMUs and their buses, so it must be able to change with them.</summary>
    Calibration,

    /// <summary>A detector that comes with the tables, when neither fits what is in force without the other.</summary>
    Detector,
}

/// <summary>What is shown of a file.</summary>
public sealed record FleetFile(FileKind Kind, string Name, string Sha256);

/// <summary>A file as it was supplied. It is kept whole, and read anew for each baseline.</summary>
internal sealed record SuppliedFile(FileKind Kind, string Name, byte[] Content)
{
    public string Sha256 { get; } = Convert.ToHexStringLower(SHA256.HashData(Content));

    public InputSource Open(Action<InputProblem>? onWarning = null) => InputSource.FromBytes(Name, Content, onWarning);
}

/// <summary>The files that describe a site's PMUs, their network and its meters. There is at most one of each kind.</summary>
internal sealed class FleetTables(IEnumerable<SuppliedFile> files)
{
    public ImmutableArray<SuppliedFile> Files { get; } = [.. files.OrderBy(file => file.Kind)];

    public SuppliedFile? this[FileKind kind] => Files.FirstOrDefault(file => file.Kind == kind);

    /// <summary>The path of each file that the settings name.</summary>
    public static List<(FileKind Kind, string Path)> PathsIn(SiteSettings settings)
    {
        (FileKind Kind, string? Path)[] keys =
        [
            (FileKind.Pmus, settings.Pmus),
            (FileKind.Links, settings.Links),
            (FileKind.Distances, settings.Distances),
            (FileKind.Meters, settings.Meters),
            (FileKind.Calibration, settings.Streams?.Calibration),
        ];
        return [.. keys.Where(key => key.Path is not null).Select(key => (key.Kind, settings.Resolve(key.Path!)))];
    }

    /// <exception cref="InputException">The file cannot be read.</exception>
    public static SuppliedFile Read(FileKind kind, string path) => new(kind, path, InputSource.FromFile(path).ReadBytes());

    /// <exception cref="InputException">A file cannot be read.</exception>
    public static FleetTables NamedIn(SiteSettings settings) => new(PathsIn(settings).Select(file => Read(file.Kind, file.Path)));

    /// <summary>With some files in place of its own. Links and distances replace each other.</summary>
    public FleetTables With(IReadOnlyList<SuppliedFile> others)
    {
        static FileKind Slot(SuppliedFile file) => file.Kind == FileKind.Distances ? FileKind.Links : file.Kind;
        return new(others.UnionBy(Files, Slot));
    }

    public FleetTables Without(params FileKind[] kinds) => new(Files.Where(file => !kinds.Contains(file.Kind)));

    /// <summary>
    /// With only what has been edited among the settings' files since they were last seen. Those that have not been touched may
    /// be older than tables that came through the console.
    /// </summary>
    public FleetTables WithEdits(FleetTables named, Dictionary<FileKind, string> seen)
    {
        FileKind[] dropped = [.. seen.Keys.Intersect([FileKind.Meters, FileKind.Calibration]).Where(kind => named[kind] is null)];
        return Without(dropped).With([.. named.Files.Where(file => seen.GetValueOrDefault(file.Kind) != file.Sha256)]);
    }

    public bool IsSameAs(IEnumerable<FleetFile> others) =>
        Files.Select(file => (file.Kind, file.Sha256)).SequenceEqual(others.Select(file => (file.Kind, file.Sha256)));

    public ImmutableArray<FleetFile> Describe() =>
        [.. Files.Select(file => new FleetFile(file.Kind, Path.GetFileName(file.Name), file.Sha256))];
}
