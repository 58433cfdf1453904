using System.Numerics;
using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>Gives the sections of a PSS/E RAW file their meaning. Taps and switched shunts stay as they were saved.</summary>
internal sealed class RawReader(InputSource source, RawFile file)
{
    private readonly List<(Bus Item, int Line)> buses = [];
    private readonly List<(Branch Item, int Line)> branches = [];
    private readonly List<(Generator Item, int Line)> generators = [];
    private readonly Dictionary<int, int> busIndices = [];
    private readonly List<InputProblem> problems = [];
    private readonly Omissions omissions = new();
    private int lastStarPoint;

    public static Grid Read(InputSource source, string text) => new RawReader(source, new RawFile(source, text)).ReadGrid();

    private Grid ReadGrid()
    {
        Section("bus", ReadBus);
        InputException.ThrowIfAny(problems);
        Section("load", ReadLoad);
        Section("fixed shunt", ReadFixedShunt, file.Version >= 31);
        Section("generator", ReadGenerator);
        Section("branch", ReadLine);
        Section("switching device", ReadSwitch, file.Version >= 34);
        if (file.HasRunOut)
        {
            source.Warn(null, "the file ends before its transformer data, with no Q. Was it cut short?");
        }

        Section("transformer", ReadTransformer);
        Section("area", _ => { });
        Section("two-terminal DC", record => ReadDcLine(record, "two-terminal DC line"));
        Section("VSC DC", record => ReadDcLine(record, "VSC DC line"));
        Section("switched shunt", ReadSwitchedShunt, file.Version == 30);
        Section("impedance correction", record => omissions.Add(record, "impedance correction tables are not applied"));
        Section("multi-terminal DC", ReadMultiTerminalDc);
        Array.ForEach(["multi-section line", "zone", "inter-area transfer", "owner"], name => Section(name, _ => { }));
        Section("FACTS", ReadFacts);
        Section("switched shunt", ReadSwitchedShunt, file.Version >= 31);
        Section("GNE device", record => omissions.Add(record, "GNE devices are not modelled"));
        Section("induction machine", ReadInductionMachine, file.Version >= 33);
        Section(
            "substation",
            record => omissions.Add(record, "node-breaker data are not used, only the buses and branches"),
            file.Version >= 34
        );
        InputException.ThrowIfAny(problems);

        var origin = new GridOrigin(
            source.Name,
            new Dictionary<Element, int[]>
            {
                [Element.Bus] = [.. buses.Select(bus => bus.Line)],
                [Element.Branch] = [.. branches.Select(branch => branch.Line)],
                [Element.Generator] = [.. generators.Select(unit => unit.Line)],
            }
        );
        var grid = new Grid(
            Path.GetFileNameWithoutExtension(source.Name),
            file.BaseMva,
            Items(buses),
            Items(branches),
            Items(generators),
            origin
        );
        omissions.Warn(source);
        return grid;

        static ImmutableArray<T> Items<T>(List<(T Item, int Line)> list) => [.. list.Select(entry => entry.Item)];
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
                problems.AddRange(
                    error.Problems.Select(problem =>
                        problem with
                        {
                            Message = $"in the {name} data of version {file.Version}, {problem.Message}",
                        }
                    )
                );

                // After a fault in a record of several lines, it is not known where the next one starts.
                InputException.ThrowIfAny(
                    problems.Count >= Limits.Problems || name == "transformer" || name.EndsWith("DC", StringComparison.Ordinal)
                        ? problems
                        : []
                );
            }
        }
    }

    private void ReadBus(RawRecord record)
    {
        var (hasShunt, hasLimits) = (file.Version == 30, file.Version >= 33 && record.Number(9, "NVHI", 0) > 0);
        var (area, voltage) = hasShunt ? (6, 8) : (4, 7);
        var bus = new Bus(record.Bus(0, "I"))
        {
            Name = record.Text(1) is { Length: > 0 } name ? name : null,
            BaseKv = record.Number(2, "BASKV", 0),
            Type = (BusType)record.Code(3, "IDE", 1, 4),
            ShuntMw = hasShunt ? record.Number(4, "GL", 0) : 0,
            ShuntMvar = hasShunt ? record.Number(5, "BL", 0) : 0,
            Area = record.Integer(area, "AREA", 1),
            Zone = record.Integer(area + 1, "ZONE", 1),
            Voltage = record.Number(voltage, "VM", 1),
            AngleDegrees = record.Number(voltage + 1, "VA", 0),
        };
        Add(
            record,
            hasLimits ? bus with { MaxVoltage = record.Number(9, "NVHI"), MinVoltage = record.Number(10, "NVLO", bus.MinVoltage) } : bus
        );
    }

    /// <summary>The parts of constant current and constant admittance are taken at the saved voltage.</summary>
    private void ReadLoad(RawRecord record)
    {
        var v = FindBus(record, 0).Voltage;
        var load = Pair(record, 5, "PL", "QL") + Pair(record, 7, "IP", "IQ") * v + Complex.Conjugate(Pair(record, 9, "YP", "YQ")) * v * v;
        var generated = file.Version >= 34 && record.Integer(16, "DGENF", 0) == 1 ? Pair(record, 14, "DGENP", "DGENQ") : 0;
        var net = record.Status(2) ? load - generated : 0;
        Change(record, 0, bus => bus with { LoadMw = bus.LoadMw + net.Real, LoadMvar = bus.LoadMvar + net.Imaginary });
    }

    private void ReadFixedShunt(RawRecord record) => AddShunt(record, 0, record.Status(2) ? Pair(record, 3, "GL", "BL") : 0);

    private void ReadSwitchedShunt(RawRecord record)
    {
        var (isOn, setting) = file.Version switch
        {
            <= 31 => (true, 7),
            <= 34 => (record.Status(3), 9),
            _ => (record.Status(4), 11),
        };
        AddShunt(record, 0, new Complex(0, isOn ? record.Number(setting, "BINIT", 0) : 0));
    }

    private void ReadGenerator(RawRecord record)
    {
        var shift = file.Version >= 35 ? 1 : 0;
        var (maxMw, minMw) = (record.Number(16 + shift, "PT", 9999), record.Number(17 + shift, "PB", -9999));
        var (maxMvar, minMvar) = (record.Number(4, "QT", 9999), record.Number(5, "QB", -9999));
        var unit = new Generator(record.Bus(0, "I"))
        {
            Id = record.Id(1),
            OutputMw = record.Number(2, "PG", 0),
            OutputMvar = record.Number(3, "QG", 0),
            MinMw = Math.Min(minMw, maxMw),
            MaxMw = Math.Max(minMw, maxMw),
            MinMvar = Math.Min(minMvar, maxMvar),
            MaxMvar = Math.Max(minMvar, maxMvar),
            VoltageSetpoint = record.Number(6, "VS", 1),
            BaseMva = record.Number(8 + shift, "MBASE", file.BaseMva),
            InService = record.Status(14 + shift),
        };
        generators.Add((unit, record.Line));
        if (unit.InService && (minMw > maxMw || minMvar > maxMvar))
        {
            omissions.Add(record, "a generator's minimum is above its maximum, so the two were swapped");
        }

        if (unit.InService && record.Bus(7, "IREG", 0) is not 0 and var regulated && regulated != unit.Bus)
        {
            omissions.Add(record, "remote voltage control is not modelled: each generator holds its setpoint at its own bus");
        }
    }

    private void ReadLine(RawRecord record)
    {
        // From version 34, a name and twelve ratings stand where there were three ratings.
        var (ratings, shunts) = file.Version >= 34 ? (7, 19) : (6, 9);
        var line = Between(record) with
        {
            Resistance = record.Number(3, "R", 0),
            Reactance = record.Number(4, "X"),
            Charging = record.Number(5, "B", 0),
            InService = record.Status(shunts + 4),
        };
        branches.Add((record.Rate(line, ratings), record.Line));
        if (line.InService && FindBus(record, 0).InService && FindBus(record, 1).InService)
        {
            AddShunt(record, 0, file.BaseMva * Pair(record, shunts, "GI", "BI"));
            AddShunt(record, 1, file.BaseMva * Pair(record, shunts + 2, "GJ", "BJ"));
        }
    }

    /// <summary>Status 2 is a breaker that is stuck closed.</summary>
    private void ReadSwitch(RawRecord record) =>
        branches.Add(
            (
                record.Rate(
                    Between(record) with
                    {
                        Reactance = record.Number(3, "X", 1e-4),
                        InService = record.Code(16, "STAT", 0, 2) > 0,
                    },
                    4
                ),
                record.Line
            )
        );

    private void ReadTransformer(RawRecord record)
    {
        var transformer = new RawTransformer(record, file, FindBus);
        AddShunt(record, 0, file.BaseMva * transformer.Magnetising());
        if (!transformer.HasStarPoint)
        {
            branches.Add((transformer.AsBranch(), record.Line));
            return;
        }

        // Star points count on from the next power of ten, where no bus of the file can be mistaken for one.
        lastStarPoint = 1 + (lastStarPoint > 0 ? lastStarPoint : (int)Math.Pow(10, Invariant($"{busIndices.Keys.Max()}").Length));
        var (star, legs) = transformer.AsStar(lastStarPoint);
        Add(record, star);
        branches.AddRange(legs.Select(leg => (leg, record.Line)));
    }

    private void ReadDcLine(RawRecord record, string kind)
    {
        RawRecord[] converters = [file.Continuation(), file.Continuation()];
        if (record.Integer(1, "MDC", kind.StartsWith('V') ? 1 : 0) != 0)
        {
            Array.ForEach(converters, converter => MarkInjection(converter, 0));
            omissions.Add(record, $"{kind}s are not modelled, so the flows leave out their power");
        }
    }

    private void ReadMultiTerminalDc(RawRecord record)
    {
        var (converters, isOn) = (record.Integer(1, "NCONV"), record.Integer(4, "MDC", 0) != 0);
        for (var line = 0; line < converters + record.Integer(2, "NDCBS") + record.Integer(3, "NDCLN"); line++)
        {
            if (file.Continuation() is var converter && isOn && line < converters)
            {
                MarkInjection(converter, 0);
            }
        }

        if (isOn)
        {
            omissions.Add(record, "multi-terminal DC lines are not modelled, so the flows leave out their power");
        }
    }

    private void ReadFacts(RawRecord record)
    {
        if (record.Integer(3, "MODE", 1) != 0)
        {
            MarkInjection(record, 1);
            MarkInjection(record, 2);
            omissions.Add(record, "FACTS devices are not modelled");
        }
    }

    private void ReadInductionMachine(RawRecord record)
    {
        MarkInjection(record, 0);
        omissions.Add(record, "induction machines are not modelled, so the load leaves them out");
    }

    private static Complex Pair(RawRecord record, int position, string real, string imaginary) =>
        new(record.Number(position, real, 0), record.Number(position + 1, imaginary, 0));

    private static Branch Between(RawRecord record) => new(record.Bus(0, "I"), record.Bus(1, "J")) { Circuit = record.Id(2) };

    private void Add(RawRecord record, Bus bus)
    {
        busIndices.TryAdd(bus.Number, buses.Count);
        buses.Add((bus, record.Line));
    }

    private int IndexOfBus(RawRecord record, int position) =>
        record.Bus(position, "the bus") is var number && busIndices.TryGetValue(number, out var index)
            ? index
            : throw record.Error($"there is no bus {number}.");

    private Bus FindBus(RawRecord record, int position) => buses[IndexOfBus(record, position)].Item;

    private void Change(RawRecord record, int position, Func<Bus, Bus> change)
    {
        var index = IndexOfBus(record, position);
        buses[index] = (change(buses[index].Item), buses[index].Line);
    }

    private void AddShunt(RawRecord record, int position, Complex mva) =>
        Change(record, position, bus =>
            mva == 0 ? bus : bus with { ShuntMw = bus.ShuntMw + mva.Real, ShuntMvar = bus.ShuntMvar + mva.Imaginary }
        );

    /// <summary>Such a bus must never be taken for one of zero injection. A device that is left out need not be valid.</summary>
    private void MarkInjection(RawRecord record, int position)
    {
        if (record.IsNumber(position) && busIndices.ContainsKey(record.Bus(position, "the bus")))
        {
            Change(record, position, bus => bus with { HasUnmodelledInjection = true });
        }
    }

    /// <summary>What was read but not modelled, said once for each kind.</summary>
    private sealed class Omissions
    {
        private readonly List<(int Line, string Message)> found = [];

        public void Add(RawRecord record, string message) => found.Add((record.Line, message));

        public void Warn(InputSource source)
        {
            foreach (var kind in found.GroupBy(omission => omission.Message, omission => omission.Line))
            {
                source.Warn(
                    kind.First(),
                    $"{kind.Key}{(kind.Count() > 1 ? $" (here and on {Words.Count(kind.Count() - 1, "more line")})" : "")}."
                );
            }
        }
    }
}
