using Gridwarden.Input;
using Gridwarden.Response;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using static Gridwarden.Input.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>Answers reports of compromised PMUs, and records what operators decide. At most one incident is open at a time.</summary>
internal sealed class IncidentDesk
{
    private const int LongestKey = 200;

    /// <summary>The spread between two reports is followed for no longer than this, or the delay, so that answers stay quick.</summary>
    private const int MostStepsBetweenReports = 600;

    private const double LeastThreatKept = 1e-12;

    private readonly Store store;
    private readonly DetectorRegistry detectors;
    private readonly SiteSettings settings;
    private readonly TimeProvider clock;
    private readonly Lock deciding = new();

    public IncidentDesk(Store store, DetectorRegistry detectors, SiteSettings settings, TimeProvider clock)
    {
        (this.store, this.detectors, this.settings, this.clock) = (store, detectors, settings, clock);
        detectors.Changed += Reconsider;
    }

    /// <summary>Opens an incident, or updates the open one. PMUs that are known to be compromised are no news.</summary>
    /// <exception cref="InputException">A PMU is unknown or repeated.</exception>
    public (IncidentRecord Incident, bool IsNews) Report(IReadOnlyList<string> pmus, string? key, string actor)
    {
        InputException.Require(pmus.Count > 0 && pmus.All(id => id is not null), $"name the ids of one or more compromised PMUs.");
        InputException.Require(key is null or { Length: > 0 and <= LongestKey }, $"a key has from 1 to {LongestKey} characters.");
        lock (deciding)
        {
            detectors.Active.Responder.Network.IndicesOf(pmus);
            var (live, now, sorted) = (
                store.Read(sql => sql.LiveIncidents()),
                clock.GetUtcNow(),
                Json.Write(pmus.Order(StringComparer.Ordinal))
            );
            if (
                store.Read(sql =>
                    sql.Rows($"SELECT pmus, incident FROM reports WHERE key = {key}", row => (row.GetString(0), row.GetInt64(1)))
                )
                is [var (same, id)]
            )
            {
                return same == sorted
                    ? (store.Read(sql => sql.FindIncident(id)), false)
                    : throw RefusalException.Conflict("that key was used for a report of other PMUs.");
            }

            var isNews = pmus.Except(live.SelectMany(incident => incident.Compromised)).Any();
            var open = live.Find(incident => incident.State == IncidentState.Open);

            // A PMU that another incident has is recorded here too, since that one may turn out to be a false alarm.
            ImmutableArray<string> added = [.. pmus.Except(open?.Compromised ?? [])];
            var incident = isNews
                ? Answered(open, [.. open?.Reports ?? [], new(now, actor, added)], live)
                : live.First(incident => incident.Compromised.Intersect(pmus).Any());
            return store.Write(sql =>
            {
                if (isNews)
                {
                    Announce(sql, incident, actor, open is null ? "opened" : "updated", $"Compromised: {Named("PMU", added)}.");
                }

                sql.Run($"INSERT INTO reports SELECT {key}, {sorted}, {incident.Id} WHERE {key} IS NOT NULL");
                return (incident, isNews);
            });
        }
    }

    /// <summary>Answers an imagined attack and forgets it, so that the first real one does not wait for code to load.</summary>
    public void Rehearse()
    {
        var solver = new Solvers.Integer.IntegerProgram();
        solver.Minimise(solver.AddBinaries([0])[0]);
        solver.Solve(new(null, default));
        ImmutableArray<string> first = [.. detectors.Active.Pmus.Take(1).Select(pmu => pmu.Id)];
        Json.Read<IncidentRecord>(Json.Write(Answered(null, [new(clock.GetUtcNow(), AuditLog.Itself, first)], [])));
    }

    /// <summary>Answers the open incident again, after the grid, the site's tables or the PMUs that are out may have changed.</summary>
    public void Reconsider()
    {
        lock (deciding)
        {
            var live = store.Read(sql => sql.LiveIncidents());
            if (
                live.Find(incident => incident.State == IncidentState.Open) is { } open
                && Answered(open, open.Reports, live) is var next
                && next.Response.DiffersFrom(open.Response)
            )
            {
                store.Write(sql => Announce(sql, next, AuditLog.Itself, "updated", "The circumstances have changed."));
            }
        }
    }

    /// <summary>The revision is the one that the operator saw. If there has been another since, nothing is decided.</summary>
    public IncidentRecord Decide(long id, int revision, IncidentState state, string actor, string? note)
    {
        var action = state == IncidentState.FalseAlarm ? "false-alarm" : state.InWords();
        var remark = Remark.Of(clock.GetUtcNow(), actor, action, note, needsNote: state != IncidentState.Approved);
        lock (deciding)
        {
            Reconsider();
            var decided = store.Write(sql =>
            {
                var incident = sql.FindIncident(id);
                if (incident.Revision != revision)
                {
                    throw RefusalException.Conflict(
                        $"incident {id} has changed since revision {revision}. Look at revision {incident.Revision} first."
                    );
                }

                if (
                    (incident.State, state)
                    is not ((IncidentState.Open, not IncidentState.Resolved) or (IncidentState.Approved, not IncidentState.Approved))
                )
                {
                    var isRepeat = incident.State == state && remark.Repeats(incident.Remarks[^1]);
                    return isRepeat
                        ? incident
                        : throw RefusalException.Conflict($"incident {id} is {incident.State.InWords()}, so nothing was changed.");
                }

                var before = sql.LiveIncidents().Disconnected();
                incident = sql.Save(incident with { State = state, Remarks = incident.Remarks.Add(remark) });
                var effect = state == IncidentState.Approved ? incident.Response.Advice() : Release(sql, before);
                remark.Record(sql, "incident", id, Severity.Notable, $"Incident {id} is {state.InWords()}. {effect}", incident);
                return incident;
            });
            Reconsider();
            return decided;
        }
    }

    /// <summary>
    /// Says which PMUs come back now that an incident has ended. A later attack cannot have reached those that were out,
    /// so they are safe, unless they have themselves been reported.
    /// </summary>
    private static string Release(Sql sql, List<string> before)
    {
        var (live, keep) = (sql.LiveIncidents(), "");
        var released = before.Except(live.Disconnected()).ToList();
        if (
            live.Find(incident => incident.State == IncidentState.Open) is { } open
            && released.Intersect(open.Compromised).ToList() is [_, ..] reported
        )
        {
            sql.Save(open with { KeptOut = [.. open.KeptOut, .. reported] });
            released.RemoveAll(reported.Contains);
            keep = $" Keep {Named("PMU", reported, most: 50)} out, for incident {open.Id}.";
        }

        return (released.Count > 0 ? $"Restore {Named("PMU", released, most: 50)}." : "No PMU is to be restored.") + keep;
    }

    private IncidentRecord Announce(Sql sql, IncidentRecord incident, string actor, string action, string cause)
    {
        sql.Record(
            clock.GetUtcNow(),
            actor,
            $"incident.{action}",
            Severity.Urgent,
            $"incidents/{incident.Id}",
            $"{cause} Recommended: {incident.Response.Advice()}",
            incident
        );
        return sql.Save(incident);
    }

    /// <summary>A new incident, or the next revision of the open one. Approved ones leave PMUs out, and threats behind (equation 2.12).</summary>
    private IncidentRecord Answered(IncidentRecord? open, ImmutableArray<CompromiseReport> reports, List<IncidentRecord> live)
    {
        var (site, timing) = (detectors.Active, settings.Response);
        var network = site.Responder.Network;

        // The table of PMUs may have lost some since they were stored.
        string[] Known(IEnumerable<string> ids) => [.. ids.Where(network.Has)];
        double Seconds(TimeSpan gap) =>
            timing.StepSeconds
            * Math.Clamp(Math.Round(gap.TotalSeconds / timing.StepSeconds), 0, Math.Max(MostStepsBetweenReports, timing.DelaySteps));
        var incident = new Incident(Known(reports[0].Pmus))
        {
            Further =
            [
                .. reports.Zip(reports.Skip(1), (before, report) =>
                    new FurtherAttack(Known(report.Pmus), Seconds(report.Time - before.Time))
                ),
            ],
            IsUnanswered = true,
            Disconnected = Known(live.Disconnected().Except(reports.SelectMany(report => report.Pmus))),
            Priors = live.Where(other => other.State == IncidentState.Approved)
                .SelectMany(other => other.Response.Threats)
                .Where(threat => network.Has(threat.Key))
                .GroupBy(threat => threat.Key, threat => threat.Value)
                .ToDictionary(same => same.Key, same => same.Max()),
        };
        var response = site.Responder.Respond(incident, TimeSpan.FromSeconds(settings.ResponseTimeLimitSeconds));
        var threats = network
            .Pmus.Select(pmu => pmu.Id)
            .Zip(response.Threats)
            .ExceptBy([.. response.Disconnect, .. incident.Disconnected], pair => pair.First);
        var advice = Recommendation.Of(response, incident, threats.Where(pair => pair.Second >= LeastThreatKept));
        return open is null
            ? new(store.Read(sql => sql.NextIncidentId()), IncidentState.Open, 1, reports, advice)
            : open with
            {
                Revision = open.Revision + 1,
                Reports = reports,
                Response = advice,
            };
    }
}
