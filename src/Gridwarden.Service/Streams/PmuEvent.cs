using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Synchrophasors.Attribution;
using Gridwarden.Views;

namespace Gridwarden.Service.Streams;

/// <summary>How far an event's first PMU was from its witnesses, some seconds after the onset.</summary>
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
            INSERT INTO stream_events VALUES ({found.Id}, {now}, {found.Verdict}, {Json.Write(found)})
            ON CONFLICT DO UPDATE SET verdict = excluded.verdict, body = excluded.body
            """
        );
        return found;
    }

    /// <summary>Those that say compromised are kept for good, as their alarms and incidents are.</summary>
    public static int ForgetEvents(this Sql sql, DateTimeOffset before) =>
        sql.Run($"DELETE FROM stream_events WHERE received < {before} AND verdict != 'compromised'");
}
