using Gridwarden.Input;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Fleet;
using Gridwarden.Service.Hosting;
using Gridwarden.Service.Storage;
using Microsoft.Data.Sqlite;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// Changes the current state by reports and decisions, one at a time. Each change, the advice that follows from it and
/// their audit entries are one transaction. At most one incident is open.
/// </summary>
internal sealed class IncidentDesk
{
    private const int LongestKey = 200;
    private const int MostUnknownKept = 100;

    private readonly Store store;
    private readonly DetectorRegistry detectors;
    private readonly Advisor advisor;
    private readonly TimeProvider clock;
    private readonly Lock deciding = new();
    private volatile string? advisedFor;

    public IncidentDesk(Store store, DetectorRegistry detectors, SiteSettings settings, TimeProvider clock)
    {
        (this.store, this.detectors, advisor, this.clock) = (store, detectors, new Advisor(settings), clock);
        detectors.Changed += FollowGrid;
    }

    /// <summary>
    /// Opens an incident, or updates the open one. PMUs that are known to be compromised are no news, though an independent
    /// report of them is recorded. Ids that the table lacks raise an alarm, and do not hold up the answer for the others.
    /// </summary>
    /// <exception cref="InputException">The report names no PMU of the site.</exception>
    public (IncidentRecord Incident, bool IsNews) Report(IReadOnlyList<string> pmus, string? key, string actor, string? evidence = null)
    {
        InputException.Require(pmus.Count > 0 && pmus.All(id => id is not null), $"name the ids of one or more compromised PMUs.");
        InputException.Require(key is null or { Length: > 0 and <= LongestKey }, $"a key has from 1 to {LongestKey} characters.");
        lock (deciding)
        {
            var sorted = Json.Write(pmus.Order(StringComparer.Ordinal));
            if (store.Read(sql => RepeatOf(sql, key, sorted)) is { } repeated)
            {
                return (repeated, false);
            }

            var (before, now) = (Read(), clock.GetUtcNow());
            var ids = pmus.Select(id => id.Trim()).Distinct().ToLookup(before.Responder.Network.Has);
            string[] known = [.. ids[true]];
            ImmutableArray<string> unknown = [.. ids[false].Take(MostUnknownKept)];
            if (known.Length == 0)
            {
                store.Write(sql => RaiseUnknown(sql, unknown, actor));
                throw new InputException(
                    $"there is no {NamedUnknown(unknown)}. The PMUs are {List(before.Site.Pmus.Select(pmu => pmu.Id), 20)}."
                );
            }

            var isNews = !before.Compromised.IsSupersetOf(known);
            var report = new CompromiseReport(now, actor, [.. known]) { Evidence = evidence };
            var again = report with { Pmus = isNews ? [.. known.Intersect(before.Open?.Compromised ?? [])] : report.Pmus };
            var after = before.RepeatedBy(again, hasNewKey: key is not null).Aggregate(before, (state, other) => state.With(other));
            var incident = isNews
                ? OpenIn(after).With(report)
                : after.Incidents.First(other => other.Compromised.Intersect(known).Any());
            incident = incident with { UnknownPmus = [.. unknown.Union(incident.UnknownPmus).Take(MostUnknownKept)] };
            after = advisor.Advise(after.With(incident), isHurried: evidence is not null);
            return (StoreReport(before, after, incident.Id, isNews, unknown, actor, (key, sorted)), isNews);
        }
    }

    /// <summary>The revision is the one that the operator saw. If there has been another since, nothing is decided.</summary>
    /// <remarks>An approval may select other PMUs than the response has.</remarks>
    public IncidentRecord Decide(long id, int revision, IncidentState state, string actor, string? note, Selection? selection = null)
    {
        var action = state == IncidentState.FalseAlarm ? "false-alarm" : state.InWords();
        var remark = Remark.Of(clock.GetUtcNow(), actor, action, note, needsNote: state != IncidentState.Approved);
        lock (deciding)
        {
            var before = Reconsider();
            var incident = store.Read(sql => sql.FindIncident(id));
            if (selection?.Is(incident.Response.Disconnect) is false)
            {
                IncidentDecision.RequireCurrent(incident, revision);
                return StoreDecision(before, IncidentDecision.Choose(before, incident, selection, remark, advisor), remark, hasHeir: false);
            }

            // A choice makes a revision of its own, so a repeat of it names the one before.
            var isChosenAgain = selection is not null && !incident.NeedsDecision && revision == incident.Revision - 1;
            if (IncidentDecision.IsRepeat(incident, isChosenAgain ? incident.Revision : revision, state, remark))
            {
                return incident;
            }

            var heir = HeirOf(incident, state, before);
            var decision = IncidentDecision.Take(heir is null ? before : before.With(heir), incident, state, remark, advisor);
            return StoreDecision(before, decision, remark, hasHeir: heir is not null);
        }
    }

    /// <summary>The advice changes at once. PMUs that are out stay out until that change is approved.</summary>
    public IncidentRecord Withdraw(long id, int revision, Withdrawal withdrawal, string actor, string? note)
    {
        var remark = Remark.Of(clock.GetUtcNow(), actor, "withdrawn", note, needsNote: true);
        lock (deciding)
        {
            var before = Reconsider();
            var incident = store.Read(sql => sql.FindIncident(id));
            IncidentDecision.RequireCurrent(incident, revision);
            var (rest, account) = withdrawal.ApplyTo(incident, before);
            var after = advisor.Advise(before.With(rest with { Remarks = rest.Remarks.Add(remark) }));
            var advised = after.Live(id);
            var advice = advised.State == IncidentState.Open ? advised.Response.Advice() : advised.Response.Change();
            return store.Write(sql =>
            {
                var severity = advised.NeedsDecision ? Severity.Urgent : Severity.Notable;
                remark.Record(sql, "incident", id, severity, $"{account} Recommended: {advice}", sql.Save(advised));
                Save(sql, before.With(advised), after, $"A report is withdrawn from incident {id}.");
                return sql.FindIncident(id);
            });
        }
    }

    /// <summary>Runs a change that must see every incident, with no report or decision under way.</summary>
    public T Exclusively<T>(Func<CurrentState, T> change)
    {
        lock (deciding)
        {
            return change(Read());
        }
    }

    /// <summary>Reconsiders every live incident, if the baseline or the status of a branch or a PMU has changed.</summary>
    public void FollowGrid()
    {
        if (store.Read(sql => CurrentState.ReadSurroundings(sql, detectors, clock.GetUtcNow())).SurroundingsKey != advisedFor)
        {
            lock (deciding)
            {
                Reconsider();
            }
        }
    }

    private static string NamedUnknown(ImmutableArray<string> ids) => Named("PMU", [.. ids.Select(id => Quote(id))]);

    private static IncidentRecord? RepeatOf(Sql sql, string? key, string sorted)
    {
        var earlier = sql.Rows($"SELECT pmus, incident FROM reports WHERE key = {key}", row => (row.GetString(0), row.GetInt64(1)));
        if (earlier is not [var (pmus, id)])
        {
            return null;
        }

        return pmus == sorted ? sql.FindIncident(id) : throw RefusalException.Conflict("that key was used for a report of other PMUs.");
    }

    /// <summary>Why a response has changed, as far as what it allowed for shows.</summary>
    private static string CauseOf(Recommendation old, Recommendation next, CurrentState state)
    {
        static string Changes<T>(string words, string noun, IEnumerable<T> items) =>
            items.ToList() is [_, ..] some ? $"{words}: {Named(noun, some)}. " : "";
        var (before, after) = (old.Outages.Select(outage => $"{outage}"), next.Outages.Select(outage => $"{outage}"));
        var maintained = state.Maintenance.Select(work => work.Pmu).OfType<string>().ToList();
        var causes =
            Changes("Now open", "branch", after.Except(before))
            + Changes("Closed again", "branch", before.Except(after))
            + Changes("Out for maintenance", "PMU", next.Unavailable.Except(old.Unavailable).Intersect(maintained))
            + Changes("No usable data", "PMU", next.Unavailable.Except(old.Unavailable).Except(maintained))
            + Changes("Usable again", "PMU", old.Unavailable.Except(next.Unavailable));
        return causes == "" ? "The circumstances have changed." : causes.TrimEnd();
    }

    private CurrentState Read() => store.Read(sql => CurrentState.Read(sql, detectors, clock.GetUtcNow()));

    private CurrentState Reconsider()
    {
        var before = Read();
        var after = advisor.Advise(before);
        after = store.Write(sql => Save(sql, before, after, null));
        advisedFor = after.SurroundingsKey;
        return after;
    }

    private IncidentRecord OpenIn(CurrentState state) => state.Open ?? IncidentRecord.Blank(store.Read(sql => sql.NextIncidentId()));

    /// <summary>The open incident, with the reports that outlast one that ends. Null if they add nothing to it.</summary>
    private IncidentRecord? HeirOf(IncidentRecord incident, IncidentState decision, CurrentState state)
    {
        var (open, now) = (OpenIn(state.With(incident with { State = decision })), clock.GetUtcNow());
        var heir = incident.Outlasting(decision).Aggregate(open, (taker, report) => taker.With(report with { Time = now }));
        return heir.Revision == open.Revision ? null : heir;
    }

    private void AnnounceRepeats(Sql sql, CurrentState before, CurrentState after)
    {
        foreach (var (old, next) in before.Incidents.Zip(after.Incidents))
        {
            foreach (var repeat in next.Repeats.Skip(old.Repeats.Length))
            {
                var evidence = repeat.Report.Evidence is { } shown ? $" Evidence: {shown}" : "";
                var summary = $"{repeat.InWords()} Incident {next.Id} already allows for that.{evidence}";
                Announce(sql, next, repeat.Report.Actor, "updated", Severity.Notable, summary);
            }
        }
    }

    private IncidentRecord StoreDecision(CurrentState before, IncidentDecision decision, Remark remark, bool hasHeir) =>
        store.Write(sql =>
        {
            var decided = sql.Save(decision.Incident);
            var (id, told) = (decided.Id, before.With(decided));
            var outcome = $"Incident {id} is {decided.State.InWords()}.";
            remark.Record(sql, "incident", id, Severity.Notable, $"{outcome} {decision.Effect}", decided);
            if (hasHeir && decision.After.Open is { } advised)
            {
                var pmus = Named("PMU", [.. advised.Compromised.Except(told.Open?.Compromised ?? [])]);
                var news = $"Incident {id} is over, but not the further report of {pmus}. Recommended: {advised.Response.Advice()}";
                Announce(sql, advised, AuditLog.Itself, told.Open is null ? "opened" : "updated", Severity.Urgent, news);
                told = told.With(advised);
            }

            Save(sql, told, decision.After, outcome);
            return sql.FindIncident(id);
        });

    private IncidentRecord StoreReport(
        CurrentState before,
        CurrentState after,
        long id,
        bool isNews,
        ImmutableArray<string> unknown,
        string actor,
        (string? Key, string Pmus) sent
    )
    {
        var incident = after.Incidents.Single(other => other.Id == id);
        var doubt = unknown.IsEmpty ? "" : $" Not allowed for, being unknown: {NamedUnknown(unknown)}.";
        var news = $"Compromised: {Named("PMU", incident.Reports[^1].Pmus)}.{doubt} Recommended: {incident.Response.Advice()}";
        news += incident.Reports[^1].Evidence is { } evidence ? $" Evidence: {evidence}" : "";
        try
        {
            return store.Write(sql =>
            {
                AnnounceRepeats(sql, before, after);
                if (isNews)
                {
                    Announce(sql, incident, actor, before.Open is null ? "opened" : "updated", Severity.Urgent, news);
                }

                Save(sql, isNews ? before.With(incident) : before, after, $"Incident {id} has a new report.");
                RaiseUnknown(sql, unknown, actor);
                sql.Run($"INSERT INTO reports SELECT {sent.Key}, {sent.Pmus}, {id} WHERE {sent.Key} IS NOT NULL");
                return sql.FindIncident(id);
            });
        }
        catch (SqliteException error) when (isNews)
        {
            // Even a database that is locked or damaged must not keep the advice from the sender and the log.
            throw new RefusalException(Failures.StatusOf(error), $"This is not stored, so send it again later. {news} {error.Message}");
        }
    }

    private Alarm? RaiseUnknown(Sql sql, ImmutableArray<string> ids, string actor)
    {
        var summary = $"{actor} reports {NamedUnknown(ids)} as compromised, which the table of PMUs lacks. No advice allows for that.";
        return ids.IsEmpty ? null : sql.RaiseOnce(AlarmKind.UnknownPmu, summary, clock.GetUtcNow());
    }

    /// <summary>Stores the incidents that differ between two states, and tells of the advice that has changed.</summary>
    private CurrentState Save(Sql sql, CurrentState before, CurrentState after, string? cause)
    {
        foreach (var (old, next) in before.Incidents.Zip(after.Incidents))
        {
            var isOpen = next.State == IncidentState.Open;
            if (isOpen ? next.Response.DiffersFrom(old.Response) : !next.Response.AsksTheSameAs(old.Response))
            {
                var revised = next with { Revision = next.Revision + 1 };
                var advice = isOpen ? next.Response.Advice() : next.Response.Change();
                var summary = $"{cause ?? CauseOf(old.Response, next.Response, after)} Recommended for incident {next.Id}: {advice}";
                Announce(sql, revised, AuditLog.Itself, "updated", revised.NeedsDecision ? Severity.Urgent : Severity.Notable, summary);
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

    private void Announce(Sql sql, IncidentRecord incident, string actor, string action, Severity severity, string summary) =>
        sql.Record(clock.GetUtcNow(), actor, $"incident.{action}", severity, incident.Subject, summary, sql.Save(incident));
}
