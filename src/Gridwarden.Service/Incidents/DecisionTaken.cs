using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Incidents;

/// <summary>What an operator asked of an incident.</summary>
/// <param name="Actor">Who.</param>
/// <param name="Action">As in their remark: approved, withdrawn, resolved or false-alarm.</param>
/// <param name="Revision">The revision that they had seen.</param>
public sealed record DecisionTaken(string Actor, string Action, int Revision)
{
    /// <summary>The position of the report that they withdrew.</summary>
    public int? Report { get; init; }

    /// <summary>The PMUs that they named, to disconnect or to withdraw. None if they named none.</summary>
    public ImmutableArray<string> Pmus { get; init; } = [];

    internal bool AsksTheSameAs(DecisionTaken other) =>
        (Action, Revision, Report) == (other.Action, other.Revision, other.Report) && Pmus.ToHashSet().SetEquals(other.Pmus);
}

/// <summary>A request to decide on an incident. It counts only if the operator has seen what it would change.</summary>
/// <param name="Decision">What they ask.</param>
/// <param name="Remark">Their note.</param>
internal sealed record OperatorRequest(DecisionTaken Decision, Remark Remark)
{
    public IncidentRecord RecordedIn(IncidentRecord incident) =>
        incident with { Remarks = incident.Remarks.Add(Remark), DecisionsTaken = incident.DecisionsTaken.Add(Decision) };

    /// <summary>Whether it asks for an approval that has been given, and still is all that there is to approve.</summary>
    public bool IsApprovedAlready(IncidentRecord incident, bool isOfResponse) =>
        incident is { State: IncidentState.Approved, NeedsDecision: false }
        && (Decision.Revision == incident.Revision ? isOfResponse : incident.DecisionsTaken.TakeLast(1).Any(Decision.AsksTheSameAs));

    /// <exception cref="RefusalException">The incident has ended, or the operator has not seen it as it is.</exception>
    public void RequireCurrent(IncidentRecord incident)
    {
        if (Decision.Revision != incident.Revision)
        {
            throw Outdated(incident);
        }

        RequireLive(incident);
    }

    /// <summary>
    /// An approved incident gets no more reports, and later advice has no bearing on whether it is over. What another operator has
    /// decided since does, because it changes which PMUs are out.
    /// </summary>
    /// <param name="incident">As it is.</param>
    /// <param name="ending">Resolved, or a false alarm.</param>
    /// <param name="knowsOwnDecisions">True of a program. A page may be a colleague's, who has signed in with the same token.</param>
    /// <exception cref="RefusalException">The operator has not seen enough of it, or its state forbids that ending.</exception>
    public void RequireFitToEnd(IncidentRecord incident, IncidentState ending, bool knowsOwnDecisions)
    {
        RequireLive(incident);
        var isUnseen = DecidedSince(incident).Any(other => !knowsOwnDecisions || other.Actor != Decision.Actor);
        if (isUnseen || Decision.Revision < (incident.FirstApproved ?? incident.Revision) || Decision.Revision > incident.Revision)
        {
            throw Outdated(incident);
        }

        if (ending == IncidentState.Resolved && incident.State != IncidentState.Approved)
        {
            throw Unchanged(incident);
        }
    }

    private static void RequireLive(IncidentRecord incident)
    {
        if (!incident.IsLive)
        {
            throw Unchanged(incident);
        }
    }

    private static RefusalException Unchanged(IncidentRecord incident) =>
        RefusalException.Conflict($"incident {incident.Id} is {incident.State.InWords()}, so nothing was changed.");

    private IEnumerable<DecisionTaken> DecidedSince(IncidentRecord incident) =>
        incident.DecisionsTaken.Where(other => other.Revision >= Decision.Revision);

    private RefusalException Outdated(IncidentRecord incident)
    {
        var how = DecidedSince(incident).LastOrDefault() switch
        {
            { Action: "approved" } other => $": {other.Actor} has approved a response",
            { Action: "withdrawn" } other => $": {other.Actor} has withdrawn a report",
            _ => "",
        };
        return RefusalException.Conflict(
            $"incident {incident.Id} has changed since revision {Decision.Revision}{how}. Look at revision {incident.Revision} first."
        );
    }
}
