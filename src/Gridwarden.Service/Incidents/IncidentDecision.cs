namespace Gridwarden.Service.Incidents;

/// <summary>What an operator's decision does.</summary>
/// <param name="Incident">The incident as decided.</param>
/// <param name="After">The state that follows, with its advice.</param>
/// <param name="Effect">What to do with which PMUs, in words.</param>
internal sealed record IncidentDecision(IncidentRecord Incident, CurrentState After, string Effect)
{
    /// <summary>Whether it ends an incident and leaves further reports to the open one.</summary>
    public bool HasHeir { get; init; }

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
}
