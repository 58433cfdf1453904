using System.Security.Cryptography;
using System.Text;
using Gridwarden.Response;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// Derives the response to every live incident from the current state, the oldest first, each from the threats that the
/// earlier ones leave (equation 2.12).
/// </summary>
/// <remarks>
/// No response counts on a PMU that is compromised or unavailable, that is out for another incident, or that an earlier response
/// disconnects. So each is safe whichever of the others are approved, and all together blind no bus beyond those that the
/// compromised PMUs do. An incident's own PMUs are weighed anew, which is how one comes to be restored. Where an operator
/// has chosen another response, that is weighed instead, less any PMU without which a bus that they did not give up is dark.
/// </remarks>
/// <param name="settings">The site's.</param>
/// <param name="isHurried">Whether a lie is waiting.</param>
/// <param name="stop">Ends every search, for when its answer is no longer wanted.</param>
internal sealed class Advisor(SiteSettings settings, bool isHurried = false, CancellationToken stop = default)
{
    /// <summary>The spread between two reports is followed for no longer than this, or the delay, so that answers stay quick.</summary>
    private const int MostStepsBetweenReports = 600;

    private const double LeastThreatKept = 1e-12;

    /// <summary>
    /// A lie should have its answer 1.5 s after its onset. Finding it takes 0.4 s, and the solver may need 0.3 s to stop.
    /// </summary>
    private const double HurriedSeconds = 0.5;

    /// <summary>No advice waits for a curve, so it may take longer.</summary>
    private const double LeastSecondsForCurve = 20;

    private bool IsShortOfTime => isHurried && settings.ResponseTimeLimitSeconds > HurriedSeconds;

    private TimeSpan TimeLimit => TimeSpan.FromSeconds(IsShortOfTime ? HurriedSeconds : settings.ResponseTimeLimitSeconds);

    /// <param name="state">Its responses are kept where nothing that they depend on has changed.</param>
    /// <param name="refine">Whether to search again where the last search was hurried.</param>
    public CurrentState Advise(CurrentState state, bool refine = false)
    {
        var deadline = new Deadline(TimeLimit, stop);
        foreach (var (index, incident) in state.Incidents.Index())
        {
            var share = deadline.Share(1.0 / (state.Incidents.Count - index));
            state = state.With(incident with { Response = Respond(state, incident, share, refine) });
        }

        return state with
        {
            Incidents = state.Incidents.ConvertAll(incident => incident with { Response = WithWhatIsLeftToDo(state, incident) }),
        };
    }

    /// <summary>What would be advised if no operator had chosen otherwise.</summary>
    public Recommendation Unrestricted(CurrentState state, IncidentRecord incident)
    {
        var last = incident.Choice is { } choice ? Recommendation.None with { Disconnect = choice.Advised } : incident.Response;
        return Respond(state, incident with { Choice = null, Response = last }, new(TimeLimit, stop), refine: false);
    }

    /// <summary>What disconnecting some PMUs would leave, whatever their thresholds and the buses that it blinds.</summary>
    public Recommendation Weigh(CurrentState state, IncidentRecord incident, IEnumerable<string> pmus)
    {
        var attack = AttackOf(state, incident);
        return RecommendationOf(state, attack, state.Responder.Weigh(attack, pmus));
    }

    /// <summary>Null if the time ran out before the threats were known.</summary>
    public TradeOff? TradeOff(CurrentState state, IncidentRecord incident)
    {
        var limit = TimeSpan.FromSeconds(Math.Max(LeastSecondsForCurve, settings.ResponseTimeLimitSeconds));
        return state.Responder.TradeOff(AttackOf(state, incident), Unrestricted(state, incident).ToResponse(), limit, stop);
    }

    /// <summary>A cache key: it changes when any input of the response does.</summary>
    public string DigestOf(CurrentState state, IncidentRecord incident) => DigestOf(state, AttackOf(state, incident));

    public static Recommendation WithWhatIsLeftToDo(CurrentState state, IncidentRecord incident)
    {
        var outForOthers = state.Incidents.Where(other => other.Id != incident.Id).SelectMany(other => other.Out);
        var wanted = state.With(incident).Incidents.SelectMany(other => other.Response.Disconnect);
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
        return Digest(inputs);
    }

    /// <summary>For each PMU, the largest.</summary>
    private static Dictionary<string, double> ThreatsLeftBy(IEnumerable<IncidentRecord> incidents)
    {
        var byPmu = incidents.SelectMany(incident => incident.Response.Threats).GroupBy(threat => threat.Key, threat => threat.Value);
        return byPmu.ToDictionary(same => same.Key, same => same.Max());
    }

    private static string Digest<T>(T value) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(Json.Write(value))));

    private static Recommendation RecommendationOf(CurrentState state, Incident attack, AttackResponse response)
    {
        var threats = state
            .Site.Pmus.Zip(response.Threats, (pmu, threat) => (pmu.Id, Threat: threat))
            .ExceptBy([.. response.Disconnect, .. attack.Disconnected], kept => kept.Id)
            .Where(kept => kept.Threat >= LeastThreatKept);
        return Recommendation.Of(response, threats) with { Outages = state.Branches.Outages, Unavailable = state.Unavailable };
    }

    private Recommendation Respond(CurrentState state, IncidentRecord incident, Deadline deadline, bool refine)
    {
        var attack = AttackOf(state, incident);
        var inputs = DigestOf(state, attack) + (incident.Choice is null ? "" : $" {Digest(incident.Choice)}");
        var isSameAttack = inputs == incident.Response.Inputs;
        if (isSameAttack && !(refine && incident.Response.Hurried))
        {
            return incident.Response;
        }

        if (incident.Choice is { } choice)
        {
            var chosen = state.Responder.Weigh(attack, Known(state, choice.Extra), choice.AcceptedDark);
            return RecommendationOf(state, attack, chosen) with { Inputs = inputs };
        }

        // A tie goes to the response in force, since changing that is work, and then to the hurried answer that is being refined.
        var advised = Known(state, incident.Response.Disconnect);
        string[][] standing = [incident.InForce.IsEmpty ? [] : Known(state, incident.Out), isSameAttack ? advised : []];
        attack = attack with { Standing = [.. standing.Where(ids => ids.Length > 0)], Fallback = advised };

        // Following the spread takes longer with every report, so a hurry cuts that short too. The threats are then too low until
        // the full search, which must not be a reason to restore a PMU.
        var spread = IsShortOfTime && !incident.Out.Any() ? deadline : new(null, stop);
        var response = state.Responder.Respond(attack, deadline, spread);
        return RecommendationOf(state, attack, response) with { Inputs = inputs, Hurried = IsShortOfTime && !response.IsOptimal };
    }

    /// <summary>One incident as the library's responder takes it: what the others have done, or will do, is given.</summary>
    private Incident AttackOf(CurrentState state, IncidentRecord incident)
    {
        var earlier = state.Incidents.FindAll(other => other.Id < incident.Id);
        var later = state.Incidents.FindAll(other => other.Id > incident.Id);
        var gone = Known(state, earlier.SelectMany(other => other.Out).Except(incident.Compromised));
        var advisedOut = earlier.SelectMany(other => other.Response.Disconnect);
        var heldByLater = later.SelectMany(other => other.Out.Concat(other.Compromised));
        return new Incident(Known(state, incident.Reports[0].Pmus))
        {
            Further = [.. FurtherAttacks(state, incident)],
            IsUnanswered = true,
            Disconnected = gone,
            Unavailable = state.Unavailable,
            Leaving = Known(state, advisedOut.Concat(heldByLater).Except(gone).Except(incident.Compromised)),
            Priors = ThreatsLeftBy(earlier),
        };
    }

    private IEnumerable<FurtherAttack> FurtherAttacks(CurrentState state, IncidentRecord incident)
    {
        foreach (var (before, report) in incident.Reports.Zip(incident.Reports.Skip(1)))
        {
            yield return new(Known(state, report.Pmus), Seconds(report.Time - before.Time));
        }
    }

    private double Seconds(TimeSpan gap)
    {
        var timing = settings.Response;
        var steps = Math.Round(gap.TotalSeconds / timing.StepSeconds);
        return timing.StepSeconds * Math.Clamp(steps, 0, Math.Max(MostStepsBetweenReports, timing.DelaySteps));
    }
}
