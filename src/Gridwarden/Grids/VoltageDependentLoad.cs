using System.Numerics;

namespace Gridwarden.Grids;

/// <summary>The parts of a bus's load that vary with its voltage, each as it would be at 1 per unit.</summary>
/// <param name="Voltage">The voltage at which the bus's load, which includes these parts, is stated.</param>
/// <param name="CurrentMw">Active load of constant current, which goes with the voltage.</param>
/// <param name="CurrentMvar">Reactive load of constant current.</param>
/// <param name="AdmittanceMw">Active load of constant admittance, which goes with the square of the voltage.</param>
/// <param name="AdmittanceMvar">Reactive load of constant admittance.</param>
internal sealed record VoltageDependentLoad(
    double Voltage,
    double CurrentMw,
    double CurrentMvar,
    double AdmittanceMw,
    double AdmittanceMvar
)
{
    /// <summary>A bus with one more load, given by its three parts at 1 per unit. The bus states its load at some voltage.</summary>
    public static Bus Add(Bus bus, double voltage, Complex power, Complex current, Complex admittance)
    {
        var load = power + current * voltage + admittance * voltage * voltage;
        bus = bus with { LoadMw = bus.LoadMw + load.Real, LoadMvar = bus.LoadMvar + load.Imaginary };
        if (current == 0 && admittance == 0)
        {
            return bus;
        }

        var old = bus.VaryingLoad ?? new(voltage, 0, 0, 0, 0);
        return bus with
        {
            VaryingLoad = new(
                voltage,
                old.CurrentMw + current.Real,
                old.CurrentMvar + current.Imaginary,
                old.AdmittanceMw + admittance.Real,
                old.AdmittanceMvar + admittance.Imaginary
            ),
        };
    }

    /// <summary>How much more than its stated load the bus draws at another voltage, as MW + j Mvar.</summary>
    public Complex ExtraAt(double voltage) =>
        new Complex(CurrentMw, CurrentMvar) * (voltage - Voltage)
        + new Complex(AdmittanceMw, AdmittanceMvar) * (voltage * voltage - Voltage * Voltage);

    public override string ToString() =>
        Invariant($"current {CurrentMw} MW and {CurrentMvar} Mvar, admittance {AdmittanceMw} MW and {AdmittanceMvar} Mvar");
}
