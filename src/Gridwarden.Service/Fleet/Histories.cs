using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Fleet.Changes;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Streams;
using Gridwarden.Service.Tables;

namespace Gridwarden.Service.Fleet;

/// <summary>Gathers what the site's records say of one PMU or branch.</summary>
internal static class Histories
{
    private const int Most = HistoryEntry.Most;

    public static List<HistoryEntry> OfPmu(Sql sql, string id) =>
        HistoryEntry.NewestFirst(
            ChangesOfFleet(sql, id),
            IncidentHistory.Of(sql, id),
            Works(sql, sql.MaintenanceOf(id)),
            Spells(sql.SpellsOf(id, Most), "Its data is not usable, so no advice counts on it", "Its data is usable again"),
            Events(sql, id)
        );

    public static List<HistoryEntry> OfBranch(Sql sql, Deployment site, int index)
    {
        var circuit = Circuit.Of(site.Grid, index);
        return HistoryEntry.NewestFirst(
            Works(sql, sql.MaintenanceOf(circuit).Where(work => work.Circuit!.IndicesIn(site.Grid).Contains(index))),
            Spells(sql.SpellsOf(circuit, Most), "It is open", "It is no longer open"),
            Alarms(sql, site.Id, index + 1, circuit)
        );
    }

    private static IEnumerable<HistoryEntry> ChangesOfFleet(Sql sql, string id)
    {
        foreach (var fleet in sql.Fleets().Where(fleet => fleet.State is FleetState.Active or FleetState.Retired).Reverse())
        {
            foreach (var change in fleet.Changes.Where(change => (change.Element, change.Id) == ("pmu", id)))
            {
                var (time, actor, _, _) = fleet.Remarks[^1];
                yield return new(time, actor, $"Fleet {fleet.Id} {InWords(change)}.", FleetLinks.Tables(fleet.Id));
            }
        }
    }

    private static string InWords(FleetChange change) =>
        change switch
        {
            { Field: FleetDiff.Present, Before: null } => $"added it, with {change.After}",
            { Field: FleetDiff.Present } => "removed it",
            _ => $"changed its {change.Field} from {change.Before ?? "none"} to {change.After}",
        };

    private static IEnumerable<HistoryEntry> Works(Sql sql, IEnumerable<Maintenance> works) =>
        works.TakeLast(Most).SelectMany(work => sql.AuditOf(work.Subject)).Select(entry => HistoryEntry.Of(entry));

    private static IEnumerable<HistoryEntry> Spells(List<OutageSpell> newestFirst, string beginning, string end)
    {
        foreach (var spell in Enumerable.Reverse(newestFirst))
        {
            var source = spell.Source == StatusSource.Feed ? "the feed's status" : "the PMUs' data";
            yield return new(spell.Began, null, $"{beginning}, by {source}.");
            if (spell.Ended is { } ended)
            {
                yield return new(ended, null, $"{end}, by {source}.");
            }
        }
    }

    private static IEnumerable<HistoryEntry> Events(Sql sql, string pmu)
    {
        var events = sql.Records<PmuEvent>(
            $"SELECT body FROM stream_event_pmus JOIN stream_events ON id = event WHERE pmu = {pmu} ORDER BY event DESC LIMIT {Most}"
        );
        events.Reverse();
        return events.Select(found => new HistoryEntry(found.Start, null, found.Evidence, $"/streams/events/{found.Id}"));
    }

    /// <summary>Under an earlier baseline a branch is known only by its ends, so each of its parallel circuits gets the alarm.</summary>
    private static IEnumerable<HistoryEntry> Alarms(Sql sql, long detector, int number, Circuit circuit)
    {
        foreach (var alarm in Enumerable.Reverse(AlarmsOfLine(sql, circuit)))
        {
            var (evidence, link) = (alarm.Evidence!, $"/alarms/{alarm.Id}");
            bool IsIt(int branch, int from, int to) =>
                evidence.Detector == detector ? branch == number : (Math.Min(from, to), Math.Max(from, to)) == (circuit.From, circuit.To);
            foreach (var suspect in evidence.Suspects.Where(suspect => IsIt(suspect.Branch, suspect.From, suspect.To)))
            {
                var rank = evidence.Suspects.IndexOf(suspect) + 1;
                yield return new(alarm.Raised, null, $"Alarm {alarm.Id} has it as suspect {rank}: {suspect.Evidence}.", link);
            }

            if (evidence.Overloads.Where(over => IsIt(over.Branch, over.From, over.To)).ToList() is [_, ..] overloads)
            {
                yield return new(alarm.Raised, null, $"Alarm {alarm.Id}: {Views.Wording.Harm(overloads)}", link);
            }
        }
    }

    /// <summary>Those that have any of its circuits as a suspect or as overloaded, the newest first.</summary>
    private static List<Alarm> AlarmsOfLine(Sql sql, Circuit line) =>
        sql.Records<Alarm>(
            $"""
            SELECT body FROM alarms WHERE body ->> 'kind' IN ({AlarmKind.Tampering}, {AlarmKind.Unusual}) AND EXISTS (
                SELECT 1 FROM (
                    SELECT value FROM json_each(body, '$.evidence.suspects')
                    UNION ALL SELECT value FROM json_each(body, '$.evidence.overloads'))
                WHERE min(value ->> 'from', value ->> 'to') = {line.From} AND max(value ->> 'from', value ->> 'to') = {line.To})
            ORDER BY id DESC LIMIT {Most}
            """
        );
}
