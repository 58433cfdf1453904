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

    private readonly Store store;
    private readonly DetectorRegistry detectors;
    private readonly IncidentJournal journal;
    private readonly TimeProvider clock;
    private volatile string? advisedFor;
    private volatile bool hasHurriedAdvice;

    public IncidentService(
        Store store,
        DetectorRegistry detectors,
        MaintenanceService maintenance,
        SiteSettings settings,
        TimeProvider clock
    )
    {
        this.store = store;
        this.detectors = detectors;
        this.clock = clock;
        Changes = new ChangeQueue(settings);
        journal = new IncidentJournal(store, clock);
        detectors.Changed += FollowGrid;
        maintenance.Changed += FollowGrid;
    }

    public ChangeQueue Changes { get; }

    /// <summary>
    /// Opens an incident, or updates the open one. PMUs that are known to be compromised are no news, though an independent
    /// report of them is recorded. Ids that the table lacks raise an alarm, and do not hold up the answer for the others.
    /// </summary>
    /// <exception cref="InputException">The report names no PMU of the site.</exception>
    public (IncidentRecord Incident, bool IsNews) Report(IReadOnlyList<string> pmus, string? key, string actor)
    {
        InputException.Require(pmus.Count > 0 && pmus.All(id => id is not null), $"name the ids of one or more compromised PMUs.");
        InputException.Require(key is null or { Length: > 0 and <= LongestKey }, $"a key has from 1 to {LongestKey} characters.");
        ImmutableArray<string> ids = [.. pmus.Select(id => id.Trim()).Distinct()];
        return Changes.InTurn(turn =>
        {
            var sent = new SentReport(actor, key, Json.Write(pmus.Order(StringComparer.Ordinal)));
            if (journal.AnswerToSameKey(sent) is { } repeated)
            {
                return (repeated, false);
            }

            var before = Read();
            var isNews = before.IsNews(ids);
            var reported = before.With(new(clock.GetUtcNow(), actor, ids), hasNewKey: key is not null, NextId());
            sent = sent with { Unknown = before.Unknown(ids), Incident = reported.IncidentFor(ids, isNews)?.Id };
            if (sent.Incident is not { } id)
            {
                journal.RaiseUnknown(sent.Unknown, actor);
                var table = List(before.Site.Pmus.Select(pmu => pmu.Id), 20);
                throw new InputException($"there is no {IncidentJournal.NamedUnknown(sent.Unknown)}. The PMUs are {table}.");
            }

            var after = turn.Advisor.Advise(reported);
            return (Store(turn, after, () => journal.StoreReports(before, after, sent)).Live(id), isNews);
        });
    }

    /// <summary>Takes what the PMUs' own data has shown, before anything else and with one short search for all of it.</summary>
    /// <returns>The state with them.</returns>
    public CurrentState ReportLies(IReadOnlyList<CompromiseReport> lies)
    {
        CurrentState WithLies(CurrentState state) =>
            lies.Aggregate(state, (known, lie) => known.With(lie with { Time = clock.GetUtcNow() }, hasNewKey: false, NextId()));

        // A PMU that lies on and off soon adds nothing, and must not keep stopping the searches of others.
        var present = Read();
        var sent = new SentReport(AuditLog.Itself, null, "") { Unknown = present.Unknown(lies.SelectMany(lie => lie.Pmus)) };
        if (ReferenceEquals(WithLies(present), present))
        {
            journal.RaiseUnknown(sent.Unknown, sent.Actor);
            return present;
        }

        return Changes.AtOnce(turn =>
        {
            var before = Read();
            var after = turn.Advisor.Advise(WithLies(before));
            return Store(turn, after, () => journal.StoreReports(before, after, sent));
        });
    }

    /// <summary>Approves an incident, or ends it. If it has changed since the revision that the operator saw, nothing is decided.</summary>
    /// <remarks>An approval may select other PMUs than the response has. A page is held to the decisions of its own operator too.</remarks>
    public IncidentRecord Decide(
        long id,
        int revision,
        IncidentState state,
        string actor,
        string? note,
        Selection? selection = null,
        bool isFromPage = false
    )
    {
        var action = state == IncidentState.FalseAlarm ? "false-alarm" : state.InWords();
        var remark = Remark.Of(clock.GetUtcNow(), actor, action, note, needsNote: state != IncidentState.Approved);
        var request = new OperatorRequest(new(actor, action, revision) { Pmus = [.. selection?.Disconnect ?? []] }, remark);
        return Changes.InTurn(turn =>
        {
            var before = Reconsider(turn);
            var incident = Find(before, id);
            var other = selection?.Is(incident.Response.Disconnect) is false ? selection : null;
            if (state == IncidentState.Approved ? request.IsApprovedAlready(incident, other is null) : incident.State == state)
            {
                return journal.KeepNote(incident, remark);
            }

            var decision = state == IncidentState.Approved
                ? IncidentApproval.Of(before, incident, other, request, turn.Advisor)
                : IncidentEnding.Of(before, incident, state, HeirOf(incident, state, before), request, isFromPage, turn.Advisor);
            return Store(turn, decision.After, () => journal.StoreDecision(before, decision, remark));
        });
    }

    /// <summary>The advice changes at once. PMUs that are out stay out until that change is approved.</summary>
    public IncidentRecord Withdraw(long id, int revision, Withdrawal withdrawal, string actor, string? note)
    {
        var remark = Remark.Of(clock.GetUtcNow(), actor, "withdrawn", note, needsNote: true);
        var asked = new DecisionTaken(actor, remark.Action, revision) { Report = withdrawal.Report, Pmus = [.. withdrawal.Pmus ?? []] };
        var request = new OperatorRequest(asked, remark);
        return Changes.InTurn(turn =>
        {
            var before = Reconsider(turn);
            var incident = Find(before, id);
            if (incident.DecisionsTaken.Any(asked.AsksTheSameAs))
            {
                return journal.KeepNote(incident, remark);
            }

            request.RequireCurrent(incident);
            var (rest, account) = withdrawal.ApplyTo(incident, before);
            var after = turn.Advisor.Advise(before.With(request.RecordedIn(rest)));
            return Store(turn, after, () => journal.StoreWithdrawal(before, after, id, account, remark));
        });
    }

    /// <summary>Runs a change that must see every incident, with no report or decision under way. The advice follows afterwards.</summary>
    public T Exclusively<T>(Func<CurrentState, T> change)
    {
        var result = Changes.Alone(() => change(Read()));
        FollowGrid();
        return result;
    }

    /// <summary>Reconsiders every live incident, if the baseline or the status of a branch or a PMU has changed.</summary>
    public void FollowGrid()
    {
        var surroundings = store.Read(sql => CurrentState.ReadSurroundings(sql, detectors, clock.GetUtcNow()));
        if (surroundings.SurroundingsKey != advisedFor && !Changes.IsHoldingAll)
        {
            Changes.InTurn(turn => Reconsider(turn));
        }
    }

    /// <summary>Gives the full time to each search that a lie has hurried.</summary>
    public void Refine()
    {
        if (hasHurriedAdvice)
        {
            Changes.InTurn(turn => Reconsider(turn, refine: true));
        }
    }

    private CurrentState Read() => store.Read(sql => CurrentState.Read(sql, detectors, clock.GetUtcNow()));

    private long NextId() => store.Read(sql => sql.NextIncidentId());

    private IncidentRecord Find(CurrentState state, long id) =>
        state.Incidents.Find(incident => incident.Id == id) ?? store.Read(sql => sql.FindIncident(id));

    private CurrentState Reconsider(Turn turn, bool refine = false)
    {
        var before = Read();
        var after = turn.Advisor.Advise(before, refine);
        return Store(turn, after, () => journal.StoreAdvice(before, after));
    }

    /// <summary>Stores a change, and notes what its advice has allowed for.</summary>
    private T Store<T>(Turn turn, CurrentState after, Func<T> write) => turn.Store(() =>
    {
        var result = write();
        advisedFor = after.SurroundingsKey;
        hasHurriedAdvice = after.Incidents.Exists(incident => incident.Response.Hurried);
        return result;
    });

    /// <summary>The open incident, with the reports that outlast one that ends. Null if they add nothing to it.</summary>
    private IncidentRecord? HeirOf(IncidentRecord incident, IncidentState decision, CurrentState state)
    {
        var open = state.With(incident with { State = decision }).Open ?? IncidentRecord.Blank(NextId());
        var now = clock.GetUtcNow();
        var heir = incident.Outlasting(decision).Aggregate(open, (taker, report) => taker.With(report with { Time = now }));
        return heir.Revision == open.Revision ? null : heir;
    }
}
