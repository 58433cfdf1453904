namespace Gridwarden.Grids;

/// <summary>A shunt FACTS device that holds a voltage with reactive power alone. Only a power flow with controls uses it.</summary>
/// <param name="Setpoint">In per unit.</param>
/// <param name="MaxMvar">The most that it injects or absorbs.</param>
/// <param name="RegulatedBus">The number of the bus whose voltage it holds, or null for its own.</param>
internal sealed record Statcom(double Setpoint, double MaxMvar, int? RegulatedBus)
{
    public override string ToString() => Invariant($"up to {MaxMvar} Mvar to hold {Setpoint} per unit");
}
