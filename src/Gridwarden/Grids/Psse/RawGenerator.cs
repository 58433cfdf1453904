namespace Gridwarden.Grids.Psse;

/// <summary>Reads a machine's record.</summary>
internal static class RawGenerator
{
    public static void Read(RawRecord record, IRawSections file, RawCase model)
    {
        // Version 35 has the regulated node after the regulated bus.
        var shift = file.Version >= 35 ? 1 : 0;
        var unit = new Generator(record.Bus(0, "I"))
        {
            Id = record.Id(1),
            Name = record.Name,
            OutputMw = record.Number(2, "PG", 0),
            OutputMvar = record.Number(3, "QG", 0),
            MaxMvar = record.Number(4, "QT", 9999),
            MinMvar = record.Number(5, "QB", -9999),
            VoltageSetpoint = record.Number(6, "VS", 1),
            BaseMva = record.Number(8 + shift, "MBASE", file.BaseMva),
            InService = record.Status(14 + shift),
            ReactiveSharePercent = record.Number(15 + shift, "RMPCT", 100) is > 0 and not 100 and var share ? share : null,
            MaxMw = record.Number(16 + shift, "PT", 9999),
            MinMw = record.Number(17 + shift, "PB", -9999),
        };
        unit = file.Version >= 31 ? WithWindControl(unit, record, 26 + 2 * shift) : unit;
        unit = WithLimitsInOrder(unit, record, model);

        // Whether the bus exists is the grid's own check, which lists every such unit.
        model.Add(record, model.FindBus(unit.Bus) is { } bus ? AtBus(unit, bus, record, model) : unit);
    }

    /// <summary>Mode 2 takes the reactive limits from a power factor, and mode 3 the reactive output itself.</summary>
    private static Generator WithWindControl(Generator unit, RawRecord record, int position)
    {
        var mode = record.IsNumber(position) ? record.Number(position, "WMOD") : 0;
        if (mode is not (2 or 3) || record.Number(position + 1, "WPF", 1) is not (>= -1 and <= 1 and not 0 and var factor))
        {
            return unit;
        }

        var mvar = unit.OutputMw * Math.Sqrt(1 - factor * factor) / factor;
        return mode == 2
            ? unit with { MinMvar = -Math.Abs(mvar), MaxMvar = Math.Abs(mvar) }
            : unit with { MinMvar = mvar, MaxMvar = mvar, OutputMvar = mvar };
    }

    private static Generator WithLimitsInOrder(Generator unit, RawRecord record, RawCase model)
    {
        if (unit.InService && (unit.MinMw > unit.MaxMw || unit.MinMvar > unit.MaxMvar))
        {
            model.Remark(record, "a generator's minimum is above its maximum, so the two were swapped");
        }

        return unit with
        {
            MinMw = Math.Min(unit.MinMw, unit.MaxMw),
            MaxMw = Math.Max(unit.MinMw, unit.MaxMw),
            MinMvar = Math.Min(unit.MinMvar, unit.MaxMvar),
            MaxMvar = Math.Max(unit.MinMvar, unit.MaxMvar),
        };
    }

    private static Generator AtBus(Generator unit, Bus bus, RawRecord record, RawCase model)
    {
        if (!unit.InService || !bus.InService)
        {
            return unit;
        }

        if (bus.Type == BusType.Load)
        {
            model.Remark(
                record,
                "a generator in service stands at a load bus (type 1). It is taken as out of service, as PSS/E is reported to do: "
                    + "give the bus type 2 if it runs"
            );
            model.MarkInjection(record, 0);
            return unit with { InService = false };
        }

        if (unit.VoltageSetpoint <= 0)
        {
            model.Remark(record, "a generator's voltage setpoint is not above 0, so it holds the voltage that its bus has in the file");
            return unit with { VoltageSetpoint = bus.Voltage > 0 ? bus.Voltage : 1 };
        }

        return bus.Type == BusType.Reference ? unit : unit with { RegulatedBus = model.RegulatedBus(record, 7, unit.Bus) };
    }
}
