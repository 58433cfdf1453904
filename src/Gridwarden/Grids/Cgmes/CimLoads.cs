using System.Numerics;

namespace Gridwarden.Grids.Cgmes;

/// <summary>Adds loads and shunts to their buses. CIM counts every power as flowing into the equipment.</summary>
internal sealed class CimLoads(CimModel model, CimBuses buses, CimInterpretation interpretation)
{
    /// <summary>A power of the hypothesis (SSH), or else of the solution (SV).</summary>
    public static Complex? PowerOf(CimModel model, CimObject equipment, CimObject terminal, string active, string reactive)
    {
        var p = equipment.Number(active) ?? model.Solved("SvPowerFlow", "Terminal", terminal, "p");
        var q = equipment.Number(reactive) ?? model.Solved("SvPowerFlow", "Terminal", terminal, "q");
        if (p is null && q is null && CimTopology.IsLive(terminal))
        {
            model.Remark(
                equipment,
                "a load or generator has no power in the model. Is the SSH profile missing? Its fixed or initial power is used, or 0"
            );
        }

        return p is null && q is null ? null : new Complex(p ?? 0, q ?? 0);
    }

    /// <summary>Adds a piece of equipment, and says whether it is a load or a shunt.</summary>
    public bool TryAdd(CimObject equipment, CimObject terminal, Bus bus)
    {
        var isLive = CimTopology.IsLive(terminal);
        if (Siemens(equipment, isLive ? bus : null) is { } siemens)
        {
            buses.AddShunt(bus, isLive ? siemens * bus.BaseKv * bus.BaseKv / CgmesReader.BaseMva : 0);
            return true;
        }

        if (PowerNames(equipment.Class) is not var (active, reactive))
        {
            return false;
        }

        if (isLive)
        {
            var fixedPower = new Complex(equipment.Number("EnergyConsumer.pfixed") ?? 0, equipment.Number("EnergyConsumer.qfixed") ?? 0);
            Add(bus, PowerOf(model, equipment, terminal, active, reactive) ?? fixedPower, equipment.Link("EnergyConsumer.LoadResponse"));
        }

        return true;
    }

    /// <summary>A load that happens to be 0 in this case is still no zero injection.</summary>
    public void Add(Bus bus, Complex power, CimObject? response = null)
    {
        var (p, q) = (Parts(response, "p"), Parts(response, "q"));
        var old = buses[bus.Number] with { HasUnmodelledInjection = true };
        buses[bus.Number] = VoltageDependentLoad.Add(old, bus.Voltage, Part(0), Part(1), Part(2));

        Complex Part(int exponent) => new(power.Real * p[exponent], power.Imaginary * q[exponent]);
    }

    private static (string Active, string Reactive)? PowerNames(string className) =>
        className switch
        {
            "EnergyConsumer" or "ConformLoad" or "NonConformLoad" or "StationSupply" => ("EnergyConsumer.p", "EnergyConsumer.q"),
            "AsynchronousMachine" => ("RotatingMachine.p", "RotatingMachine.q"),
            "EnergySource" => ("EnergySource.activePower", "EnergySource.reactivePower"),
            "EquivalentInjection" => ("EquivalentInjection.p", "EquivalentInjection.q"),
            _ => null,
        };

    /// <summary>The shares of constant power, current and admittance. An exponent gets those with its slope and curvature at 1.</summary>
    private static double[] Parts(CimObject? response, string power)
    {
        if (response?.Flag("LoadResponseCharacteristic.exponentModel") == true)
        {
            var exponent = Value("VoltageExponent");
            return [(exponent - 1) * (exponent - 2) / 2, exponent * (2 - exponent), exponent * (exponent - 1) / 2];
        }

        double[] parts = [Value("ConstantPower"), Value("ConstantCurrent"), Value("ConstantImpedance")];
        return parts.Sum() is not 0 and var total ? Array.ConvertAll(parts, part => part / total) : [1, 0, 0];

        double Value(string name) => response?.Number($"LoadResponseCharacteristic.{power}{name}") ?? 0;
    }

    private Complex? Siemens(CimObject shunt, Bus? liveAt) =>
        shunt.Class switch
        {
            "LinearShuntCompensator" => Sections(shunt, liveAt) * Pair(shunt, "gPerSection", "bPerSection"),
            "NonlinearShuntCompensator" when Sections(shunt, liveAt) is var sections => model
                .Referring("NonlinearShuntCompensatorPoint", "NonlinearShuntCompensatorPoint.NonlinearShuntCompensator", shunt)
                .Where(point => point.Require("NonlinearShuntCompensatorPoint.sectionNumber") <= sections)
                .Aggregate(Complex.Zero, (sum, point) => sum + Pair(point, "g", "b")),
            "EquivalentShunt" => Pair(shunt, "g", "b"),
            _ => null,
        };

    private static Complex Pair(CimObject item, string real, string imaginary) =>
        new(item.Number($"{item.Class}.{real}") ?? 0, item.Require($"{item.Class}.{imaginary}"));

    private double Sections(CimObject shunt, Bus? liveAt)
    {
        var solved = model.Solved("SvShuntCompensatorSections", "ShuntCompensator", shunt, "sections");
        return interpretation.Position(shunt, liveAt, solved, shunt.Number("ShuntCompensator.sections"))
            ?? shunt.Number("ShuntCompensator.normalSections")
            ?? 0;
    }
}
