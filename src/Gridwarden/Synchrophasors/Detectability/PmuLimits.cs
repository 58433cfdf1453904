using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Detectability;

/// <summary>How large a steady lie in one channel could hide.</summary>
/// <param name="Channel">The channel.</param>
/// <param name="LeastLie">The least error that is raised, in per unit, or null if none is.</param>
/// <param name="Usual">The size of its phasor at calibration, in per unit.</param>
internal sealed record ChannelLimit(Channel Channel, double? LeastLie, double Usual)
{
    // A channel counts as checked if a lie that would mislead an operator is raised: a voltage that is off by its whole normal band,
    // or a flow that is off by a quarter. A flow that is off by a tenth of the power base, usually 10 MVA, misleads nobody.
    private const double VoltageBand = 0.05;
    private const double FlowShare = 0.25;
    private const double LeastFlow = 0.1;

    public bool IsChecked => LeastLie <= (Channel.Branch is null ? VoltageBand : Math.Max(FlowShare * Usual, LeastFlow));
}

/// <summary>How large a lie by one PMU could hide. Null means any.</summary>
/// <param name="Pmu">Its IDCODE.</param>
/// <param name="HasNeighbour">Whether it shares a bus with another PMU, directly or through zero-injection buses.</param>
/// <param name="Channels">Each of its calibrated channels.</param>
/// <param name="LeastClockDegrees">The least steady clock error that is raised.</param>
/// <param name="LeastClockStepDegrees">The least sudden one that is, in a quiet grid.</param>
/// <param name="LeastVoltageStep">The same for its voltages, in per unit.</param>
internal sealed record PmuLimits(
    int Pmu,
    bool HasNeighbour,
    ImmutableArray<ChannelLimit> Channels,
    double? LeastClockDegrees,
    double? LeastClockStepDegrees,
    double? LeastVoltageStep
)
{
    /// <summary>The standard's whole allowance of 1%, as an angle, and rounded up.</summary>
    public const double AllowedDegrees = 0.573;
}
