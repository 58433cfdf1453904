namespace Gridwarden.Grids;

/// <summary>A thyristor converter at its scheduled DC voltage and current. What it draws in Mvar depends on its AC voltage.</summary>
/// <remarks>
/// For one bridge with valve-side voltage E, direct voltage Vd (before the resistive drop) and current Id, the firing or
/// extinction angle α and the overlap μ follow from
/// <code>
/// Vd = (3√2 / π) E cos α - (3 / π) X Id        cos(α + μ) = cos α - √2 X Id / E
/// tan φ = (2μ + sin 2α - sin 2(α + μ)) / (cos 2α - cos 2(α + μ))
/// </code>
/// The converter's own tap stays where it is until α reaches a limit, and then moves to keep it there.
/// </remarks>
/// <param name="Mw">The active power on its AC side.</param>
/// <param name="BridgeKv">Vd.</param>
/// <param name="CommutationKv">X Id.</param>
/// <param name="ValveKv">E when the bus is at 1 per unit.</param>
/// <param name="MinAngleDegrees">The least α.</param>
/// <param name="MaxAngleDegrees">The greatest α.</param>
internal sealed record LineCommutatedConverter(
    double Mw,
    double BridgeKv,
    double CommutationKv,
    double ValveKv,
    double MinAngleDegrees,
    double MaxAngleDegrees
)
{
    /// <summary>The reactive injection, which is never positive, at a bus voltage in per unit.</summary>
    public double MvarAt(double voltage)
    {
        var projected = (Math.PI / 3 * BridgeKv + CommutationKv) / Math.Sqrt(2);
        var angle = Math.Clamp(
            Math.Acos(Math.Clamp(projected / (ValveKv * voltage), 0, 1)),
            double.DegreesToRadians(MinAngleDegrees),
            double.DegreesToRadians(MaxAngleDegrees)
        );
        var valveKv = projected / Math.Cos(angle);
        var end = Math.Acos(Math.Max(-1, Math.Cos(angle) - Math.Sqrt(2) * CommutationKv / valveKv));
        var overlap = end - angle;
        return overlap < 1e-6
            ? -Mw * Math.Tan(angle)
            : -Mw * (2 * overlap + Math.Sin(2 * angle) - Math.Sin(2 * end)) / (Math.Cos(2 * angle) - Math.Cos(2 * end));
    }
}
