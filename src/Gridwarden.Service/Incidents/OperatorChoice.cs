using Gridwarden.Input;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// A response that an operator approved in place of the advice. It stands, but for any PMU that comes to be needed to observe a bus.
/// </summary>
/// <param name="Extra">The PMUs that they chose to disconnect besides the compromised ones.</param>
/// <param name="AcceptedDark">The buses that they knew it to leave dark, and the advice would not have.</param>
/// <param name="Advised">The PMUs that the advice would have disconnected, the compromised ones included.</param>
/// <param name="AdvisedMaxThreat">The largest threat that the advice would have left.</param>
public sealed record OperatorChoice(
    ImmutableArray<string> Extra,
    ImmutableArray<int> AcceptedDark,
    ImmutableArray<string> Advised,
    double AdvisedMaxThreat
);

/// <summary>The PMUs that an operator would approve, and the dark buses that they have seen it to cost.</summary>
internal sealed record Selection(IReadOnlyList<string> Disconnect, IReadOnlyList<int> AcceptDark)
{
    public bool Is(IEnumerable<string> pmus) => pmus.ToHashSet().SetEquals(Disconnect);

    /// <summary>The incident with this as its response, and what was advised and chosen, in words.</summary>
    /// <exception cref="InputException">An id is unknown or repeated, or a compromised PMU is missing.</exception>
    /// <exception cref="RefusalException">It would do something else than the operator can have seen.</exception>
    public (IncidentRecord Incident, string Account) ApplyTo(IncidentRecord incident, CurrentState state, Advisor advisor)
    {
        Require(incident);
        var advised = advisor.Unrestricted(state, incident);
        var chosen = Is(advised.Disconnect) ? advised : Weighed(incident, state, advisor);
        var choice = chosen == advised
            ? null
            : new OperatorChoice(chosen.Precautionary, chosen.Blinded, advised.Disconnect, advised.MaxThreat);
        var revised = incident with { Choice = choice, Response = chosen };
        var account = choice is null ? "That is what was advised." : $"Chosen: {Cost(chosen)} Advised: {Cost(advised)}";
        return (advisor.Advise(state.With(revised)).Live(incident.Id), account);
    }

    private static string Cost(Recommendation response) =>
        $"{Count(response.Precautionary.Length, "PMU")} as a precaution, leaving a largest threat of {Wording.Chance(response.MaxThreat)}"
        + (response.Blinded.IsEmpty ? "." : $" and {Named("bus", response.Blinded)} dark.");

    private void Require(IncidentRecord incident)
    {
        InputException.Require(Disconnect.All(id => id is not null), $"name the PMUs to disconnect by their ids.");
        string[] spared = [.. incident.Response.Compromised.Except(Disconnect)];
        InputException.Require(
            spared.Length == 0,
            $"{Named("PMU", spared)} cannot be kept, being compromised. If a report is mistaken, withdraw it."
        );
    }

    private Recommendation Weighed(IncidentRecord incident, CurrentState state, Advisor advisor)
    {
        var weighed = advisor.Weigh(state, incident, Disconnect);
        if (Disconnect.Except(weighed.Disconnect).ToList() is [_, ..] others)
        {
            throw RefusalException.Conflict($"another incident decides on {Named("PMU", others)}, so nothing was changed.");
        }

        return weighed.Blinded.Except(AcceptDark).ToList() is [_, ..] dark
            ? throw RefusalException.Conflict($"that would leave {Named("bus", dark)} dark. Accept that, or keep more PMUs.")
            : weighed;
    }
}
