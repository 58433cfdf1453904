using Gridwarden.Input;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Synchrophasors.Attribution;

namespace Gridwarden.Service.Streams;

/// <summary>Stores events and acts on them. A certain lie opens an incident, and an uncertain one raises an alarm.</summary>
internal sealed class StreamEventHandler(Store store, IncidentService incidents, TimeProvider clock)
{
    private readonly Dictionary<(int Run, int Number), PmuEvent> open = [];

    /// <summary>The PMUs that have been reported for certain, and whose events have not ended.</summary>
    public IEnumerable<string> Liars => open.Values.Where(lie => lie is { Certain: true, Incident: not null }).SelectMany(lie => lie.Pmus);

    /// <summary>After a failure, the same news can be given again.</summary>
    /// <returns>The event, if it is a new one.</returns>
    public PmuEvent? Take(StreamNews news)
    {
        var (found, key, now) = (news.Event, (news.Run, news.Event.Number), clock.GetUtcNow());
        open.Keys.Where(other => other.Run < news.Run).ToList().ForEach(abandoned => open.Remove(abandoned));
        var known = open.GetValueOrDefault(key);
        var record = PmuEvent.Of(known?.Id ?? store.Read(sql => sql.NextEventId()), found) with
        {
            Incident = known?.Incident,
            Alarm = known?.Alarm,
        };

        // An event's end is no new accusation, or it would undo an operator's decision.
        var saysTheSame = known?.Certain == record.Certain && !record.Pmus.Except(known.Pmus).Any();
        var accuses = found.Verdict == EventVerdict.Compromised && !saysTheSame;
        if (accuses && found.Certain)
        {
            record = record with { Incident = Report(record) };
        }

        record = store.Write(sql =>
        {
            var alarm = accuses ? AlarmOfLie(sql, record, now) : AlarmOfOtherEvent(sql, record, now);
            return sql.SaveEvent(record with { Alarm = alarm, Recording = sql.TryFindEvent(record.Id)?.Recording }, now);
        });

        open[key] = record;
        if (found.End is not null)
        {
            open.Remove(key);
        }

        return known is null ? record : null;
    }

    /// <returns>The alarm that stands for it, if any does.</returns>
    private static long? AlarmOfLie(Sql sql, PmuEvent lie, DateTimeOffset now)
    {
        var live = sql.LiveAlarms().FindAll(alarm => alarm.Kind == AlarmKind.SuspectPmus);
        var own = live.Find(alarm => alarm.Event == lie.Id);
        if (lie.Certain)
        {
            var note = $"It is {Words.Named("PMU", lie.Pmus)}, for certain. See incident {lie.Incident}.";
            return own is null || lie.Incident is null ? lie.Alarm : sql.Close(own.Id, own.Revision, AuditLog.Itself, note, now).Id;
        }

        if (live.Find(alarm => !lie.Pmus.Except(alarm.Candidates).Any()) is { } covering)
        {
            return covering.Id;
        }

        var summary =
            $"False data comes from PMU {Words.List(lie.Pmus, most: 50, conjunction: "or")}, but it is not certain which. {lie.Evidence}";
        return own is null
            ? sql.Raise(AlarmKind.SuspectPmus, summary, now, alarm => alarm with { Candidates = lie.Pmus, Event = lie.Id }).Id
            : sql.Worsen(own with { Summary = summary, Candidates = lie.Pmus }, now).Id;
    }

    private static long? AlarmOfOtherEvent(Sql sql, PmuEvent found, DateTimeOffset now) =>
        found.Kind == "configuration" ? sql.RaiseOnce(AlarmKind.StreamChanged, found.Evidence, now).Id : found.Alarm;

    private long? Report(PmuEvent lie)
    {
        try
        {
            return incidents.Report(lie.Pmus, null, AuditLog.Itself, lie.Evidence).Incident.Id;
        }
        catch (InputException)
        {
            // The table lacks them all, and an alarm says so.
            return null;
        }
    }
}
