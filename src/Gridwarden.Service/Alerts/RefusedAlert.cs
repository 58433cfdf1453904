using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Alerts;

public enum RefusalState
{
    /// <summary>It waits for an operator.</summary>
    SetAside,

    /// <summary>An operator has asked for it to be sent again.</summary>
    Due,

    Delivered,

    /// <summary>An operator has given it up.</summary>
    Dismissed,
}

/// <summary>An entry of the audit log, by its sequence, that a destination refused, and that no longer holds up those after it.</summary>
public sealed record RefusedAlert(long Id, string Destination, long Sequence, RefusalState State, string Cause, string Summary);

internal static class RefusedAlerts
{
    public static int SetAside(this Sql sql, string destination, long sequence, string cause) =>
        sql.Run(
            $"""
            INSERT INTO refused_alerts (destination, sequence, state, cause)
            VALUES ({destination}, {sequence}, {RefusalState.SetAside}, {cause})
            ON CONFLICT DO UPDATE SET state = excluded.state, cause = excluded.cause
            """
        );

    public static int Mark(this Sql sql, RefusedAlert alert, RefusalState state) =>
        sql.Run($"UPDATE refused_alerts SET state = {state} WHERE id = {alert.Id}");

    /// <summary>How many have been neither delivered nor given up.</summary>
    public static long CountRefused(this Sql sql, string destination) =>
        sql.Number(
            $"""
            SELECT count(*) FROM refused_alerts
            WHERE state IN ({RefusalState.SetAside}, {RefusalState.Due}) AND destination = {destination}
            """
        ) ?? 0;

    public static List<RefusedAlert> RefusedAlertsOf(this Sql sql, string destination, RefusalState state) =>
        sql.Rows(
            $"""
            SELECT refused_alerts.*, summary FROM refused_alerts JOIN audit USING (sequence)
            WHERE state = {state} AND destination = {destination} ORDER BY sequence
            """,
            Read
        );

    public static List<RefusedAlert> RefusedAlertsBefore(this Sql sql, long id, int most) =>
        sql.Rows(
            $"""
            SELECT refused_alerts.*, summary FROM refused_alerts JOIN audit USING (sequence)
            WHERE id < {id} ORDER BY id DESC LIMIT {most}
            """,
            Read
        );

    public static RefusedAlert FindRefusedAlert(this Sql sql, long id) =>
        sql.Rows($"SELECT refused_alerts.*, summary FROM refused_alerts JOIN audit USING (sequence) WHERE id = {id}", Read)
            .SingleOrDefault()
        ?? throw RefusalException.Missing($"refused alert {id}");

    /// <summary>Has alerts sent again, or gives them up. Those that are not set aside are left as they are.</summary>
    /// <remarks>If none is set aside, the note goes into the history of the alert <c>lastSeen</c>.</remarks>
    public static int Settle(this Sql sql, List<RefusedAlert> alerts, RefusalState state, Remark remark, long lastSeen)
    {
        if (!alerts.Exists(alert => alert.State == RefusalState.SetAside))
        {
            const string News = "The alerts had been sent again or given up already.";
            remark.KeepNote(sql, "alert", $"alerts/{lastSeen}", News, new { Entries = alerts.ConvertAll(alert => alert.Sequence) });
        }

        foreach (var same in alerts.Where(alert => alert.State == RefusalState.SetAside).GroupBy(alert => alert.Destination))
        {
            List<long> entries = [.. same.Select(alert => alert.Sequence)];
            same.ToList().ForEach(alert => sql.Mark(alert, state));
            var fate = state == RefusalState.Due ? "To be sent again" : "Given up";
            var summary = $"{fate}: the {Words.Named("alert", entries)} of the audit log, which {same.Key} refused.";
            remark.Record(sql, "alert", same.First().Id, Severity.Routine, summary, new { Destination = same.Key, Entries = entries });
        }

        return alerts.Count;
    }

    public static string InWords(this RefusalState state) =>
        state switch
        {
            RefusalState.SetAside => "set aside",
            RefusalState.Due => "being sent again",
            _ => state.Word(),
        };

    private static RefusedAlert Read(SqliteDataReader row) =>
        new(
            row.GetInt64(0),
            row.GetString(1),
            row.GetInt64(2),
            Enum.Parse<RefusalState>(row.GetString(3), ignoreCase: true),
            row.GetString(4),
            row.GetString(5)
        );
}
