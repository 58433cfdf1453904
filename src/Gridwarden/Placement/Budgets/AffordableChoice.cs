using Gridwarden.Placement.Covering;
using Gridwarden.Placement.Model;

namespace Gridwarden.Placement.Budgets;

/// <summary>A choice that can be afforded, and the buses that it gives up on.</summary>
internal sealed record AffordableChoice(bool[] Chosen, PlannedFleet Fleet, Waivers Waived, Price Price)
{
    public bool MeetsGoal => Shortfall == (0, 0);

    private (int Dark, int Fragile) Shortfall => (Waived.Dark.Count, Waived.Fragile.Count);

    /// <summary>The fewest buses dark after phase 1, then the fewest that one loss could blind, then the least price.</summary>
    public bool IsBetterThan(AffordableChoice? other) =>
        other is null || (Shortfall == other.Shortfall ? Price.IsBelow(other.Price) : Shortfall.CompareTo(other.Shortfall) < 0);
}
