using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Incidents;

/// <summary>What an operator's decision does.</summary>
/// <param name="Incident">The incident as decided.</param>
/// <param name="After">The state that follows, with its advice.</param>
/// <param name="Effect">What to do with which PMUs, in words.</param>
internal sealed record IncidentDecision(IncidentRecord Incident, CurrentState After, string Effect)
{
    /// <summary>Whether it ends an incident and leaves further reports to the open one.</summary>
    public bool HasHeir { get; init; }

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

    /// <summary>A PMU that one incident lets go stays out if the response to another would disconnect it.</summary>
    public static CurrentState HandOver(CurrentState before, CurrentState after)
    {
        foreach (var incident in after.Incidents)
        {
            var kept = incident.Response.Disconnect.Intersect(before.Disconnected).Except(after.Disconnected);
            after = after.With(incident with { KeptOut = [.. incident.KeptOut, .. kept] });
        }

        return after;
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
}
