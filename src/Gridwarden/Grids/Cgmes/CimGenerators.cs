namespace Gridwarden.Grids.Cgmes;

/// <summary>Turns machines, inverters, static var compensators and outside networks into generators.</summary>
internal sealed class CimGenerators(CimModel model, CimBuses buses)
{
    private const double RoundingMvar = 0.5;
    private const double RoundingVoltage = 1e-4;

    /// <summary>Each generator, with the equipment that it came from.</summary>
    public List<(Generator Unit, CimObject Equipment)> All { get; } = [];

    /// <summary>Adds a piece of equipment, and says whether it is a generator.</summary>
    public bool TryAdd(CimObject equipment, CimObject terminal, Bus bus)
    {
        var isGenerator =
            equipment.Class is "SynchronousMachine" or "ExternalNetworkInjection" or "PowerElectronicsConnection" or "StaticVarCompensator"
            || equipment.Flag("EquivalentInjection.regulationCapability") == true;
        if (!isGenerator)
        {
            return false;
        }

        var owner = equipment.Class == "SynchronousMachine" ? "RotatingMachine" : equipment.Class;
        var plant = equipment.Link("RotatingMachine.GeneratingUnit");
        var power =
            -CimLoads.PowerOf(model, equipment, terminal, $"{owner}.p", $"{owner}.q") ?? plant?.Number("GeneratingUnit.initialP") ?? 0;
        var mw = equipment.Class == "StaticVarCompensator" ? 0 : power.Real + 0.0;
        var ((minMw, maxMw), (minMvar, maxMvar)) = (ActiveRange(equipment, plant), ReactiveRange(equipment, bus, mw));
        var unit = new Generator(bus.Number)
        {
            Name = equipment.Name,
            StableId = equipment.Id,
            InService = CimTopology.IsLive(terminal),
            OutputMw = mw,
            OutputMvar = power.Imaginary + 0.0,
            MinMw = Math.Min(minMw, maxMw),
            MaxMw = Math.Max(minMw, maxMw),
            MinMvar = Math.Min(minMvar, maxMvar),
            MaxMvar = Math.Max(minMvar, maxMvar),
            BaseMva = equipment.Number($"{owner}.ratedS") is > 0 and var rated ? rated : CgmesReader.BaseMva,
        };
        unit = WithRegulation(unit, equipment, terminal, bus);
        All.Add((unit is { InService: true, HasFixedMvar: false } ? WithLimitsAsSolved(unit, equipment, terminal) : unit, equipment));
        return true;
    }

    /// <summary>Where units disagree on the voltage of a bus, the target that the solution holds becomes that of all.</summary>
    public void SettleTargets()
    {
        var regulating = All.Index().Where(entry => entry.Item.Unit is { InService: true, HasFixedMvar: false }).ToList();
        foreach (var units in regulating.GroupBy(entry => entry.Item.Unit.RegulatedBus ?? entry.Item.Unit.Bus))
        {
            var solved = buses[units.Key].Voltage;
            var held = units.Select(entry => entry.Item.Unit.VoltageSetpoint).MinBy(target => Math.Abs(target - solved));
            var isHeld = model.HasSolution && Math.Abs(held - solved) < RoundingVoltage;
            var dissenting = units.Where(entry => isHeld && Math.Abs(entry.Item.Unit.VoltageSetpoint - held) > RoundingVoltage);
            foreach (var (index, (unit, equipment)) in dissenting)
            {
                model.Remark(equipment, "units disagree on the voltage of a bus, so all take the target that the solution (SV) holds");
                All[index] = (unit with { VoltageSetpoint = held }, equipment);
            }
        }
    }

    private static (double Min, double Max) ActiveRange(CimObject equipment, CimObject? plant)
    {
        var inverted = equipment.Link("PowerElectronicsConnection.PowerElectronicsUnit");
        var least = plant?.Number("GeneratingUnit.minOperatingP") ?? inverted?.Number("PowerElectronicsUnit.minP");
        var most = plant?.Number("GeneratingUnit.maxOperatingP") ?? inverted?.Number("PowerElectronicsUnit.maxP");
        return equipment.Class switch
        {
            "ExternalNetworkInjection" or "EquivalentInjection" => (
                equipment.Number($"{equipment.Class}.minP") ?? double.NegativeInfinity,
                equipment.Number($"{equipment.Class}.maxP") ?? double.PositiveInfinity
            ),

            // A condenser or a compensator has no unit behind it.
            _ => (least ?? 0, most ?? ((plant ?? inverted) is null ? 0 : double.PositiveInfinity)),
        };
    }

    private (double Min, double Max) ReactiveRange(CimObject equipment, Bus bus, double mw)
    {
        if (equipment.Class == "StaticVarCompensator")
        {
            return (-CompensatorMvar(equipment, bus, "inductiveRating"), CompensatorMvar(equipment, bus, "capacitiveRating"));
        }

        var curve =
            equipment.Link("SynchronousMachine.InitialReactiveCapabilityCurve")
            ?? equipment.Link("EquivalentInjection.ReactiveCapabilityCurve");
        CimObject[] points =
        [
            .. model.Referring("CurveData", "CurveData.Curve", curve).OrderBy(point => point.Require("CurveData.xvalue")),
        ];
        if (points.Length > 0)
        {
            return (OnCurve(points, "CurveData.y1value", mw), OnCurve(points, "CurveData.y2value", mw));
        }

        var (least, most) = (equipment.Number($"{equipment.Class}.minQ"), equipment.Number($"{equipment.Class}.maxQ"));
        return (least ?? double.NegativeInfinity, most ?? double.PositiveInfinity);
    }

    /// <summary>A compensator's ratings are reactances in ohms, taken here at the stored voltage.</summary>
    private static double CompensatorMvar(CimObject equipment, Bus bus, string rating) =>
        equipment.Number($"StaticVarCompensator.{rating}") is { } ohms and not 0
            ? Math.Pow(bus.Voltage * bus.BaseKv, 2) / Math.Abs(ohms)
            : double.PositiveInfinity;

    private static double OnCurve(CimObject[] points, string name, double mw)
    {
        var next = Array.FindIndex(points, point => point.Require("CurveData.xvalue") > mw);
        if (next <= 0)
        {
            return points[next == 0 ? 0 : ^1].Require(name);
        }

        var (low, high) = (points[next - 1], points[next]);
        var (start, end) = (low.Require("CurveData.xvalue"), high.Require("CurveData.xvalue"));
        return double.Lerp(low.Require(name), high.Require(name), (mw - start) / (end - start));
    }

    /// <summary>Limits that the model's own program cannot have enforced would give other voltages than it got.</summary>
    private Generator WithLimitsAsSolved(Generator unit, CimObject equipment, CimObject terminal)
    {
        if (unit is { MinMvar: 0, MaxMvar: 0 })
        {
            model.Remark(equipment, "a unit that holds a voltage has reactive limits of 0 and 0, which are taken as none");
            return unit with { MinMvar = double.NegativeInfinity, MaxMvar = double.PositiveInfinity };
        }

        var solvedMvar = -model.Solved("SvPowerFlow", "Terminal", terminal, "q");
        if (solvedMvar is not { } solved || Math.Max(solved - unit.MaxMvar, unit.MinMvar - solved) < RoundingMvar)
        {
            return unit;
        }

        model.Remark(
            equipment,
            "a unit is beyond a reactive limit in the model's own solution (SV), so that limit is moved out to its solved output"
        );
        return unit with { MinMvar = Math.Min(unit.MinMvar, solved), MaxMvar = Math.Max(unit.MaxMvar, solved) };
    }

    private Generator WithRegulation(Generator unit, CimObject equipment, CimObject terminal, Bus bus)
    {
        var unregulated = unit with { HasFixedMvar = true, VoltageSetpoint = bus.Voltage };
        if (VoltageTarget(equipment, bus) is not var (regulated, kv))
        {
            return unregulated;
        }

        if (equipment.Flag("RegulatingCondEq.controlEnabled") == false)
        {
            var movedMvar = Math.Abs(unit.OutputMvar + model.Solved("SvPowerFlow", "Terminal", terminal, "q") ?? 0);
            if (!unit.InService || movedMvar < RoundingMvar)
            {
                return unregulated;
            }

            model.Remark(equipment, "a unit's voltage control is off, but its output has moved in the solution (SV), so it is taken as on");
        }

        if (kv / regulated?.BaseKv is not (> 0.5 and < 1.5 and var setpoint))
        {
            model.Remark(
                equipment,
                "a unit's voltage target is missing, at no node or far from its node's base, so it keeps its reactive output"
            );
            return unregulated;
        }

        return unit with
        {
            VoltageSetpoint = setpoint,
            RegulatedBus = regulated!.Number == bus.Number ? null : regulated.Number,
            ReactiveSharePercent = equipment.Number("SynchronousMachine.qPercent") is > 0 and not 100 and var share ? share : null,
        };
    }

    /// <summary>Null if the equipment has no voltage control, or if that control itself is off.</summary>
    private (Bus? Bus, double? Kv)? VoltageTarget(CimObject equipment, Bus own)
    {
        if (equipment.Class == "EquivalentInjection")
        {
            return equipment.Flag("EquivalentInjection.regulationStatus") == true
                ? (own, equipment.Number("EquivalentInjection.regulationTarget"))
                : null;
        }

        if (equipment.Link("RegulatingCondEq.RegulatingControl") is not { } control)
        {
            return equipment.Kind("StaticVarCompensator.sVCControlMode") == "voltage"
                ? (own, equipment.Number("StaticVarCompensator.voltageSetPoint"))
                : null;
        }

        if (control.Kind("RegulatingControl.mode") != "voltage" || control.Flag("RegulatingControl.enabled") == false)
        {
            return null;
        }

        // Exporters write kV whatever multiplier they state, so only a value that has to be volts is taken for them.
        var regulated = control.Link("RegulatingControl.Terminal") is { } terminal ? buses.At(terminal) : own;
        var target = control.Number("RegulatingControl.targetValue");
        return (regulated, target > 100 * regulated?.BaseKv ? target / 1000 : target);
    }
}
