namespace Gridwarden.Service.Incidents;

/// <summary>
/// An operator approves an incident: its response comes into force, its PMUs count as disconnected, and the other incidents are
/// advised anew. That makes a new revision, so a colleague who has not seen it cannot decide over it.
/// </summary>
internal static class IncidentApproval
{
    /// <summary>Approves the incident's own response or the change to it, unless the operator has selected another.</summary>
    /// <exception cref="RefusalException">The incident has ended, or the operator has not seen it as it is.</exception>
    public static IncidentDecision Of(CurrentState before, IncidentRecord seen, Selection? other, OperatorRequest request, Advisor advisor)
    {
        request.RequireCurrent(seen);
        var (chosen, account) = other?.ApplyTo(seen, before, advisor) ?? (seen, "");
        var approved = request.RecordedIn(chosen) with
        {
            State = IncidentState.Approved,
            Revision = seen.Revision + 1,
            InForce = chosen.Response.Disconnect,
            KeptOut = [],
            FirstApproved = seen.FirstApproved ?? seen.Revision,
            Response = chosen.Response with { DisconnectNow = [], Restore = [] },
        };
        var after = advisor.Advise(IncidentDecision.HandOver(before, before.With(approved)));
        var effect = seen.State == IncidentState.Open ? chosen.Response.Advice() : chosen.Response.Change();
        return new(approved, after, $"{effect} {account}".TrimEnd());
    }
}
