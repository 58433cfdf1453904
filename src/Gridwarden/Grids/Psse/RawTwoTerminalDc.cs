namespace Gridwarden.Grids.Psse;

/// <summary>Reads a line-commutated DC line: a line of controls, then the rectifier and the inverter.</summary>
/// <remarks>
/// In kV, kA and ohms, the inverter holds <c>Vi + RCOMP I = VSCHD</c>, and the rectifier stands at <c>Vr = Vi + RDC I</c>.
/// SETVL gives the current, or the power at the rectifier, or if negative the power at the inverter.
/// </remarks>
internal static class RawTwoTerminalDc
{
    public static void Read(RawRecord record, IRawSections file, RawCase model)
    {
        var (rectifier, inverter) = (file.Continuation(), file.Continuation());
        var isOn = record.Integer(1, "MDC", 0) != 0;
        var line = new DcLine(rectifier.Bus(0, "IPR"), inverter.Bus(0, "IPI")) { Name = record.TextOrNull(0) };
        if (!model.HasEnds(record, line, isOn))
        {
            return;
        }

        var (from, to) = (model.BusAt(rectifier, 0), model.BusAt(inverter, 0));
        if (OperatingPoint(record) is not var (current, inverterKv))
        {
            model.AddUnmodelled(record, line, isOn, "two-terminal DC lines are not modelled where SETVL and VSCHD give no operating point");
            return;
        }

        var sending = Converter(rectifier, inverterKv + record.Number(2, "RDC", 0) * current, current, lossSign: 1);
        var receiving = Converter(inverter, inverterKv, current, lossSign: -1);
        line = line with
        {
            InService = isOn,
            FlowMw = sending.Mw,
            LossMw = sending.Mw - receiving.Mw,
            FromConverter = sending,
            ToConverter = receiving,
            FromMvar = sending.MvarAt(from.Voltage > 0 ? from.Voltage : 1),
            ToMvar = receiving.MvarAt(to.Voltage > 0 ? to.Voltage : 1),
        };
        model.Add(record, line.AtSchedule());
        if (isOn && (HasCapacitor(rectifier, file) || HasCapacitor(inverter, file)))
        {
            model.Remark(record, "a converter's commutating capacitor is not modelled, so it draws somewhat too much reactive power");
        }
    }

    private static bool HasCapacitor(RawRecord converter, IRawSections file) =>
        converter.Number(file.Version >= 35 ? 17 : 16, "XCAP", 0) > 0;

    /// <summary>The current and the inverter's voltage, or null if no line could run so.</summary>
    private static (double Current, double InverterKv)? OperatingPoint(RawRecord record)
    {
        var (resistance, setting) = (record.Number(2, "RDC", 0), record.Number(3, "SETVL", 0));
        var (scheduledKv, compounding) = (record.Number(4, "VSCHD", 0), record.Number(6, "RCOMP", 0));

        // The power at the controlled end is I (VSCHD + r I).
        var r = (setting >= 0 ? resistance : 0) - compounding;
        var current =
            record.Integer(1, "MDC", 0) == 2
                ? Math.Abs(setting) / 1000
                : 2 * Math.Abs(setting) / (scheduledKv + Math.Sqrt(scheduledKv * scheduledKv + 4 * r * Math.Abs(setting)));
        var inverterKv = scheduledKv - compounding * current;
        return double.IsFinite(current) && scheduledKv > 0 && inverterKv > 0 ? (current, inverterKv) : null;
    }

    private static LineCommutatedConverter Converter(RawRecord record, double dcKv, double current, int lossSign)
    {
        var bridges = Math.Max(1, record.Integer(1, "NB", 1));
        var (one, other) = (Math.Clamp(record.Number(2, "ANMX", 90), 0, 89), Math.Clamp(record.Number(3, "ANMN", 0), 0, 89));
        var behindResistance = dcKv + lossSign * 2 * bridges * record.Number(4, "RC", 0) * current;
        var tap = record.Number(8, "TAP", 1) is > 0 and var given ? given : 1;
        return new(
            Mw: behindResistance * current,
            BridgeKv: Math.Max(behindResistance, 1e-9) / bridges,
            CommutationKv: Math.Abs(record.Number(5, "XC", 0)) * current,
            ValveKv: Math.Max(1e-9, record.Number(6, "EBAS", 0) * record.Number(7, "TR", 1) / tap),
            MinAngleDegrees: Math.Min(one, other),
            MaxAngleDegrees: Math.Max(one, other)
        );
    }
}
