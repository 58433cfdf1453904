using Gridwarden.Input;

namespace Gridwarden.Grids.Matpower;

/// <summary>Gives the matrices of a MATPOWER case their meaning.</summary>
internal sealed class MatpowerReader(InputSource source, Dictionary<string, CaseValue> fields)
{
    private static readonly Dictionary<string, string> NotModelled = new()
    {
        ["dclinecost"] = "the costs of DC lines",
        ["A"] = "extra OPF constraints",
        ["N"] = "extra OPF costs",
        ["if.map"] = "interface limits",
        ["reserves.zones"] = "reserve requirements",
    };

    private readonly List<InputProblem> problems = [];

    public static Grid Read(InputSource source, Dictionary<string, CaseValue> fields) => new MatpowerReader(source, fields).ReadGrid();

    private Grid ReadGrid()
    {
        var rows = ReadMatrices();
        var busNames = Names("bus_name", rows.Buses.Count, "bus");
        var branchNames = Names("branch_name", rows.Branches.Count, "branch");
        var unitNames = Names("gen_name", rows.Generators.Count, "generator");
        var costs = Costs(rows.Costs, rows.Generators.Count);
        ImmutableArray<Bus> buses = [.. rows.Buses.Zip(busNames, ReadBus)];
        ImmutableArray<Branch> branches = [.. rows.Branches.Zip(branchNames, ReadBranch)];
        ImmutableArray<DcLine> dcLines = [.. rows.DcLines.Select(ReadDcLine)];
        ImmutableArray<Generator> generators = [.. rows.Generators.Zip(unitNames, ReadGenerator).Select(WithCosts)];
        var origin = new GridOrigin(source.Name, rows.Lines());
        if (problems.Count > 0)
        {
            problems.AddRange(GridValidation.Problems(rows.BaseMva, buses, branches, generators, dcLines, origin));
            throw new InputException([.. problems.OrderBy(problem => problem.Line)]);
        }

        WarnOfWhatIsNotModelled(rows.Generators);
        return new Grid(Path.GetFileNameWithoutExtension(source.Name), rows.BaseMva, buses, branches, generators, origin, dcLines);

        Generator WithCosts(Generator unit, int index) =>
            unit with
            {
                Cost = costs.ElementAtOrDefault(index),
                ReactiveCost = costs.ElementAtOrDefault(rows.Generators.Count + index),
                StartupCost = index < rows.Costs.Count ? rows.Costs[index].Cells[1] : 0,
                ShutdownCost = index < rows.Costs.Count ? rows.Costs[index].Cells[2] : 0,
            };
    }

    /// <exception cref="InputException">One is missing, or has too few columns.</exception>
    private Matrices ReadMatrices()
    {
        var baseRows = Matrix("baseMVA", columns: 1);
        var buses = Matrix("bus", columns: 13);
        var generators = Matrix("gen", columns: 10);
        var branches = Matrix("branch", columns: 11);
        var costs = fields.ContainsKey("gencost") ? Matrix("gencost", columns: 4) : [];
        var dcLines = fields.ContainsKey("dcline") ? Padded(Matrix("dcline", columns: 3), "dcline", columns: 17) : [];
        if (problems.Count == 0 && baseRows is not [{ Cells.Length: 1 }])
        {
            problems.Add(source.Problem(fields["baseMVA"].Line, "mpc.baseMVA must be one number."));
        }

        InputException.ThrowIfAny(problems);

        // Version 1 keeps stored results where version 2 has angle limits and capability curves.
        var isVersion1 = fields.GetValueOrDefault("version") is TextValue { Texts: ["1"] };
        if (isVersion1 && branches is [{ Cells.Length: 15 or 17 }, ..] && generators is [{ Cells.Length: < 21 }, ..])
        {
            branches = [.. branches.Select(row => row with { Cells = row.Cells[..11] })];
        }

        return new(baseRows[0].Cells[0], buses, generators, branches, costs, dcLines);
    }

    private IReadOnlyList<MatrixRow> Matrix(string name, int columns)
    {
        switch (fields.GetValueOrDefault(name))
        {
            case MatrixValue { Rows: [var first, ..] } when first.Cells.Length < columns:
                problems.Add(
                    source.Problem(first.Line, $"mpc.{name} has {Words.Count(first.Cells.Length, "column")}. It needs {columns}.")
                );
                return [];
            case MatrixValue matrix:
                return matrix.Rows;
            case { } other:
                problems.Add(source.Problem(other.Line, $"mpc.{name} must hold numbers."));
                return [];
            default:
                problems.Add(source.Problem(null, $"mpc.{name} is missing. Is this a whole MATPOWER case?"));
                return [];
        }
    }

    private IReadOnlyList<MatrixRow> Padded(IReadOnlyList<MatrixRow> rows, string name, int columns)
    {
        if (rows is not [var first, ..] || first.Cells.Length >= columns)
        {
            return rows;
        }

        source.Warn(first.Line, $"mpc.{name} has {first.Cells.Length} of its {columns} columns. The rest are taken as 0.");
        return [.. rows.Select(row => row with { Cells = [.. row.Cells, .. new double[columns - row.Cells.Length]] })];
    }

    private string?[] Names(string field, int count, string noun)
    {
        if (fields.GetValueOrDefault(field) is not TextValue names)
        {
            return new string?[count];
        }

        // One element's name, type and fuel make one row, which reads as a list.
        if (names.Texts.Count != count && (count != 1 || names.Texts.Count == 0))
        {
            source.Warn(names.Line, $"ignored mpc.{field}, which has {names.Texts.Count} names for {Words.Count(count, noun)}.");
            return new string?[count];
        }

        return [.. names.Texts.Select(name => string.IsNullOrWhiteSpace(name) ? null : name.Trim())];
    }

    private Bus ReadBus(MatrixRow row, string? name) =>
        new(Whole(row, 0, "bus number"))
        {
            Name = name,
            Type = (BusType)Whole(row, 1, "bus type"),
            LoadMw = row.Cells[2],
            LoadMvar = row.Cells[3],
            ShuntMw = row.Cells[4],
            ShuntMvar = row.Cells[5],
            Area = Whole(row, 6, "bus's area"),
            Voltage = row.Cells[7],
            AngleDegrees = row.Cells[8],
            BaseKv = row.Cells[9],
            Zone = Whole(row, 10, "bus's zone"),
            MaxVoltage = row.Cells[11],
            MinVoltage = row.Cells[12],
        };

    private Generator ReadGenerator(MatrixRow row, string? name) =>
        new(Whole(row, 0, "generator's bus"))
        {
            Name = name,
            OutputMw = row.Cells[1],
            OutputMvar = row.Cells[2],
            MaxMvar = row.Cells[3],
            MinMvar = row.Cells[4],
            VoltageSetpoint = row.Cells[5],
            BaseMva = row.Cells[6],
            InService = Whole(row, 7, "generator's status") > 0,
            MaxMw = row.Cells[8],
            MinMw = row.Cells[9],
        };

    private Branch ReadBranch(MatrixRow row, string? name)
    {
        var cells = row.Cells;
        var (minAngle, maxAngle) = cells.Length >= 13 && (cells[11], cells[12]) is not (0, 0) ? (cells[11], cells[12]) : (-360, 360);
        return new Branch(Whole(row, 0, "branch's from bus"), Whole(row, 1, "branch's to bus"))
        {
            Name = name,
            Resistance = cells[2],
            Reactance = cells[3],
            Charging = cells[4],
            RatingMva = Rating(cells[5]),
            ShortTermRatingMva = Rating(cells[6]),
            EmergencyRatingMva = Rating(cells[7]),
            Ratio = cells[8] == 0 ? 1 : cells[8],
            ShiftDegrees = cells[9],
            InService = Whole(row, 10, "branch's status") > 0,
            MinAngleDegrees = minAngle <= -360 ? double.NegativeInfinity : minAngle,
            MaxAngleDegrees = maxAngle >= 360 ? double.PositiveInfinity : maxAngle,
        };

        static double Rating(double mva) => mva == 0 ? double.PositiveInfinity : mva;
    }

    private DcLine ReadDcLine(MatrixRow row) =>
        new(Whole(row, 0, "DC line's from bus"), Whole(row, 1, "DC line's to bus"))
        {
            InService = Whole(row, 2, "DC line's status") > 0,
            FlowMw = row.Cells[3],
            FromMvar = row.Cells[5],
            ToMvar = row.Cells[6],
            FromVoltageSetpoint = row.Cells[7] > 0 ? row.Cells[7] : null,
            ToVoltageSetpoint = row.Cells[8] > 0 ? row.Cells[8] : null,
            MinMw = row.Cells[9],
            MaxMw = row.Cells[10],
            MinFromMvar = row.Cells[11],
            MaxFromMvar = row.Cells[12],
            MinToMvar = row.Cells[13],
            MaxToMvar = row.Cells[14],
            LossMw = row.Cells[15],
            LossFactor = row.Cells[16],
        };

    /// <summary>One curve for each generator's active power, then perhaps one for its reactive power.</summary>
    private CostCurve?[] Costs(IReadOnlyList<MatrixRow> rows, int generators)
    {
        if (rows.Count != 0 && rows.Count != generators && rows.Count != 2 * generators)
        {
            problems.Add(
                source.Problem(
                    fields["gencost"].Line,
                    $"mpc.gencost has {Words.Count(rows.Count, "row")} for {Words.Count(generators, "generator")}. "
                        + "It needs one or two for each."
                )
            );
        }

        return [.. rows.Select(ReadCost)];
    }

    private CostCurve? ReadCost(MatrixRow row)
    {
        var (model, count, values) = (row.Cells[0], Whole(row, 3, "number of cost terms"), row.Cells[4..]);
        switch (model)
        {
            case 1 when count >= 0 && count <= values.Length / 2:
                return new PiecewiseLinearCost([.. values.Chunk(2).Take(count).Select(pair => new CostPoint(pair[0], pair[1]))]);
            case 2 when count >= 0 && count <= values.Length:
                return new PolynomialCost([.. values.Take(count).SkipWhile(value => value == 0).Reverse()]);
            default:
                var cause = model is 1 or 2
                    ? $"the cost announces {count} terms, but {Words.Count(values.Length, "value")} follow."
                    : Invariant($"the cost model is {model}. It must be 1 (piecewise linear) or 2 (polynomial).");
                problems.Add(source.Problem(row.Line, cause));
                return null;
        }
    }

    private int Whole(MatrixRow row, int column, string field)
    {
        var value = row.Cells[column];
        if (!double.IsInteger(value) || Math.Abs(value) > int.MaxValue)
        {
            problems.Add(source.Problem(row.Line, Invariant($"the {field} is {value}, not a whole number of up to nine digits.")));
        }

        return (int)value;
    }

    private void WarnOfWhatIsNotModelled(IReadOnlyList<MatrixRow> generatorRows)
    {
        foreach (var (name, what) in NotModelled)
        {
            if (fields.GetValueOrDefault(name) is MatrixValue { Rows.Count: > 0 } matrix)
            {
                source.Warn(matrix.Line, $"ignored mpc.{name}: {what} are not modelled.");
            }
        }

        foreach (var row in generatorRows.Where(HasCapabilityCurve).Take(1))
        {
            source.Warn(row.Line, "ignored the generators' capability curves: only their fixed limits are modelled.");
        }
    }

    /// <summary>Columns 11 to 16 give two active outputs, and the reactive limits at each.</summary>
    private static bool HasCapabilityCurve(MatrixRow row) =>
        row.Cells is { Length: >= 16 } cells && cells[10] != cells[11] && (cells[12], cells[13]) != (cells[14], cells[15]);

    private sealed record Matrices(
        double BaseMva,
        IReadOnlyList<MatrixRow> Buses,
        IReadOnlyList<MatrixRow> Generators,
        IReadOnlyList<MatrixRow> Branches,
        IReadOnlyList<MatrixRow> Costs,
        IReadOnlyList<MatrixRow> DcLines
    )
    {
        public Dictionary<Element, int[]> Lines() =>
            new()
            {
                [Element.Bus] = LinesOf(Buses),
                [Element.Branch] = LinesOf(Branches),
                [Element.Generator] = LinesOf(Generators),
                [Element.Cost] = LinesOf(Costs),
                [Element.DcLine] = LinesOf(DcLines),
            };

        private static int[] LinesOf(IReadOnlyList<MatrixRow> rows) => [.. rows.Select(row => row.Line)];
    }
}
