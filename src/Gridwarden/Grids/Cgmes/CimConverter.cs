using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>An AC/DC converter. Exporters often leave its power at 0 and give only the targets of its controls.</summary>
/// <param name="Equipment">The converter.</param>
/// <param name="Bus">Where it stands.</param>
/// <param name="Coupling">Its point of common coupling, whose voltage it may hold.</param>
/// <param name="Power">What the model says that it takes from its bus.</param>
/// <param name="IsLive">Whether it is connected and in service.</param>
internal sealed record CimConverter(CimObject Equipment, Bus Bus, Bus Coupling, Complex Power, bool IsLive)
{
    /// <summary>What it takes from its bus, if the model says.</summary>
    public double? StatedMw => Power.Real != 0 ? Power.Real : TargetMw();

    /// <summary>What it injects.</summary>
    public double Mvar => 0 - (Control == "reactivePcc" ? Equipment.Number("VsConverter.targetQpcc") ?? Power.Imaginary : Power.Imaginary);

    public double LossMw => Equipment.Number("ACDCConverter.poleLossP") ?? 0;

    public double? DcKv => Equipment.Number("ACDCConverter.targetUdc") is > 0 and var kv ? kv : null;

    private double? Setpoint =>
        Control == "voltagePcc" && Equipment.Number("VsConverter.targetUpcc") / Coupling.BaseKv is > 0.5 and < 1.5 and var target
            ? target
            : null;

    private string? Control => Equipment.Kind("VsConverter.qPccControl");

    /// <summary>One that holds a voltage has what its rating leaves beside its active power.</summary>
    public DcTerminal Terminal()
    {
        var (mva, mw) = (Equipment.Number("ACDCConverter.baseS") ?? 0, Math.Abs(StatedMw ?? 0));
        if (Setpoint is not { } setpoint)
        {
            return new(Mvar, Mvar, Mvar, null, null);
        }

        var spare = mva > mw ? Math.Sqrt(mva * mva - mw * mw) : double.PositiveInfinity;
        return new(Mvar, -spare, spare, setpoint, Coupling.Number == Bus.Number ? null : Coupling.Number);
    }

    private double? TargetMw()
    {
        if (Equipment.Number("ACDCConverter.targetPpcc") is not ({ } target and not 0))
        {
            return null;
        }

        return Equipment.Kind("CsConverter.operatingMode") == "inverter" ? -Math.Abs(target) : target;
    }
}
