using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// Changes the current state by reports and decisions, one at a time. Each change, the advice that follows from it and
/// their audit entries are one transaction. At most one incident is open.
/// </summary>
internal sealed class IncidentService
{
    private const int LongestKey = 200;
    private const int MostUnknownKept = 100;

    private readonly Store store;
    private readonly DetectorRegistry detectors;
    private readonly Advisor advisor;
    private readonly IncidentJournal journal;
    private readonly TimeProvider clock;
    private readonly Lock deciding = new();
    private volatile string? advisedFor;

    public IncidentService(
        Store store,
        DetectorRegistry detectors,
        MaintenanceService maintenance,
        SiteSettings settings,
        TimeProvider clock
    )
    {
        (this.store, this.detectors, this.clock) = (store, detectors, clock);
        (advisor, journal) = (new Advisor(settings), new IncidentJournal(store, clock));
        detectors.Changed += FollowGrid;
        maintenance.Changed += FollowGrid;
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
            var sent = new SentReport(actor, key, Json.Write(pmus.Order(StringComparer.Ordinal)));
            if (journal.AnswerToSameKey(sent) is { } repeated)
            {
                return (repeated, false);
            }

            var (before, now) = (Read(), clock.GetUtcNow());
            var (known, unknown) = SortOut(pmus, before, actor);
            var isNews = !before.Compromised.IsSupersetOf(known);
            var report = new CompromiseReport(now, actor, known) { Evidence = evidence };

            var after = WithRepeats(before, report, isNews, hasNewKey: key is not null);
            var incident = isNews ? OpenIn(after).With(report) : after.Incidents.First(other => other.Compromised.Intersect(known).Any());
            incident = incident with { UnknownPmus = [.. unknown.Union(incident.UnknownPmus).Take(MostUnknownKept)] };
            after = advisor.Advise(after.With(incident), isHurried: evidence is not null);
            return (journal.StoreReport(before, after, incident.Id, isNews, sent with { Unknown = unknown }), isNews);
        }
    }

    /// <summary>Approves an incident, or ends it. If it has changed since the revision that the operator saw, nothing is decided.</summary>
    /// <remarks>An approval may select other PMUs than the response has.</remarks>
    public IncidentRecord Decide(long id, int revision, IncidentState state, string actor, string? note, Selection? selection = null)
    {
        var action = state == IncidentState.FalseAlarm ? "false-alarm" : state.InWords();
        var remark = Remark.Of(clock.GetUtcNow(), actor, action, note, needsNote: state != IncidentState.Approved);
        lock (deciding)
        {
            var before = Reconsider();
            var incident = store.Read(sql => sql.FindIncident(id));
            if (selection is not null && !selection.Is(incident.Response.Disconnect))
            {
                IncidentDecision.RequireCurrent(incident, revision);
                return journal.StoreDecision(before, IncidentApproval.OfSelection(before, incident, selection, remark, advisor), remark);
            }

            // A choice makes a revision of its own, so a repeat of it names the one before.
            var isChosenAgain = selection is not null && !incident.NeedsDecision && revision == incident.Revision - 1;
            if (IncidentDecision.IsRepeat(incident, isChosenAgain ? incident.Revision : revision, state, remark))
            {
                return incident;
            }

            var decision = state == IncidentState.Approved
                ? IncidentApproval.OfAdvice(before, incident, remark, advisor)
                : IncidentEnding.Of(before, incident, state, HeirOf(incident, state, before), remark, advisor);
            return journal.StoreDecision(before, decision, remark);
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
            return journal.StoreWithdrawal(before, after, id, account, remark);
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

    /// <summary>Records what a report says again of live incidents. If it has news too, only the open incident's PMUs count.</summary>
    private static CurrentState WithRepeats(CurrentState state, CompromiseReport report, bool isNews, bool hasNewKey)
    {
        var again = isNews ? report with { Pmus = [.. report.Pmus.Intersect(state.Open?.Compromised ?? [])] } : report;
        return state.RepeatedBy(again, hasNewKey).Aggregate(state, (updated, incident) => updated.With(incident));
    }

    /// <summary>The reported ids that the table has, and those that it lacks.</summary>
    /// <exception cref="InputException">It has none of them. An alarm is raised all the same.</exception>
    private (ImmutableArray<string> Known, ImmutableArray<string> Unknown) SortOut(
        IEnumerable<string> pmus,
        CurrentState state,
        string actor
    )
    {
        var byKnown = pmus.Select(id => id.Trim()).Distinct().ToLookup(state.Responder.Network.Has);
        ImmutableArray<string> unknown = [.. byKnown[false].Take(MostUnknownKept)];
        if (byKnown.Contains(true))
        {
            return ([.. byKnown[true]], unknown);
        }

        journal.RaiseUnknown(unknown, actor);
        var table = List(state.Site.Pmus.Select(pmu => pmu.Id), 20);
        throw new InputException($"there is no {IncidentJournal.NamedUnknown(unknown)}. The PMUs are {table}.");
    }

    private CurrentState Read() => store.Read(sql => CurrentState.Read(sql, detectors, clock.GetUtcNow()));

    private CurrentState Reconsider()
    {
        var before = Read();
        var after = advisor.Advise(before);
        after = journal.StoreAdvice(before, after);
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
}
