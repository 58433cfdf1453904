using System.Numerics;
using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>Gives the sections of a PSS/E case their meaning. Taps and switched shunts stay as they were saved.</summary>
internal sealed class RawReader(InputSource source, IRawSections file)
{
    private static readonly string[] SectionsOfLongRecords =
    [
        "transformer",
        "two-terminal DC",
        "VSC DC",
        "impedance correction",
        "multi-terminal DC",
        "GNE device",
    ];

    private readonly RawCase model = new(source, file.BaseMva);
    private readonly List<(RawTransformer Transformer, int FirstBranch)> transformers = [];
    private readonly Dictionary<int, ImpedanceCorrectionTable> corrections = [];
    private readonly List<InputProblem> problems = [];

    public static Grid Read(InputSource source, IRawSections file) => new RawReader(source, file).ReadGrid();

    private Grid ReadGrid()
    {
        Section("bus", ReadBus);
        InputException.ThrowIfAny(problems);
        Section("load", ReadLoad);
        Section("fixed shunt", ReadFixedShunt, file.Version >= 31);
        Section("generator", record => RawGenerator.Read(record, file, model));
        Section("branch", ReadLine);
        Section("switching device", ReadSwitch, file.Version >= 34);
        if (file.HasRunOut)
        {
            source.Warn(null, "the file ends before its transformer data, with no Q. Was it cut short?");
        }

        Section("transformer", ReadTransformer);
        Section("area", _ => { });
        Section("two-terminal DC", record => RawTwoTerminalDc.Read(record, file, model));
        Section("VSC DC", record => RawVscDc.Read(record, file, model));
        Section("switched shunt", ReadSwitchedShunt, file.Version == 30);
        Section("impedance correction", ReadCorrectionTable);
        Section("multi-terminal DC", ReadMultiTerminalDc);
        Array.ForEach(["multi-section line", "zone", "inter-area transfer", "owner"], name => Section(name, _ => { }));
        Section("FACTS", ReadFacts);
        Section("switched shunt", ReadSwitchedShunt, file.Version >= 31);
        Section("GNE device", ReadGneDevice);
        Section("induction machine", ReadInductionMachine, file.Version >= 33);
        Section("substation", new RawSubstations(file, model).Read, file.Version >= 34);
        InputException.ThrowIfAny(problems);

        CorrectImpedances();
        return model.ToGrid();
    }

    /// <summary>
    /// Reads the next section, if this version has it. The bad records of the sections of one line are reported together.
    /// </summary>
    private void Section(string name, Action<RawRecord> read, bool exists = true)
    {
        foreach (var record in exists ? file.Section(name) : [])
        {
            try
            {
                read(record);
            }
            catch (InputException error)
            {
                var place = $"in the {name} data of version {file.Version}";
                problems.AddRange(error.Problems.Select(problem => problem with { Message = $"{place}, {problem.Message}" }));

                // After a fault in a record of several lines, it is not known where the next one starts.
                if (problems.Count >= Limits.Problems || SectionsOfLongRecords.Contains(name))
                {
                    InputException.ThrowIfAny(problems);
                }
            }
        }
    }

    private void ReadBus(RawRecord record)
    {
        var (hasShunt, hasLimits) = (file.Version == 30, file.Version >= 33 && record.Number(9, "NVHI", 0) > 0);
        var (area, voltage) = hasShunt ? (6, 8) : (4, 7);
        var bus = new Bus(record.Bus(0, "I"))
        {
            Name = record.TextOrNull(1),
            BaseKv = record.Number(2, "BASKV", 0),

            // PSS/E writes -2 for a generator bus that is at a reactive limit.
            Type = record.Integer(3, "IDE", 1) == -2 ? BusType.Generator : (BusType)record.Code(3, "IDE", 1, 4),
            ShuntMw = hasShunt ? record.Number(4, "GL", 0) : 0,
            ShuntMvar = hasShunt ? record.Number(5, "BL", 0) : 0,
            Area = record.Integer(area, "AREA", 1),
            Zone = record.Integer(area + 1, "ZONE", 1),
            Voltage = record.Number(voltage, "VM", 1),
            AngleDegrees = record.Number(voltage + 1, "VA", 0),
        };
        model.Add(record, hasLimits ? WithVoltageLimits(bus, record) : bus);
    }

    private Bus WithVoltageLimits(Bus bus, RawRecord record)
    {
        var (high, low) = (record.Number(9, "NVHI"), record.Number(10, "NVLO", bus.MinVoltage));
        if (low > high)
        {
            model.Remark(record, "a bus's lowest voltage is above its highest, so the two were swapped");
        }

        return bus with { MinVoltage = Math.Min(low, high), MaxVoltage = Math.Max(low, high) };
    }

    /// <summary>The bus states the parts of constant current and constant admittance at its saved voltage.</summary>
    private void ReadLoad(RawRecord record)
    {
        var bus = model.BusAt(record, 0);
        var generated = file.Version >= 34 && record.Integer(16, "DGENF", 0) == 1 ? record.Pair(14, "DGENP", "DGENQ") : 0;
        var (power, current) = (record.Pair(5, "PL", "QL") - generated, record.Pair(7, "IP", "IQ"));
        var admittance = Complex.Conjugate(record.Pair(9, "YP", "YQ"));
        model.Put(record.Status(2) ? VoltageDependentLoad.Add(bus, bus.Voltage > 0 ? bus.Voltage : 1, power, current, admittance) : bus);
    }

    private void ReadFixedShunt(RawRecord record) => model.AddShunt(record, 0, record.Status(2) ? record.Pair(3, "GL", "BL") : 0);

    private void ReadSwitchedShunt(RawRecord record)
    {
        var (isOn, setting) = file.Version switch
        {
            <= 31 => (true, 7),
            <= 34 => (record.Status(3), 9),
            _ => (record.Status(4), 11),
        };
        model.AddShunt(record, 0, new Complex(0, isOn ? record.Number(setting, "BINIT", 0) : 0));
    }

    private void ReadLine(RawRecord record)
    {
        // From version 34, a name and twelve ratings stand where there were three ratings.
        var (ratings, shunts) = file.Version >= 34 ? (7, 19) : (6, 9);
        var line = Between(record) with
        {
            Name = file.Version >= 34 ? record.TextOrNull(6) : null,
            Resistance = record.Number(3, "R", 0),
            Reactance = record.Number(4, "X"),
            Charging = record.Number(5, "B", 0),
            InService = record.Status(shunts + 4),
        };
        model.Add(record, record.Rate(line, ratings));
        if (line.InService && model.BusAt(record, 0).InService && model.BusAt(record, 1).InService)
        {
            // A loop carries nothing, but it is still charged.
            var charging = new Complex(0, line.From == line.To ? line.Charging : 0);
            model.AddShunt(record, 0, file.BaseMva * (record.Pair(shunts, "GI", "BI") + charging));
            model.AddShunt(record, 1, file.BaseMva * record.Pair(shunts + 2, "GJ", "BJ"));
        }
    }

    /// <summary>Status 2 is a breaker that is stuck closed.</summary>
    private void ReadSwitch(RawRecord record)
    {
        var device = Between(record) with
        {
            Name = record.TextOrNull(20),
            Reactance = record.Number(3, "X", 1e-4),
            InService = record.Code(16, "STAT", 0, 2) > 0,
        };
        model.Add(record, record.Rate(device, 4));
    }

    private void ReadTransformer(RawRecord record)
    {
        var transformer = new RawTransformer(record, file, model);
        model.AddShunt(record, 0, file.BaseMva * transformer.Magnetising());
        if (transformer.Star is { } star)
        {
            model.Add(record, star);
        }

        if (transformer.NamesCorrectionTable)
        {
            transformers.Add((transformer, model.BranchCount));
        }
        Array.ForEach(transformer.Branches(corrections: null), branch => model.Add(record, branch));
    }

    private void ReadCorrectionTable(RawRecord record)
    {
        var table = new ImpedanceCorrectionTable(record, file);
        corrections[table.Number] = table;
    }

    /// <summary>The tables come after the transformers that name them.</summary>
    private void CorrectImpedances()
    {
        foreach (var (transformer, first) in transformers)
        {
            foreach (var (winding, branch) in transformer.Branches(corrections).Index())
            {
                model.Replace(first + winding, branch);
            }
        }
    }

    private void ReadMultiTerminalDc(RawRecord record)
    {
        var (converters, isOn) = (record.Integer(1, "NCONV"), record.Integer(4, "MDC", 0) != 0);
        for (var line = 0; line < converters + record.Integer(2, "NDCBS") + record.Integer(3, "NDCLN"); line++)
        {
            var converter = file.Continuation();
            if (isOn && line < converters)
            {
                model.MarkInjection(converter, 0);
            }
        }

        if (isOn)
        {
            model.Remark(record, "multi-terminal DC lines are not modelled, so the flows leave out their power");
        }
    }

    /// <summary>A device with no terminal bus is a STATCOM. SHMX limits its current, and so is its Mvar at 1 per unit.</summary>
    private void ReadFacts(RawRecord record)
    {
        if (record.Integer(3, "MODE", 1) == 0)
        {
            return;
        }

        model.MarkInjection(record, 1);
        model.MarkInjection(record, 2);
        var bus = record.IsNumber(1) && record.Text(2) is "" or "0" ? model.FindBus(record.Bus(1, "I")) : null;
        if (bus is not { Statcom: null } || record.Number(6, "VSET", 1) is not (> 0 and var setpoint))
        {
            model.Remark(record, "FACTS devices are not modelled, other than one STATCOM at a bus");
            return;
        }

        var most = Math.Abs(record.Number(7, "SHMX", 9999)) * setpoint;
        model.Put(bus with { Statcom = new(setpoint, most, model.RegulatedBus(record, 19, bus.Number)) });
    }

    /// <summary>A device's first line has its name, its model, and its buses after their count. Its other lines start otherwise.</summary>
    private void ReadGneDevice(RawRecord record)
    {
        var terminals = !record.IsNumber(1) && record.IsNumber(2) ? Math.Min(record.Count, record.Number(2, "NTERM")) : 0;
        for (var terminal = 0; terminal < terminals; terminal++)
        {
            model.MarkInjection(record, 3 + terminal);
        }

        model.Remark(record, "GNE devices are not modelled");
    }

    private void ReadInductionMachine(RawRecord record)
    {
        if (record.Text(2) != "0")
        {
            model.MarkInjection(record, 0);
            model.Remark(record, "induction machines are not modelled, so the load leaves them out");
        }
    }

    private static Branch Between(RawRecord record) => new(record.Bus(0, "I"), record.Bus(1, "J")) { Circuit = record.Id(2) };
}
