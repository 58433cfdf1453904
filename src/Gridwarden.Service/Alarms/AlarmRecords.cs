using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Views;

namespace Gridwarden.Service.Alarms;

/// <summary>The life of alarms: raised by the service, acknowledged and closed by operators.</summary>
internal static class AlarmRecords
{
    public static Alarm FindAlarm(this Sql sql, long id) =>
        sql.Records<Alarm>($"SELECT body FROM alarms WHERE id = {id}").SingleOrDefault() ?? throw RefusalException.Missing($"alarm {id}");

    public static List<Alarm> AlarmsBefore(this Sql sql, long id, int most, AlarmState? state = null, AlarmKind? kind = null)
    {
        var name = kind is null ? null : Json.NameOf(kind);
        return sql.Records<Alarm>(
            $"""
            SELECT body FROM alarms
            WHERE id < {id} AND ({state} IS NULL OR state = {state}) AND ({name} IS NULL OR body ->> 'kind' = {name})
            ORDER BY id DESC LIMIT {most}
            """
        );
    }

    /// <summary>Those that are not closed, the newest first.</summary>
    public static List<Alarm> LiveAlarms(this Sql sql) =>
        sql.Records<Alarm>($"SELECT body FROM alarms WHERE state IN ({AlarmState.Open}, {AlarmState.Acknowledged}) ORDER BY id DESC");

    /// <summary>Raises an alarm, with whatever details its kind has.</summary>
    public static Alarm Raise(this Sql sql, AlarmKind kind, string summary, DateTimeOffset now, Func<Alarm, Alarm>? detail = null)
    {
        var alarm = new Alarm((sql.Number($"SELECT max(id) FROM alarms") ?? 0) + 1, kind, AlarmState.Open, now, summary);
        return sql.Save(detail?.Invoke(alarm) ?? alarm).Announce(sql, "raised", now);
    }

    /// <summary>Opens an alarm again: whoever acknowledged it did not know what it now says.</summary>
    public static Alarm Worsen(this Sql sql, Alarm alarm, DateTimeOffset now) =>
        sql.Save(alarm with { State = AlarmState.Open, Revision = alarm.Revision + 1 }).Announce(sql, "worsened", now);

    /// <summary>Raises an alarm, unless a live one says the same.</summary>
    public static Alarm RaiseOnce(this Sql sql, AlarmKind kind, string summary, DateTimeOffset now) =>
        sql.LiveAlarms().Find(alarm => alarm.Summary == summary) ?? sql.Raise(kind, summary, now);

    /// <summary>
    /// Keeps one alarm for each spell of a condition, which is null when all is well. The alarm closes by itself at the
    /// end. One that an operator has acknowledged or closed comes back only if the condition worsens.
    /// </summary>
    public static Alarm? Track(this Sql sql, AlarmKind kind, Condition? condition, DateTimeOffset now)
    {
        var name = Json.NameOf(kind);
        var alarm = sql.Records<Alarm>($"SELECT body FROM alarms WHERE body ->> 'kind' = {name} ORDER BY id DESC LIMIT 1").FirstOrDefault();
        if (alarm?.Condition is not { IsOver: false } known)
        {
            return condition is null ? null : sql.Raise(kind, condition, now);
        }

        if (condition is null)
        {
            alarm = sql.Save(alarm with { Condition = known with { IsOver = true } });
            return alarm.State == AlarmState.Closed ? alarm : sql.Close(alarm.Id, alarm.Revision, AuditLog.Itself, "It is over.", now);
        }

        var updated = alarm with { Summary = condition.Summary, Condition = condition };
        if (!condition.Items.Except(known.Items).Any())
        {
            return condition.Summary == known.Summary && condition.Items.Length == known.Items.Length ? alarm : sql.Save(updated);
        }

        return alarm.State == AlarmState.Closed ? sql.Raise(kind, condition, now) : sql.Worsen(updated, now);
    }

    public static Alarm Acknowledge(this Sql sql, long id, int revision, string actor, string? note, DateTimeOffset now) =>
        sql.Move(id, revision, AlarmState.Acknowledged, Remark.Of(now, actor, "acknowledged", note, needsNote: false));

    public static Alarm Close(this Sql sql, long id, int revision, string actor, string? note, DateTimeOffset now) =>
        sql.Move(id, revision, AlarmState.Closed, Remark.Of(now, actor, "closed", note, needsNote: true));

    private static Alarm Raise(this Sql sql, AlarmKind kind, Condition condition, DateTimeOffset now) =>
        sql.Raise(kind, condition.Summary, now, raised => raised with { Condition = condition });

    private static Alarm Move(this Sql sql, long id, int revision, AlarmState state, Remark remark)
    {
        var alarm = sql.FindAlarm(id);
        if (alarm.Revision != revision)
        {
            throw RefusalException.Conflict($"alarm {id} has worsened since revision {revision}. Look at revision {alarm.Revision} first.");
        }

        if (alarm.State == state && state == AlarmState.Acknowledged)
        {
            return remark.KeepNote(sql, "alarm", $"alarms/{id}", $"Alarm {id} is acknowledged already.", alarm);
        }

        if (alarm.State >= state)
        {
            var isRepeat = alarm.State == state && remark.Repeats(alarm.Remarks[^1]);
            return isRepeat
                ? alarm
                : throw RefusalException.Conflict(
                    $"alarm {id} is already {alarm.State.Word()}, by {alarm.Remarks[^1].Actor}. Your note was not kept."
                );
        }

        alarm = sql.Save(alarm with { State = state, Remarks = alarm.Remarks.Add(remark) });
        remark.Record(sql, "alarm", id, Severity.Routine, $"Alarm {id} is {remark.Action}.", alarm);
        return alarm;
    }

    private static Alarm Announce(this Alarm alarm, Sql sql, string action, DateTimeOffset now)
    {
        var harm = alarm.Evidence?.Overloads is [_, ..] overloads ? $" {Wording.Harm(overloads)}" : "";
        var severity = alarm.IsUrgent ? Severity.Urgent : Severity.Notable;

        // What is wrong comes first, since receivers' rules may go by the first words.
        var summary = $"{alarm.Summary}{harm} Alarm {alarm.Id} {(alarm.Revision == 1 ? "is" : "has")} {action}.";
        sql.Record(now, AuditLog.Itself, $"alarm.{action}", severity, $"alarms/{alarm.Id}", summary, alarm);
        return alarm;
    }

    public static Alarm Save(this Sql sql, Alarm alarm)
    {
        sql.Run(
            $"""
            INSERT INTO alarms VALUES ({alarm.Id}, {alarm.State}, {Json.Write(alarm)})
            ON CONFLICT DO UPDATE SET state = excluded.state, body = excluded.body
            """
        );
        return alarm;
    }
}
