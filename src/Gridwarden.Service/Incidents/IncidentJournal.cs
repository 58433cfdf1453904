using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>A report as it came: who sent it, their own key for it, and its ids as sorted JSON.</summary>
internal sealed record SentReport(string Actor, string? Key, string SortedPmus)
{
    /// <summary>The ids that the table lacks.</summary>
    public ImmutableArray<string> Unknown { get; init; } = [];

    /// <summary>The incident that its key will stand for.</summary>
    public long? Incident { get; init; }
}

/// <summary>Stores each change to the incidents in one transaction with its audit entries, and so with its alerts.</summary>
internal sealed class IncidentJournal(Store store, TimeProvider clock)
{
    /// <summary>Many PMUs can begin to lie in one instant, and an alert must stay readable. The incident has all the evidence.</summary>
    private const int MostEvidenceInAlert = 3;

    public static string NamedUnknown(ImmutableArray<string> ids) => Named("PMU", [.. ids.Select(id => Quote(id))]);

    /// <summary>The incident that an earlier report with the same key went to, if there was one.</summary>
    /// <exception cref="RefusalException">That report was of other PMUs.</exception>
    public IncidentRecord? AnswerToSameKey(SentReport sent) => store.Read(sql =>
    {
        var earlier = sql.Rows($"SELECT pmus, incident FROM reports WHERE key = {sent.Key}", row => (row.GetString(0), row.GetInt64(1)));
        if (earlier is not [var (pmus, id)])
        {
            return null;
        }

        return pmus == sent.SortedPmus
            ? sql.FindIncident(id)
            : throw RefusalException.Conflict("that key was used for a report of other PMUs.");
    });

    /// <returns>The later state, with the revisions that this has made.</returns>
    public CurrentState StoreReports(CurrentState before, CurrentState after, SentReport sent)
    {
        List<CompromiseReport> fresh = [.. (after.Open?.Reports ?? []).Skip(before.Open?.Reports.Length ?? 0)];
        var updated = fresh.Count == 0 ? null : after.Open;
        var news = updated is null ? "" : NewsOfReports(updated, fresh, sent.Unknown);
        try
        {
            return store.Write(sql =>
            {
                AnnounceRepeats(sql, before, after);
                if (updated is not null)
                {
                    Announce(sql, updated, sent.Actor, before.Open is null ? "opened" : "updated", Severity.Urgent, news);
                }

                var stored = updated is null
                    ? SaveAdvice(sql, before, after, null)
                    : SaveAdvice(sql, before.With(updated), after, $"Incident {updated.Id} has a new report.");
                RaiseUnknown(sql, sent.Unknown, sent.Actor);
                sql.Run($"INSERT INTO reports SELECT {sent.Key}, {sent.SortedPmus}, {sent.Incident} WHERE {sent.Key} IS NOT NULL");
                return stored;
            });
        }
        catch (SqliteException error) when (updated is not null)
        {
            // Even a database that is locked or damaged must not keep the advice from the sender and the log.
            throw new RefusalException(error.HttpStatus(), $"This is not stored, so send it again later. {news} {error.Message}");
        }
    }

    public IncidentRecord StoreDecision(CurrentState before, IncidentDecision decision, Remark remark) => store.Write(sql =>
    {
        var decided = sql.Save(decision.Incident);
        var (id, told) = (decided.Id, before.With(decided));
        var outcome = $"Incident {id} is {decided.State.InWords()}.";
        remark.Record(sql, "incident", id, Severity.Notable, $"{outcome} {decision.Effect}", decided);
        if (decision.HasHeir && decision.After.Open is { } heir)
        {
            var pmus = Named("PMU", [.. heir.Compromised.Except(told.Open?.Compromised ?? [])]);
            var news = $"Incident {id} is over, but not the further report of {pmus}. Recommended: {heir.Response.Advice()}";
            Announce(sql, heir, AuditLog.Itself, told.Open is null ? "opened" : "updated", Severity.Urgent, news);
            told = told.With(heir);
        }

        SaveAdvice(sql, told, decision.After, outcome);
        return sql.FindIncident(id);
    });

    public IncidentRecord StoreWithdrawal(CurrentState before, CurrentState after, long id, string account, Remark remark)
    {
        var incident = after.Live(id);
        return store.Write(sql =>
        {
            remark.Record(sql, "incident", id, SeverityOf(incident), $"{account} Recommended: {AdviceOn(incident)}", sql.Save(incident));
            SaveAdvice(sql, before.With(incident), after, $"A report is withdrawn from incident {id}.");
            return sql.FindIncident(id);
        });
    }

    /// <summary>For a decision that has been taken already.</summary>
    public IncidentRecord KeepNote(IncidentRecord incident, Remark remark) =>
        store.Write(sql => remark.KeepNote(sql, "incident", incident.Subject, $"Incident {incident.Id} stays as it is.", incident));

    /// <summary>For advice that follows from the grid or the fleet.</summary>
    /// <returns>The later state, with the revisions that this has made.</returns>
    public CurrentState StoreAdvice(CurrentState before, CurrentState after) => store.Write(sql => SaveAdvice(sql, before, after, null));

    public void RaiseUnknown(ImmutableArray<string> ids, string actor) => store.Write(sql => RaiseUnknown(sql, ids, actor));

    private static string NewsOfReports(IncidentRecord incident, List<CompromiseReport> reports, ImmutableArray<string> unknown)
    {
        var pmus = Named("PMU", [.. reports.SelectMany(report => report.Pmus)]);
        var doubt = unknown.IsEmpty ? "" : $" The table lacks {NamedUnknown(unknown)}, which this advice ignores.";
        var evidence = string.Concat(reports.Take(MostEvidenceInAlert).Select(EvidenceOf));
        return $"Compromised: {pmus}.{doubt} Recommended: {incident.Response.Advice()}{evidence}";
    }

    private static string EvidenceOf(CompromiseReport report) => report.Evidence is null ? "" : $" Evidence: {report.Evidence}";

    /// <summary>Until an incident is approved that is its whole response, and afterwards what is left to do.</summary>
    private static string AdviceOn(IncidentRecord incident) =>
        incident.State == IncidentState.Open ? incident.Response.Advice() : incident.Response.Change();

    private static Severity SeverityOf(IncidentRecord incident) => incident.NeedsDecision ? Severity.Urgent : Severity.Notable;

    private static bool NeedsRevision(IncidentRecord old, IncidentRecord next) =>
        next.State == IncidentState.Open ? next.Response.DiffersFrom(old.Response) : !next.Response.AsksTheSameAs(old.Response);

    /// <summary>Why a response has changed, as far as what it allowed for shows.</summary>
    private static string CauseOf(Recommendation old, Recommendation next, CurrentState state)
    {
        static string Changes<T>(string words, string noun, IEnumerable<T> items) =>
            items.ToList() is [_, ..] some ? $"{words}: {Named(noun, some)}. " : "";
        var (before, after) = (old.Outages.Select(outage => $"{outage}"), next.Outages.Select(outage => $"{outage}"));
        var maintained = state.MaintainedPmus;
        var causes =
            Changes("Now open", "branch", after.Except(before))
            + Changes("Closed again", "branch", before.Except(after))
            + Changes("Out for maintenance", "PMU", next.Unavailable.Except(old.Unavailable).Intersect(maintained))
            + Changes("No usable data", "PMU", next.Unavailable.Except(old.Unavailable).Except(maintained))
            + Changes("Usable again", "PMU", old.Unavailable.Except(next.Unavailable));
        var isRefined = old.Hurried && old.Inputs == next.Inputs;
        return causes != "" ? causes.TrimEnd()
            : isRefined ? "A longer search has found a better response."
            : "The circumstances have changed.";
    }

    /// <summary>Stores the incidents that differ between two states, and tells of the advice that has changed.</summary>
    private CurrentState SaveAdvice(Sql sql, CurrentState before, CurrentState after, string? cause)
    {
        foreach (var (old, next) in before.Incidents.Zip(after.Incidents))
        {
            if (NeedsRevision(old, next))
            {
                var revised = next with { Revision = next.Revision + 1 };
                var why = cause ?? CauseOf(old.Response, next.Response, after);
                var summary = $"{why} Recommended for incident {next.Id}: {AdviceOn(next)}";
                Announce(sql, revised, AuditLog.Itself, "updated", SeverityOf(revised), summary);
                after = after.With(revised);
            }
            else if (Json.Write(next) != Json.Write(old))
            {
                sql.Save(next);
            }
        }

        sql.Track(AlarmKind.DarkBus, DarkBuses.Of(after), clock.GetUtcNow());
        return after;
    }

    private void AnnounceRepeats(Sql sql, CurrentState before, CurrentState after)
    {
        foreach (var (old, next) in before.Incidents.Zip(after.Incidents))
        {
            foreach (var repeat in next.Repeats.Skip(old.Repeats.Length))
            {
                var summary = $"{repeat.InWords()} Incident {next.Id} already allows for that.{EvidenceOf(repeat.Report)}";
                Announce(sql, next, repeat.Report.Actor, "updated", Severity.Notable, summary);
            }
        }
    }

    private Alarm? RaiseUnknown(Sql sql, ImmutableArray<string> ids, string actor)
    {
        var summary = $"{actor} reports {NamedUnknown(ids)} as compromised, which the table of PMUs lacks. No advice allows for that.";
        return ids.IsEmpty ? null : sql.RaiseOnce(AlarmKind.UnknownPmu, summary, clock.GetUtcNow());
    }

    private void Announce(Sql sql, IncidentRecord incident, string actor, string action, Severity severity, string summary) =>
        sql.Record(clock.GetUtcNow(), actor, $"incident.{action}", severity, incident.Subject, summary, sql.Save(incident));
}
