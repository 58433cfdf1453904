namespace Gridwarden.Grids.Psse;

/// <summary>Reads a DC line of voltage-source converters. One holds the DC voltage, and the other the power at its AC bus.</summary>
internal static class RawVscDc
{
    private const int HoldsDcVoltage = 1;
    private const int HoldsPower = 2;

    // Losses are a few percent, so each round gains two digits.
    private const int Rounds = 30;

    public static void Read(RawRecord record, IRawSections file, RawCase model)
    {
        var (first, second) = (file.Continuation(), file.Continuation());
        var (firstType, secondType) = (first.Integer(1, "TYPE", 0), second.Integer(1, "TYPE", 0));
        var isOn = record.Integer(1, "MDC", 1) != 0 && firstType != 0 && secondType != 0;
        var line = new DcLine(first.Bus(0, "IBUS"), second.Bus(0, "IBUS")) { Name = record.TextOrNull(0) };
        if (!model.HasEnds(record, line, isOn))
        {
            return;
        }

        var resistance = record.Number(2, "RDC", 0);
        var (atFirst, atSecond) = (firstType, secondType) switch
        {
            (HoldsPower, HoldsDcVoltage) => (first.Number(3, "DCSET", 0), Balance(first, second, resistance)),
            (HoldsDcVoltage, HoldsPower) => (Balance(second, first, resistance), second.Number(3, "DCSET", 0)),
            _ => (double.NaN, double.NaN),
        };
        if (!double.IsFinite(atFirst + atSecond))
        {
            const string Why = "VSC DC lines are not modelled unless one converter holds a DC voltage and the other a power within reach";
            model.AddUnmodelled(record, line, isOn, Why);
            return;
        }

        var (from, to) = (Terminal(first, atFirst, model), Terminal(second, atSecond, model));
        line = line with
        {
            InService = isOn,
            FlowMw = -atFirst,
            LossMw = -atFirst - atSecond,
        };
        model.Add(record, line.AtSchedule().WithTerminals(from, to));
    }

    /// <summary>What the converter that holds the DC voltage feeds into its AC bus. NaN if the line cannot carry the power.</summary>
    private static double Balance(RawRecord holdsPower, RawRecord holdsVoltage, double resistance)
    {
        var (fedMw, kv) = (holdsPower.Number(3, "DCSET", 0), holdsVoltage.Number(3, "DCSET", 0));
        var current = 0.0;
        for (var round = 0; round < Rounds; round++)
        {
            // Towards the converter that holds the power: I (V - R I) = what it feeds and loses.
            var taken = fedMw + LossMw(holdsPower, current);
            current = 2 * taken / (kv + Math.Sqrt(kv * kv - 4 * resistance * taken));
        }

        return kv > 0 ? -kv * current - LossMw(holdsVoltage, current) : double.NaN;
    }

    /// <summary>ALOSS and MINLOSS are in kW, and BLOSS in kW for each ampere.</summary>
    private static double LossMw(RawRecord converter, double kiloamperes) =>
        Math.Max(
            converter.Number(7, "MINLOSS", 0) / 1000,
            converter.Number(5, "ALOSS", 0) / 1000 + converter.Number(6, "BLOSS", 0) * Math.Abs(kiloamperes)
        );

    /// <summary>Mode 1 holds an AC voltage, and mode 2 a power factor.</summary>
    private static DcTerminal Terminal(RawRecord converter, double mw, RawCase model)
    {
        var bus = model.BusAt(converter, 0);
        var setting = converter.Number(4, "ACSET", 1);
        var (one, other) = (converter.Number(11, "MAXQ", 9999), converter.Number(12, "MINQ", -9999));
        var (min, max) = (Math.Min(one, other), Math.Max(one, other));
        if (converter.Code(2, "MODE", 1, 2) == 1)
        {
            return new(Math.Clamp(0, min, max), min, max, setting > 0 ? setting : 1, model.RegulatedBus(converter, 13, bus.Number));
        }

        var mvar = Math.Clamp(Math.Abs(setting) is > 0 and < 1 ? mw * Math.Sqrt(1 - setting * setting) / setting : 0, min, max);
        return new(mvar, mvar, mvar, null, null);
    }
}
