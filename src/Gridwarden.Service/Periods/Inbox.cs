using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Periods;

/// <summary>
/// Takes results from the files that are dropped in a folder. A file is read once it has stopped changing and ends as a
/// whole file does. It is moved only much later, so a writer that had merely paused loses nothing: it is read again.
/// </summary>
internal sealed class Inbox(
    Feed feed,
    DetectorRegistry detectors,
    Store store,
    SiteSettings settings,
    TimeProvider clock,
    ILogger<Inbox> log
) : RecurringJob("inbox", TimeSpan.FromSeconds(1), log)
{
    private const string Done = "done",
        Rejected = "rejected";

    /// <summary>In characters of up to four bytes, so that with its stamp it fits the 255 bytes of a file's name.</summary>
    private const int LongestName = 59;

    private static readonly TimeSpan ReadAfter = TimeSpan.FromSeconds(2),
        MoveAfter = TimeSpan.FromSeconds(60);

    private readonly string folder = FolderOf(settings);
    private Dictionary<string, Sighting> seen = [];

    public override async Task RunOnceAsync(CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        var files = Look(now);

        // Reading comes first, so that a file which cannot be moved holds up no other.
        foreach (var file in files.Where(file => seen[file.Name] is { IsRead: false } sighting && now - sighting.Since >= ReadAfter))
        {
            seen[file.Name] = seen[file.Name] with { IsRead = true, Fault = await ReadAsync(file, cancellation) };
        }

        // While the disk is full the files are the only lasting copy, so they stay where a restart would find them.
        if (store.Held is null)
        {
            MoveSettled(files, now);
        }
    }

    /// <summary>Deletes the files that were read before some time. Their own dates may be far older, so it goes by their names.</summary>
    public static void Forget(SiteSettings settings, DateTimeOffset before)
    {
        var done = new DirectoryInfo(settings.Resolve(Path.Combine(settings.Inbox!, Done)));
        foreach (var file in done.Exists ? done.GetFiles("2???????-??????-*") : [])
        {
            if (string.CompareOrdinal(file.Name, Stamp(before)) < 0)
            {
                file.Delete();
            }
        }
    }

    /// <summary>Every table in the inbox is taken for results and moved away, so it cannot hold the site's own.</summary>
    public static string FolderOf(SiteSettings settings)
    {
        var folder = settings.Resolve(Path.Combine(settings.Inbox!, "."));
        string?[] own =
        [
            settings.Path,
            settings.Detector,
            settings.Pmus,
            settings.Links,
            settings.Distances,
            settings.Meters,
            settings.Coordinates,
            settings.Streams?.Calibration,
        ];
        if (!Directory.Exists(folder))
        {
            throw settings.Error($"the inbox, {folder}, is not a folder.");
        }

        var holdsOwnFile = own.OfType<string>().Any(file => File.Exists(Path.Combine(folder, Path.GetFileName(file))));
        return holdsOwnFile ? throw settings.Error("the inbox holds the site's own files. It needs a folder of its own.") : folder;
    }

    private static string Stamp(DateTimeOffset time) => Invariant($"{time:yyyyMMdd-HHmmss}");

    private static bool IsWanted(FileInfo file) =>
        file.Name[0] is not ('.' or '~')
        && file.LinkTarget is null
        && file.Extension.ToUpperInvariant() is ".CSV" or ".TSV" or ".TXT" or ".XLSX" or ".JSON";

    private static (long, DateTime) VersionOf(FileInfo file) => file.Exists ? (file.Length, file.LastWriteTimeUtc) : default;

    /// <summary>Lists the files, the oldest first, and notes since when each has been as it is.</summary>
    private List<FileInfo> Look(DateTimeOffset now)
    {
        var wanted = new DirectoryInfo(folder).GetFiles().Where(IsWanted);
        var files = wanted.OrderBy(file => file.LastWriteTimeUtc).ThenBy(file => file.Name, StringComparer.Ordinal).ToList();
        seen = files.ToDictionary(file => file.Name, SightingOf);
        return files;

        Sighting SightingOf(FileInfo file) =>
            seen.GetValueOrDefault(file.Name) is { } old && old.Version == VersionOf(file) ? old : new(VersionOf(file), now);
    }

    private void MoveSettled(List<FileInfo> files, DateTimeOffset now)
    {
        var settled = files.FindAll(file =>
            now - seen[file.Name].Since >= MoveAfter && seen[file.Name].Version == VersionOf(new(file.FullName))
        );
        foreach (var file in settled.Where(file => seen[file.Name].Fault is not null))
        {
            var summary = $"The file {file.Name} was not read, and goes to the folder '{Rejected}'. {seen[file.Name].Fault}";
            store.Write(sql => sql.RaiseOnce(AlarmKind.UnreadFile, summary, now));
        }

        foreach (var file in settled)
        {
            var target = Directory.CreateDirectory(Path.Combine(folder, seen[file.Name].Fault is null ? Done : Rejected));
            File.Move(
                file.FullName,
                Path.Combine(target.FullName, $"{Stamp(now)}-{string.Concat(file.Name.EnumerateRunes().TakeLast(LongestName))}")
            );
        }
    }

    /// <summary>Returns why the file cannot be read, if it cannot. A failure of the store is thrown, so the file is tried again.</summary>
    private async Task<string?> ReadAsync(FileInfo file, CancellationToken cancellation)
    {
        try
        {
            // A pipe has no length, and opening one would wait for a writer.
            var content = file.Length == 0 ? [] : InputSource.FromFile(file.FullName).ReadBytes(Rule.FileBody);
            var (site, source) = (detectors.Active, InputSource.FromBytes(file.Name, content, log.Doubt));
            var kind = file.Extension.ToUpperInvariant();

            // JSON and workbooks show for themselves that they are cut short. A row that ends in half a number does not.
            if (kind is not (".JSON" or ".XLSX") && content.AsSpan().TrimEnd((byte)0) is not [.., (byte)'\n' or (byte)'\r'])
            {
                return "Its last line has no line ending, so it may be cut short.";
            }

            await feed.TakeAsync(
                site,
                kind == ".JSON" ? PeriodsJson.Read(source, site.Grid) : [.. HistoryFile.Read(source, site.Grid)],
                cancellation
            );
            return null;
        }
        catch (InputException error)
        {
            return $"{error.Problems[0]}";
        }
    }

    private sealed record Sighting((long, DateTime) Version, DateTimeOffset Since, bool IsRead = false, string? Fault = null);
}
