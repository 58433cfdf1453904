using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// An operator approves an incident: its response comes into force, its PMUs count as disconnected, and the other incidents are
/// advised anew. <see cref="IncidentService.Decide"/> checks the revision first, and stores the result.
/// </summary>
internal static class IncidentApproval
{
    /// <summary>Approves the incident's own response, or the change to it.</summary>
    public static IncidentDecision OfAdvice(CurrentState before, IncidentRecord seen, Remark remark, Advisor advisor)
    {
        var approved = seen with
        {
            State = IncidentState.Approved,
            Remarks = seen.Remarks.Add(remark),
            InForce = seen.Response.Disconnect,
            KeptOut = [],
            FirstApproved = seen.FirstApproved ?? seen.Revision,
            Response = seen.Response with { DisconnectNow = [], Restore = [] },
        };
        var after = advisor.Advise(IncidentDecision.HandOver(before, before.With(approved)));
        return new(approved, after, seen.State == IncidentState.Open ? seen.Response.Advice() : seen.Response.Change());
    }

    /// <summary>Approves another response than the incident's own.</summary>
    public static IncidentDecision OfSelection(CurrentState before, IncidentRecord seen, Selection picked, Remark remark, Advisor advisor)
    {
        var (chosen, account) = picked.ApplyTo(seen, before, advisor);
        var decision = OfAdvice(before, chosen with { FirstApproved = seen.FirstApproved ?? seen.Revision }, remark, advisor);
        return decision with { Effect = $"{decision.Effect} {account}" };
    }
}
