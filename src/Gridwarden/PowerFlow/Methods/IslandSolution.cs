using System.Diagnostics.CodeAnalysis;

namespace Gridwarden.PowerFlow.Methods;

/// <summary>What a method found, in the layout of <see cref="AcEquations"/>. It means something only at the islands' buses.</summary>
/// <param name="Voltages">Angles, then magnitudes.</param>
/// <param name="Needs">What each bus needs beyond its schedule, in per unit.</param>
internal sealed record IslandSolution(double[] Voltages, double[] Needs)
{
    /// <summary>Why there is no solution.</summary>
    public FlowResult? Failure { get; private init; }

    [MemberNotNullWhen(false, nameof(Failure))]
    public bool IsSolved => Failure is null;

    public string[] Notes { get; init; } = [];

    public static IslandSolution Failed(FlowResult failure) => new([], []) { Failure = failure };
}
