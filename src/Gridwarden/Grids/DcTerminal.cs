namespace Gridwarden.Grids;

/// <summary>The reactive side of one converter of a DC line, as a reader finds it.</summary>
/// <param name="Mvar">Its scheduled injection.</param>
/// <param name="MinMvar">The least.</param>
/// <param name="MaxMvar">The greatest.</param>
/// <param name="Setpoint">The voltage that it holds in per unit, if any.</param>
/// <param name="RegulatedBus">The number of the bus at which it does, or null for its own.</param>
internal readonly record struct DcTerminal(double Mvar, double MinMvar, double MaxMvar, double? Setpoint, int? RegulatedBus);
