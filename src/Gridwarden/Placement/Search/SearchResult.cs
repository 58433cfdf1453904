using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement.Search;

/// <summary>A choice that breaks no rule, and its PMUs.</summary>
internal sealed record Candidate(bool[] Chosen, PlannedFleet Fleet, Price Price)
{
    public Candidate UnlessBeatenBy(Candidate? earlier) => earlier is null || Price.IsBelow(earlier.Price) ? this : earlier;
}

/// <summary>The best that a search has found.</summary>
/// <param name="Best">Its cheapest choice.</param>
/// <param name="Bound">No choice costs less.</param>
/// <param name="IsProved">Whether no choice has a lower price, tie-break included.</param>
internal sealed record SearchResult(Candidate Best, double Bound, bool IsProved);
