using Gridwarden.Service.Audit;
using Gridwarden.Service.Fleet;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>What an operator's decision does.</summary>
/// <param name="Incident">The incident as decided.</param>
/// <param name="After">The state that follows, with its advice.</param>
/// <param name="Effect">What to do with which PMUs, in words.</param>
internal sealed record IncidentDecision(IncidentRecord Incident, CurrentState After, string Effect)
{
    private const int MostNamed = 50;

    /// <summary>Whether this very decision has been taken already.</summary>
    /// <exception cref="RefusalException">The operator has not seen what they decide on, or the incident's state forbids it.</exception>
    public static bool IsRepeat(IncidentRecord incident, int revision, IncidentState state, Remark remark)
    {
        // An approved incident gets no more reports, and later advice has no bearing on whether it is over.
        RequireSeen(incident, revision, state == IncidentState.Approved ? incident.Revision : incident.FirstApproved ?? incident.Revision);
        var isAllowed = state switch
        {
            IncidentState.Approved => incident.NeedsDecision,
            IncidentState.Resolved => incident.State == IncidentState.Approved,
            _ => incident.IsLive,
        };
        if (!isAllowed && !(incident.State == state && remark.Repeats(incident.Remarks[^1])))
        {
            throw Unchanged(incident);
        }

        return !isAllowed;
    }

    /// <exception cref="RefusalException">The incident has ended, or the operator has not seen it as it is.</exception>
    public static void RequireCurrent(IncidentRecord incident, int revision)
    {
        RequireSeen(incident, revision, incident.Revision);
        if (!incident.IsLive)
        {
            throw Unchanged(incident);
        }
    }

    /// <summary>Approves another response than the incident's own.</summary>
    public static IncidentDecision Choose(CurrentState before, IncidentRecord incident, Selection selection, Remark remark, Advisor advisor)
    {
        var (chosen, account) = selection.ApplyTo(incident, before, advisor);
        chosen = chosen with { FirstApproved = incident.FirstApproved ?? incident.Revision };
        var decision = Take(before, chosen, IncidentState.Approved, remark, advisor);
        return decision with { Effect = $"{decision.Effect} {account}" };
    }

    public static IncidentDecision Take(CurrentState before, IncidentRecord incident, IncidentState state, Remark remark, Advisor advisor)
    {
        var decided = incident with { State = state, Remarks = incident.Remarks.Add(remark), InForce = [], KeptOut = [] };
        return state == IncidentState.Approved ? Approve(before, incident, decided, advisor) : End(before, decided, advisor);
    }

    private static RefusalException Unchanged(IncidentRecord incident) =>
        RefusalException.Conflict($"incident {incident.Id} is {incident.State.InWords()}, so nothing was changed.");

    private static void RequireSeen(IncidentRecord incident, int revision, int oldestValid)
    {
        if (revision < oldestValid || revision > incident.Revision)
        {
            throw RefusalException.Conflict(
                $"incident {incident.Id} has changed since revision {revision}. Look at revision {incident.Revision} first."
            );
        }
    }

    private static IncidentDecision Approve(CurrentState before, IncidentRecord seen, IncidentRecord decided, Advisor advisor)
    {
        decided = decided with
        {
            InForce = seen.Response.Disconnect,
            FirstApproved = seen.FirstApproved ?? seen.Revision,
            Response = seen.Response with { DisconnectNow = [], Restore = [] },
        };
        var after = HandOver(before, before.With(decided));
        return new(decided, advisor.Advise(after), seen.State == IncidentState.Open ? seen.Response.Advice() : seen.Response.Change());
    }

    /// <summary>Its PMUs are first weighed against the incidents that go on, as if those had been able to reach them.</summary>
    private static IncidentDecision End(CurrentState before, IncidentRecord decided, Advisor advisor)
    {
        var without = advisor.Advise(before.With(decided));
        var after = advisor.Advise(HandOver(before, without));
        ImmutableArray<RestoredPmu> restored =
        [
            .. before.Disconnected.Except(after.Disconnected).Select(pmu => new RestoredPmu(pmu, after.ThreatOf(pmu))),
        ];

        List<string> effect =
        [
            restored.IsEmpty ? "No PMU is to be restored." : $"Restore {Named("PMU", [.. restored.Select(back => back.Pmu)], MostNamed)}.",
        ];
        foreach (var (other, earlier) in after.Incidents.Zip(without.Incidents))
        {
            if (other.KeptOut.Except(earlier.KeptOut).ToList() is [_, ..] kept)
            {
                effect.Add($"Keep {Named("PMU", kept, MostNamed)} out, for incident {other.Id}.");
            }
        }

        if (restored.MaxBy(back => back.Threat) is { Threat: > 0 } worst)
        {
            effect.Add($"The largest threat among those restored is {Wording.Chance(worst.Threat)}, to PMU {worst.Pmu}.");
        }

        return new(decided with { Restored = restored }, after, string.Join(' ', effect));
    }

    /// <summary>A PMU that one incident lets go stays out if the response to another would disconnect it.</summary>
    private static CurrentState HandOver(CurrentState before, CurrentState after)
    {
        foreach (var incident in after.Incidents)
        {
            var kept = incident.Response.Disconnect.Intersect(before.Disconnected).Except(after.Disconnected);
            after = after.With(incident with { KeptOut = [.. incident.KeptOut, .. kept] });
        }

        return after;
    }
}
