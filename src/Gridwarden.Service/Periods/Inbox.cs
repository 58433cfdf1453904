using Gridwarden.Input;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Periods;

/// <summary>
/// Takes results from the files that are dropped in a folder. A file is read once it has stopped changing and ends as a
/// whole file does. It is moved only much later, so a writer that had merely paused loses nothing: it is read again.
/// A file that fails is tried again under another detector, and once more before it is rejected.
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
    private readonly DateTimeOffset started = clock.GetUtcNow();
    private Dictionary<string, Sighting> seen = [];

    public override async Task RunOnceAsync(CancellationToken cancellation)
    {
        var now = clock.GetUtcNow();
        var files = Look(now);

        // Reading comes first, so that a file which cannot be moved holds up no other.
        foreach (var file in files.Where(file => seen[file.Name].IsDue(now, detectors.Active.Id)))
        {
            var site = detectors.Active;
            seen[file.Name] = seen[file.Name].After(await ReadAsync(file, site, cancellation), site.Id, now);
        }

        // After a restart the files' ages are not known yet, and an alarm from before must not close for that.
        if (now - started >= MoveAfter)
        {
            store.Write(sql => sql.Track(AlarmKind.WaitingFile, Waiting(files, now), now));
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

    /// <summary>File managers and spreadsheets leave such files of their own.</summary>
    private static bool IsHidden(FileInfo file) => file.Name[0] is '.' or '~';

    private static (long, DateTime) VersionOf(FileInfo file) => file.Exists ? (file.Length, file.LastWriteTimeUtc) : default;

    /// <summary>Lists the files, the oldest first, and notes since when each has been as it is.</summary>
    private List<FileInfo> Look(DateTimeOffset now)
    {
        var wanted = new DirectoryInfo(folder).GetFiles().Where(file => !IsHidden(file));
        var files = wanted.OrderBy(file => file.LastWriteTimeUtc).ThenBy(file => file.Name, StringComparer.Ordinal).ToList();
        seen = files.ToDictionary(file => file.Name, SightingOf);
        return files;

        Sighting SightingOf(FileInfo file) =>
            seen.GetValueOrDefault(file.Name) is { } old && old.Version == VersionOf(file) ? old : new(VersionOf(file), now);
    }

    /// <summary>The files that have stayed unread for as long as others take to be moved. A new type or cause makes it worse.</summary>
    private Condition? Waiting(List<FileInfo> files, DateTimeOffset now)
    {
        var waiting = files.FindAll(file => seen[file.Name] is { Fault.Stays: true } sighting && now - sighting.Since >= MoveAfter);
        var byCause = waiting.GroupBy(file => seen[file.Name].Fault!.Cause, file => file.Name).ToList();
        var details = byCause.Select(names => $"{Words.List(names, most: 4)}: {names.Key}");
        var summary = $"The inbox has {Words.Count(waiting.Count, "unread file")}. {string.Join(' ', details)}";
        var kinds = waiting.Select(file => $"*{file.Extension}: {seen[file.Name].Fault!.Cause}").Distinct();
        return waiting.Count == 0 ? null : new(summary, [.. kinds]);
    }

    private void MoveSettled(List<FileInfo> files, DateTimeOffset now)
    {
        var settled = files.FindAll(file =>
            seen[file.Name] is { Fault: not { Stays: true } } sighting
            && now - sighting.Since >= MoveAfter
            && sighting.Version == VersionOf(new(file.FullName))
        );
        RejectedFile[] rejected =
        [
            .. settled
                .Where(file => seen[file.Name].Fault is not null)
                .Select(file => new RejectedFile(file.Name, seen[file.Name].Since, seen[file.Name].Fault!.Cause)),
        ];
        if (rejected.Length > 0)
        {
            store.Write(sql => sql.RaiseOrExtend(rejected, now));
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
    private async Task<FileFault?> ReadAsync(FileInfo file, Deployment site, CancellationToken cancellation)
    {
        if (InboxFile.FaultOf(file) is { } fault)
        {
            return fault;
        }

        if (InboxFile.Open(file) is not { } content)
        {
            return FileFault.Locked;
        }

        if (content.MayBeCutShort)
        {
            return FileFault.Bad("Its last line has no line ending, so it may be cut short.");
        }

        try
        {
            await feed.TakeAsync(site, content.Periods(site.Grid, log.Doubt), cancellation);
            return null;
        }
        catch (InputException error)
        {
            var fitsAnother = !content.Fits(site.Grid) && detectors.BaselinesAfter(site.Id).Any(content.Fits);
            return fitsAnother ? FileFault.ForProposal : FileFault.Bad($"{error.Problems[0]}");
        }
    }

    /// <summary>A file as it has been since some time, and what came of the last try to read it.</summary>
    private sealed record Sighting((long, DateTime) Version, DateTimeOffset Since)
    {
        public FileFault? Fault { get; private init; }

        private DateTimeOffset NextTry { get; init; } = Since + ReadAfter;

        private long TriedWith { get; init; }

        public bool IsDue(DateTimeOffset now, long detector) => now >= NextTry || (Fault is not null && TriedWith != detector);

        public Sighting After(FileFault? fault, long detector, DateTimeOffset now)
        {
            var next =
                fault is null ? DateTimeOffset.MaxValue
                : fault == FileFault.Locked ? now + ReadAfter
                : now < Since + MoveAfter ? Since + MoveAfter
                : now + MoveAfter;
            return this with { Fault = fault, NextTry = next, TriedWith = detector };
        }
    }
}
