using Gridwarden.Detection;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alarms;

/// <summary>Keeps one alarm for each run of periods that are tampered or unusual.</summary>
internal static class FindingAlarms
{
    private const int MostKept = 10;

    /// <summary>Adds a period to the alarm of one beside it in time, or raises another.</summary>
    public static Alarm RaiseOrExtend(
        this Sql sql,
        AlarmKind kind,
        Finding finding,
        long detector,
        IEnumerable<long> neighbouringAlarms,
        DateTimeOffset now
    )
    {
        var (own, summary) = (EvidenceOf(finding, detector), SummaryOf(finding, kind));
        var neighbours = neighbouringAlarms.Distinct().Order().Select(sql.FindAlarm).ToList();
        var run = neighbours.FindAll(near => near.State != AlarmState.Closed && (near.Kind, near.Evidence?.Detector) == (kind, detector));
        if (run.Count == 0)
        {
            return sql.Raise(kind, summary, now, raised => raised with { Evidence = own });
        }

        // A late period can fill the gap between two alarms.
        var (alarm, known, added) = (run[0], run[0].Evidence!, own);
        foreach (var other in run.Skip(1))
        {
            sql.MergeInto(alarm, other, now);
            added = added.With(other.Evidence!);
        }

        var isLatestWord = own.Last >= known.Last && !own.Suspects.IsEmpty;
        alarm = alarm with { Evidence = known.With(added), Summary = isLatestWord ? summary : alarm.Summary };
        int? newLead = alarm.Evidence.Suspects is [var lead, ..] && lead.Branch != known.Suspects.FirstOrDefault()?.Branch
            ? lead.Branch
            : null;
        if (Worsens(known, added) || (newLead is { } branch && !sql.HasLed(branch, alarm)))
        {
            return sql.Worsen(alarm, now);
        }

        // Two suspects that take turns are alerted once each. Whoever closes the alarm must still have seen which it names now.
        return sql.Save(newLead is null ? alarm : alarm with { Revision = alarm.Revision + 1 });
    }

    /// <summary>Whether a branch was the first suspect in one of an alarm's stored periods.</summary>
    private static bool HasLed(this Sql sql, int branch, Alarm alarm) =>
        sql.Number($"SELECT 1 FROM periods WHERE alarm = {alarm.Id} AND body ->> '$.suspects[0].branch' = {branch} LIMIT 1") is not null;

    private static Evidence EvidenceOf(Finding finding, long detector) =>
        new(detector, finding.Time, finding.Time, 1, [.. finding.Suspects.Take(MostKept)], [.. (finding.Overloads ?? []).Take(MostKept)]);

    private static string SummaryOf(Finding finding, AlarmKind kind)
    {
        if (finding.Suspects is [var first, ..])
        {
            return $"Tampering: {first.Evidence}.";
        }

        return $"{(kind == AlarmKind.Tampering ? "Tampering" : "Unusual results")}: {finding.Reason}.";
    }

    /// <summary>Whoever acknowledged it did not know of a new culprit, or that it has begun to overload.</summary>
    private static bool Worsens(Evidence known, Evidence added)
    {
        var hasNewCulprit = added.Suspects is [var first, ..] && !known.Suspects.Any(suspect => suspect.Branch == first.Branch);
        return hasNewCulprit || (known.Overloads.IsEmpty && !added.Overloads.IsEmpty);
    }

    private static void MergeInto(this Sql sql, Alarm alarm, Alarm other, DateTimeOffset now)
    {
        sql.Close(other.Id, other.Revision, AuditLog.Itself, $"It is part of alarm {alarm.Id}.", now);
        sql.Run($"UPDATE periods SET alarm = {alarm.Id}, body = json_set(body, '$.alarm', {alarm.Id}) WHERE alarm = {other.Id}");
    }

    /// <summary>The latest period knows the most, so its suspects lead.</summary>
    private static Evidence With(this Evidence one, Evidence other)
    {
        var (later, earlier) = other.Last >= one.Last ? (other, one) : (one, other);
        var suspects = later.Suspects.UnionBy(earlier.Suspects, suspect => suspect.Branch);
        var worstFirst = one.Overloads.Concat(other.Overloads).OrderByDescending(over => over.LoadingPercent);
        return new(
            one.Detector,
            other.First < one.First ? other.First : one.First,
            later.Last,
            one.Periods + other.Periods,
            [.. suspects.Take(MostKept)],
            [.. worstFirst.DistinctBy(over => (over.Branch, over.Contingency)).Take(MostKept)]
        );
    }
}
