using System.Diagnostics;
using Gridwarden.Input;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Synchrophasors.Sources;

namespace Gridwarden.Service.Streams;

/// <summary>
/// Keeps the frames around events, in files beside the database: on a large fleet they would swamp it and its backups.
/// </summary>
internal sealed class Recordings(Store store, DiskMonitor disk, SiteSettings settings, TimeProvider clock)
{
    private const string Quality = "quality";

    /// <summary>What is kept before an event's onset, and after it was raised.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(3);

    /// <summary>Frames drop all day, and recording each time would keep the whole stream.</summary>
    private static readonly TimeSpan BetweenQualityRecordings = TimeSpan.FromMinutes(1);

    private readonly string folder = $"{settings.DatabasePath}.recordings";
    private readonly List<(PmuEvent Event, long Since)> waiting = [];
    private long? lastOfQuality;

    /// <summary>Null if none was made, or it has made room for later ones.</summary>
    public string? PathOf(PmuEvent found) =>
        found.Recording is { } name && Path.Combine(folder, Path.GetFileName(name)) is var path && File.Exists(path) ? path : null;

    /// <summary>An event that turns out to be a lie while it waits keeps its place.</summary>
    public void Want(PmuEvent found)
    {
        if (found.Verdict != Quality && waiting.FindIndex(one => one.Event.Id == found.Id) is >= 0 and var place)
        {
            waiting[place] = (found, waiting[place].Since);
        }
        else
        {
            waiting.Add((found, Stopwatch.GetTimestamp()));
        }
    }

    /// <summary>Writes one file for the events whose margin has passed by our own clock, since the source may have died.</summary>
    public void WriteDue(FrameRecorder recorder)
    {
        List<PmuEvent> due = [.. waiting.TakeWhile(one => Stopwatch.GetElapsedTime(one.Since) >= Margin).Select(one => one.Event)];
        waiting.RemoveRange(0, due.Count);
        if (due.MinBy(found => Rank(found.Verdict)) is not { } gravest || !IsWorthKeeping(gravest))
        {
            return;
        }

        // A dropout may have begun long ago, or have waited behind a lie. It shares that one's file only if it falls within it.
        var wanted = due.FindAll(found => gravest.Verdict == Quality || found.Verdict != Quality);
        var from = wanted.Min(found => found.Onset) - Margin;
        var to = wanted.Max(found => found.Start) + Margin;
        var name = Invariant($"{clock.GetUtcNow():yyyyMMdd-HHmmss}-{gravest.Id}-{gravest.Verdict}.c37");
        CreateFolder();
        var (path, frames) = (Path.Combine(folder, name), 0);
        OutputFile.WriteBytes(path, file => frames = recorder.Write(file, from, to));
        if (frames == 0)
        {
            // The stamps have jumped, and the recorder has let the earlier frames go.
            File.Delete(path);
            return;
        }

        lastOfQuality = gravest.Verdict == Quality ? Stopwatch.GetTimestamp() : lastOfQuality;
        store.Write(sql => sql.SetRecording(due.Where(found => found.Start >= from && found.Start <= to).Select(found => found.Id), name));
        MakeRoom();
    }

    /// <summary>A lie comes first, then a change of the grid.</summary>
    private static int Rank(string verdict) =>
        verdict switch
        {
            "compromised" => 0,
            Quality => 2,
            _ => 1,
        };

    /// <summary>A disk that is nearly full is left to the database, but for the evidence of a lie.</summary>
    private bool IsWorthKeeping(PmuEvent found) =>
        settings.Streams!.RecordingMegabytes > 0
        && disk.Status().Level <= (found.Verdict == "compromised" ? DiskLevel.Low : DiskLevel.Ample)
        && (found.Verdict != Quality || lastOfQuality is not { } last || Stopwatch.GetElapsedTime(last) >= BetweenQualityRecordings);

    private void CreateFolder() =>
        _ = OperatingSystem.IsWindows()
            ? Directory.CreateDirectory(folder)
            : Directory.CreateDirectory(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);

    /// <summary>The recordings in which the liars of live incidents and alarms first show, the oldest first.</summary>
    private static List<string> FirstEvidenceOfLiveCases(Sql sql, List<PmuEvent> cited)
    {
        var incidents = sql.LiveIncidents();
        var alarms = sql.LiveAlarms();
        bool IsLive(PmuEvent lie) =>
            incidents.Exists(incident => incident.Id == lie.Incident || incident.Reports.Any(report => report.Event == lie.Id))
            || alarms.Exists(alarm => alarm.Id == lie.Alarm);
        var firsts = cited.Where(IsLive).DistinctBy(lie => (lie.Incident ?? lie.Alarm, lie.Certain, Json.Write(lie.Pmus)));
        return [.. firsts.Select(lie => lie.Recording!)];
    }

    /// <summary>
    /// Those of quality go first, then those of the grid, of lies that nothing cites and of other lies, each the oldest first. What
    /// operators have yet to deal with goes last, so a PMU that lies on and off cannot push out the evidence against it or another.
    /// </summary>
    private void MakeRoom()
    {
        var room = settings.Streams!.RecordingMegabytes * Limits.Megabyte;
        var files = new DirectoryInfo(folder).GetFiles("*.c37");
        if (files.Sum(file => file.Length) <= room)
        {
            return;
        }

        var cited = store.Read(sql => sql.CitedEvents()).FindAll(lie => lie.Recording is not null);
        var live = store.Read(sql => FirstEvidenceOfLiveCases(sql, cited));
        var ofCited = cited.Select(lie => lie.Recording).ToHashSet();
        var bestFirst = files
            .OrderBy(file => live.IndexOf(file.Name) is >= 0 and var place ? place : live.Count)
            .ThenByDescending(file => ofCited.Contains(file.Name))
            .ThenBy(file => Rank(Path.GetFileNameWithoutExtension(file.Name).Split('-')[^1]))
            .ThenByDescending(file => file.Name, StringComparer.Ordinal);
        foreach (var file in bestFirst)
        {
            room -= file.Length;
            if (room < 0)
            {
                file.Delete();
            }
        }
    }
}
