using System.Security.Cryptography;
using System.Text;
using Gridwarden.Response;
using Gridwarden.Service.Fleet;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// Derives the response to every live incident from the current state, the oldest first, each from the threats that the
/// earlier ones leave (equation 2.12).
/// </summary>
/// <remarks>
/// No response counts on a PMU that is compromised or unavailable, that is out for another incident, or that an earlier response
/// disconnects. So each is safe whichever of the others are approved, and all together blind no bus beyond those that the
/// compromised PMUs do. An incident's own PMUs are weighed anew, which is how one comes to be restored.
/// </remarks>
internal sealed class Advisor(SiteSettings settings)
{
    /// <summary>The spread between two reports is followed for no longer than this, or the delay, so that answers stay quick.</summary>
    private const int MostStepsBetweenReports = 600;

    private const double LeastThreatKept = 1e-12;

    /// <summary>A lie that the PMUs' own data shows is going on now. It should have its answer 1.5 s after its onset.</summary>
    private const double HurriedSeconds = 0.7;

    public CurrentState Advise(CurrentState state, bool isHurried = false)
    {
        var seconds = isHurried ? Math.Min(HurriedSeconds, settings.ResponseTimeLimitSeconds) : settings.ResponseTimeLimitSeconds;
        var deadline = new Deadline(TimeSpan.FromSeconds(seconds), CancellationToken.None);
        foreach (var (index, incident) in state.Incidents.Index())
        {
            var share = deadline.Share(1.0 / (state.Incidents.Count - index));
            state = state.With(incident with { Response = Respond(state, incident, share) });
        }

        return state with
        {
            Incidents = state.Incidents.ConvertAll(incident => incident with { Response = WithWhatIsLeftToDo(state, incident) }),
        };
    }

    private static Recommendation WithWhatIsLeftToDo(CurrentState state, IncidentRecord incident)
    {
        var outForOthers = state.Incidents.Where(other => other.Id != incident.Id).SelectMany(other => other.Out);
        var wanted = state.Incidents.SelectMany(other => other.Response.Disconnect);
        return incident.Response with
        {
            AlreadyDisconnected = [.. Known(state, outForOthers.Except(incident.Compromised))],
            DisconnectNow = [.. incident.Response.Disconnect.Except(state.Disconnected)],
            Restore = [.. Known(state, incident.Out.Except(wanted).Except(outForOthers))],
        };
    }

    /// <summary>In the order of the table, which may have lost some since they were stored.</summary>
    private static string[] Known(CurrentState state, IEnumerable<string> ids) => [.. state.Site.Pmus.Select(pmu => pmu.Id).Intersect(ids)];

    /// <summary>Priors are rounded, since their last digits depend on the order of sums and are no reason to solve again.</summary>
    private static string DigestOf(CurrentState state, Incident attack)
    {
        var priors = attack
            .Priors.OrderBy(prior => prior.Key, StringComparer.Ordinal)
            .Select(prior => Invariant($"{prior.Key} {prior.Value:G6}"));
        var inputs = new
        {
            state.Site.Fingerprint,
            state.Branches.Key,
            attack.Compromised,
            attack.Further,
            attack.Disconnected,
            attack.Leaving,
            attack.Unavailable,
            priors,
        };
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Json.Write(inputs))));
    }

    private Recommendation Respond(CurrentState state, IncidentRecord incident, Deadline deadline)
    {
        var attack = AttackOf(state, incident);
        var inputs = DigestOf(state, attack);
        if (inputs == incident.Response.Inputs)
        {
            return incident.Response;
        }

        ImmutableArray<string>[] standing =
        [
            [.. incident.InForce.IsEmpty ? [] : incident.Out],
            incident.Response.Disconnect,
        ];
        attack = attack with { Standing = [.. standing.Where(ids => !ids.IsEmpty).Select(ids => Known(state, ids))] };
        var response = state.Responder.Respond(attack, deadline, spread: Deadline.None);
        var threats = state
            .Site.Pmus.Zip(response.Threats, (pmu, threat) => (pmu.Id, Threat: threat))
            .ExceptBy([.. response.Disconnect, .. attack.Disconnected], kept => kept.Id)
            .Where(kept => kept.Threat >= LeastThreatKept);
        return Recommendation.Of(response, threats) with
        {
            Outages = state.Branches.Outages,
            Unavailable = state.Unavailable,
            Inputs = inputs,
        };
    }

    private Incident AttackOf(CurrentState state, IncidentRecord incident)
    {
        var (earlier, later) = (
            state.Incidents.FindAll(other => other.Id < incident.Id),
            state.Incidents.FindAll(other => other.Id > incident.Id)
        );
        var gone = Known(state, earlier.SelectMany(other => other.Out).Except(incident.Compromised));
        var leaving = earlier
            .SelectMany(other => other.Response.Disconnect)
            .Concat(later.SelectMany(other => other.Out.Concat(other.Compromised)));
        var further = incident.Reports.Zip(incident.Reports.Skip(1), (before, report) =>
            new FurtherAttack(Known(state, report.Pmus), Seconds(report.Time - before.Time))
        );
        return new Incident(Known(state, incident.Reports[0].Pmus))
        {
            Further = [.. further],
            IsUnanswered = true,
            Disconnected = gone,
            Unavailable = state.Unavailable,
            Leaving = Known(state, leaving.Except(gone).Except(incident.Compromised)),
            Priors = earlier
                .SelectMany(other => other.Response.Threats)
                .GroupBy(threat => threat.Key, threat => threat.Value)
                .ToDictionary(same => same.Key, same => same.Max()),
        };
    }

    private double Seconds(TimeSpan gap)
    {
        var timing = settings.Response;
        var steps = Math.Round(gap.TotalSeconds / timing.StepSeconds);
        return timing.StepSeconds * Math.Clamp(steps, 0, Math.Max(MostStepsBetweenReports, timing.DelaySteps));
    }
}
