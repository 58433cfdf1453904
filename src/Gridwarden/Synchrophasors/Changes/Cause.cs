using System.Numerics;

namespace Gridwarden.Synchrophasors.Changes;

/// <summary>Something that changes the phasors in one known pattern, by a complex amount that is not known.</summary>
/// <param name="Pattern">Whitened.</param>
internal sealed record Cause(Complex[] Pattern)
{
    /// <summary>For a tap changer, the direction of the amount, seen from the centre's voltage: a ratio moves, but no angle.</summary>
    public Complex? Direction { get; init; }

    /// <summary>For what comes only with a swing, how far an amount of 1 turns the PMUs against each other, in radians.</summary>
    public double? Turn { get; init; }

    /// <summary>For a lie by another PMU, that PMU.</summary>
    public int? Liar { get; init; }
}
