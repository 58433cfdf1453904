using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Views;

namespace Gridwarden.Service.Streams;

/// <summary>How far an event's first PMU was from the others, some seconds after the onset.</summary>
public readonly record struct PmuDeviation(double Seconds, double Degrees, double Percent);

/// <summary>Something that the PMUs' data has shown. The keys are those of <c>monitor</c>, and the times the stream's.</summary>
public sealed record PmuEvent(
    long Id,
    string Verdict,
    string Kind,
    DateTimeOffset Onset,
    DateTimeOffset Start,
    DateTimeOffset? End,
    ImmutableArray<string> Pmus,
    bool Certain,
    int? Branch,
    string Evidence,
    ImmutableArray<PmuDeviation> Deviations
)
{
    /// <summary>The incident that has its PMUs, if it is certain that they lie.</summary>
    public long? Incident { get; init; }

    public long? Alarm { get; init; }

    /// <summary>The name of the file with the frames around it, once that has been written.</summary>
    public string? Recording { get; init; }

    /// <summary>True if watching stopped while it lasted. Its end is then only the last frame known to show it.</summary>
    public bool CutShort { get; init; }

    internal static PmuEvent Of(long id, StreamEvent found) =>
        new(
            id,
            found.Verdict.Word(),
            found.Kind.Name(),
            found.Onset,
            found.Start,
            found.End,
            [.. found.Pmus.Select(SiteCalibration.IdOf)],
            found.Certain,
            found.Branch,
            found.Evidence,
            [
                .. found
                    .Deviations.Where(at => double.IsFinite(at.Degrees + at.Percent))
                    .Select(at => new PmuDeviation((at.Time - found.Onset).TotalSeconds, at.Degrees, at.Percent)),
            ]
        );
}

internal static class PmuEventRecords
{
    public static long NextEventId(this Sql sql) => sql.LastIdOf("stream_events") + 1;

    public static PmuEvent? TryFindEvent(this Sql sql, long id) =>
        sql.Records<PmuEvent>($"SELECT body FROM stream_events WHERE id = {id}").SingleOrDefault();

    public static PmuEvent FindEvent(this Sql sql, long id) => sql.TryFindEvent(id) ?? throw RefusalException.Missing($"event {id}");

    /// <summary>Frames drop every day, so the events of quality can be left out.</summary>
    public static List<PmuEvent> EventsBefore(this Sql sql, long id, int most, bool withQuality) =>
        withQuality
            ? sql.Records<PmuEvent>($"SELECT body FROM stream_events WHERE id < {id} ORDER BY id DESC LIMIT {most}")
            : sql.Records<PmuEvent>(
                $"SELECT body FROM stream_events WHERE verdict != 'quality' AND id < {id} ORDER BY id DESC LIMIT {most}"
            );

    public static PmuEvent SaveEvent(this Sql sql, PmuEvent found, DateTimeOffset now)
    {
        sql.Run(
            $"""
            INSERT INTO stream_events (id, received, verdict, body) VALUES ({found.Id}, {now}, {found.Verdict}, {Json.Write(found)})
            ON CONFLICT DO UPDATE SET verdict = excluded.verdict, body = excluded.body
            """
        );
        return found;
    }

    public static List<PmuEvent> OpenEvents(this Sql sql) =>
        sql.Records<PmuEvent>($"SELECT body FROM stream_events WHERE body ->> 'end' IS NULL");

    public static List<PmuEvent> OpenLies(this Sql sql) =>
        sql.Records<PmuEvent>($"SELECT body FROM stream_events WHERE body ->> 'end' IS NULL AND verdict = 'compromised'");

    /// <summary>Marks a lie that an incident or an alarm gives as its evidence.</summary>
    public static void Cite(this Sql sql, long id) => sql.Run($"UPDATE stream_events SET is_cited = 1 WHERE id = {id}");

    /// <summary>The oldest first.</summary>
    public static List<PmuEvent> CitedEvents(this Sql sql) =>
        sql.Records<PmuEvent>($"SELECT body FROM stream_events WHERE is_cited ORDER BY id");

    public static int SetRecording(this Sql sql, IEnumerable<long> ids, string name) =>
        sql.Run(
            $"""
            UPDATE stream_events SET body = json_set(body, '$.recording', {name})
            WHERE id IN (SELECT value FROM json_each({Json.Write(ids)}))
            """
        );

    /// <summary>Those that are cited are kept for good, as their alarms and incidents are.</summary>
    public static int ForgetEvents(this Sql sql, DateTimeOffset before) =>
        sql.Run($"DELETE FROM stream_events WHERE received < {before} AND NOT is_cited AND body ->> 'end' IS NOT NULL");
}
