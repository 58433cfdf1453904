using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Synchrophasors.Attribution;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Streams;

/// <summary>Stores events and acts on them. A certain lie opens an incident, and an uncertain one raises an alarm.</summary>
internal sealed class StreamEventHandler(Store store, IncidentService incidents, TimeProvider clock)
{
    /// <summary>The certain lies that are stored, and that the incidents have yet to hear of.</summary>
    private readonly List<PmuEvent> unreported = [];

    private Dictionary<(int Run, int Number), long> openIds = [];

    /// <summary>One transaction, so after a failure the same news can be given again.</summary>
    /// <returns>The events that need a recording.</returns>
    public List<PmuEvent> Store(List<StreamNews> batch)
    {
        if (batch.Count == 0)
        {
            return [];
        }

        var ids = new Dictionary<(int, int), long>(openIds);
        var stored = SaveAll(batch, ids);
        openIds = ids;
        unreported.AddRange(stored.Where(one => one.Accuses && one.Event.Certain).Select(one => one.Event));
        return [.. stored.Where(one => one.IsNew || (one.Accuses && one.Event.Recording is null)).Select(one => one.Event)];
    }

    /// <summary>Gives the certain lies to the incidents. After a failure, the next call does.</summary>
    public void ReportLies()
    {
        if (unreported.Count == 0)
        {
            return;
        }

        var now = clock.GetUtcNow();
        var state = incidents.ReportLies(unreported.ConvertAll(lie => ReportOf(lie) with { Event = lie.Id }));
        store.Write(sql => unreported.ConvertAll(lie => Link(sql, lie, state, now)));
        unreported.Clear();
    }

    /// <summary>Gives a certain lie its incident, and closes the alarm that it raised while it was uncertain.</summary>
    private static PmuEvent Link(Sql sql, PmuEvent lie, CurrentState state, DateTimeOffset now)
    {
        var citing = state.Incidents.FindLast(incident => incident.AllReports.Any(report => report.Event == lie.Id));
        if (citing is not null)
        {
            sql.Cite(lie.Id);
        }

        // There is none if the table lacks all its PMUs, and an alarm says so.
        var id = (citing ?? state.IncidentFor(lie.Pmus))?.Id;
        if (id is not null && sql.LiveAlarms().Find(alarm => alarm.Kind == AlarmKind.SuspectPmus && alarm.Event == lie.Id) is { } own)
        {
            var note = $"It is {Words.Named("PMU", lie.Pmus)}, for certain. See incident {id}.";
            sql.Close(own.Id, own.Revision, AuditLog.Itself, note, now);
        }

        return sql.SaveEvent(sql.FindEvent(lie.Id) with { Incident = id }, now);
    }

    /// <summary>
    /// A live alarm stands for a further event too, if that is of the same kind and has no other candidate. Its own event must have
    /// been seen to end: until then it may name other candidates, or become certain and close the alarm.
    /// </summary>
    private static Alarm AlarmOfUncertainLie(Sql sql, PmuEvent lie, DateTimeOffset now)
    {
        var live = sql.LiveAlarms().FindAll(alarm => alarm.Kind == AlarmKind.SuspectPmus);
        var own = live.Find(alarm => alarm.Event == lie.Id);
        bool MayStandFor(Alarm alarm) =>
            alarm.Id == lie.Alarm
            || (!alarm.SaysItWasCutShort() && sql.TryFindEvent(alarm.Event ?? 0) is { End: not null } ended && ended.Kind == lie.Kind);
        if (live.Find(alarm => !lie.Pmus.Except(alarm.Candidates).Any() && MayStandFor(alarm)) is { } covering)
        {
            // Whoever is about to close it has not seen the further event.
            return covering.Id == lie.Alarm ? covering : sql.Save(covering with { Revision = covering.Revision + 1 });
        }

        var summary = lie.Pmus is [var only]
            ? $"PMU {only} may be sending false data, but that is not certain. {lie.Evidence}"
            : $"False data comes from PMU {Words.List(lie.Pmus, most: 50, conjunction: "or")}, but it is not certain which. {lie.Evidence}";
        return own is null
            ? sql.Raise(AlarmKind.SuspectPmus, summary, now, alarm => alarm with { Candidates = lie.Pmus, Event = lie.Id })
            : sql.Worsen(own with { Summary = summary, Candidates = lie.Pmus }, now);
    }

    private CompromiseReport ReportOf(PmuEvent lie) => new(clock.GetUtcNow(), AuditLog.Itself, lie.Pmus) { Evidence = lie.Evidence };

    private List<(PmuEvent Event, bool IsNew, bool Accuses)> SaveAll(List<StreamNews> batch, Dictionary<(int, int), long> ids)
    {
        try
        {
            return store.Write(sql => batch.ConvertAll(news => Save(sql, news, ids)));
        }
        catch (SqliteException)
        {
            // A lie still gets its response. If that cannot be stored either, the failure that is logged has the advice in it.
            var raised = batch.Where(news => news.Event is { Verdict: EventVerdict.Compromised, Certain: true, End: null });
            incidents.ReportLies([.. raised.Select(news => ReportOf(PmuEvent.Of(0, news.Event)))]);
            throw;
        }
    }

    private (PmuEvent Event, bool IsNew, bool Accuses) Save(Sql sql, StreamNews news, Dictionary<(int, int), long> ids)
    {
        var now = clock.GetUtcNow();
        var known = ids.Remove(news.Key, out var id) ? sql.TryFindEvent(id) : null;
        var record = PmuEvent.Of(known?.Id ?? sql.NextEventId(), news.Event) with
        {
            Incident = known?.Incident,
            Alarm = known?.Alarm,
            Recording = known?.Recording,
        };
        if (record.End is null)
        {
            ids[news.Key] = record.Id;
        }

        // Only a new verdict, certainty or PMU is an accusation. An event's end must not reopen what an operator has closed.
        var saysTheSame = known?.Verdict == record.Verdict && known.Certain == record.Certain && !record.Pmus.Except(known.Pmus).Any();
        var accuses = news.Event.Verdict == EventVerdict.Compromised && !saysTheSame;
        var isNewConfiguration = news.Event.Kind == EventKind.Configuration && known?.Evidence != record.Evidence;
        var alarm = accuses && !record.Certain ? AlarmOfUncertainLie(sql, record, now)
            : isNewConfiguration ? sql.RaiseOnce(AlarmKind.StreamChanged, record.Evidence, now)
            : null;
        record = record with { Alarm = alarm?.Id ?? record.Alarm };
        record = sql.SaveEvent(news.CutShortBecause is { } cause ? sql.CutShort(record, cause) : record, now);
        if (alarm?.Event == record.Id)
        {
            sql.Cite(record.Id);
        }

        return (record, known is null, accuses);
    }
}
