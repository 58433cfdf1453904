using System.Globalization;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Fleet;

/// <summary>
/// What incidents have meant for one PMU. An incident keeps only its latest state, so this follows the PMU through the audit log,
/// whose entries have the incident as it then was.
/// </summary>
internal static class IncidentHistory
{
    /// <summary>Each entry is read whole, and on a large grid it is long.</summary>
    private const int MostEntriesRead = 2000;

    /// <summary>The oldest first.</summary>
    public static IEnumerable<HistoryEntry> Of(Sql sql, string pmu)
    {
        foreach (var incident in EntriesOf(sql, pmu).GroupBy(entry => entry.Subject))
        {
            Entry? last = null;
            foreach (var entry in incident)
            {
                var name = $"incident {entry.Subject.Split('/')[1]}";
                foreach (var news in Changes(last, entry, name))
                {
                    yield return new(entry.Time, entry.Actor, news, $"/{entry.Subject}");
                }

                last = entry;
            }
        }
    }

    private static IEnumerable<string> Changes(Entry? last, Entry entry, string incident)
    {
        var (wasCompromised, wasOut) = (last?.IsCompromised ?? false, last?.IsOut ?? false);
        if (entry.Action is "incident.resolved" or "incident.false-alarm")
        {
            var end = entry.Action == "incident.resolved" ? $"{incident} is resolved" : $"{incident} is a false alarm";
            return entry.IsRestored ? [$"Restored, as {end}."]
                : wasCompromised || wasOut ? [Views.Wording.Sentence(end)]
                : [];
        }

        string?[] changes =
        [
            (wasCompromised, entry.IsCompromised) switch
            {
                (false, true) => $"Reported as compromised, in {incident}.",
                (true, false) => $"Its report is withdrawn from {incident}.",
                _ => null,
            },
            (wasOut, entry.IsOut) switch
            {
                (false, true) => $"Disconnected for {incident}.",
                (true, false) => $"No longer out for {incident}.",
                _ => null,
            },
        ];
        return changes.OfType<string>();
    }

    /// <summary>Version 1 of the database had no list of what is in force. It was the response, once that was approved.</summary>
    private static List<Entry> EntriesOf(Sql sql, string pmu) =>
        sql.Rows(
            $"""
            SELECT subject, time, actor, action,
                {pmu} IN (SELECT id.value FROM json_each(detail, '$.reports') AS report, json_each(report.value, '$.pmus') AS id),
                {pmu} IN (
                    SELECT value FROM json_each(detail, '$.inForce') UNION ALL SELECT value FROM json_each(detail, '$.keptOut') UNION ALL
                    SELECT value FROM json_each(detail, '$.response.disconnect')
                    WHERE action = 'incident.approved' AND detail -> 'inForce' IS NULL),
                {pmu} IN (SELECT value ->> 'pmu' FROM json_each(detail, '$.restored'))
            FROM audit
            WHERE sequence IN (SELECT sequence FROM audit WHERE subject GLOB 'incidents/*' ORDER BY sequence DESC LIMIT {MostEntriesRead})
            ORDER BY sequence
            """,
            row => new Entry(
                row.GetString(0),
                DateTimeOffset.Parse(row.GetString(1), CultureInfo.InvariantCulture),
                row.GetString(2),
                row.GetString(3),
                IsCompromised: row.GetBoolean(4),
                IsOut: row.GetBoolean(5),
                IsRestored: row.GetBoolean(6)
            )
        );

    private sealed record Entry(
        string Subject,
        DateTimeOffset Time,
        string Actor,
        string Action,
        bool IsCompromised,
        bool IsOut,
        bool IsRestored
    );
}
