namespace Gridwarden.Detection.Evaluation;

/// <summary>A kind of attack. The phase shift and scenarios A to D are those of Mousavian (2014), section 1.6.</summary>
/// <param name="Name">What results call it.</param>
/// <param name="Draw">Draws one attack.</param>
/// <param name="Hours">How long it lasts.</param>
/// <param name="IsForEachBranch">Whether it is tried once on each branch, rather than at random.</param>
internal sealed record AttackScenario(string Name, Func<Attacker, Attack> Draw, int Hours = 1, bool IsForEachBranch = false)
{
    /// <summary>The dissertation's five, then subtler ones.</summary>
    public static readonly AttackScenario[] All =
    [
        new("shift", attacker => attacker.Edit(Attacker.Shift(30)), IsForEachBranch: true),
        new("A", attacker => attacker.Edit(attacker.Origin, attacker.Destination)),
        new("B", attacker => attacker.Edit(attacker.Origin, attacker.Capacity, Attacker.Removal)),
        new("C", attacker => attacker.Edit(attacker.Capacity, attacker.Capacity, attacker.Capacity)),
        new("D", attacker => attacker.Edit(attacker.Origin, attacker.Origin, attacker.Origin)),
        new("reactance", attacker => attacker.Edit(attacker.Reactance)),
        new("small-shift", attacker => attacker.Edit(attacker.SmallShift)),
        new("tight-rating", attacker => attacker.Edit(attacker.TightRating)),
        new("day-long", attacker => attacker.Edit(attacker.AnySubtleEdit()), Hours: 24),
        new("false-loads", attacker => attacker.MoveLoad()),
    ];

    /// <summary>Those that let a security-constrained dispatch overload the grid.</summary>
    public static readonly AttackScenario[] OnSecurity =
    [
        new("limit-raised", attacker => attacker.RaiseRating()),
        new("contingency", attacker => attacker.DropContingency()),
    ];
}
