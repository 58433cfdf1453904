using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Tests.Grids.Matpower;

public class MatpowerTests
{
    internal const string Case = """
        function mpc = tiny
        mpc.version = '2';
        mpc.baseMVA = 100;
        mpc.bus = [
          30 3  0  0 0 0 1 1 0 230 1 1.1 0.9;
           7 1 50 10 0 0 1 1 0 230 1 1.1 0.9;
        ];
        mpc.gen = [
          30 50 0 30 -30 1.02 100 1 80 0;
        ];
        mpc.branch = [
          30 7 0.01 0.1 0 0 0 0 0 5 1 0 0;
        ];
        mpc.gencost = [
          2 0 0 4 0 0.5 20 3 0 0;
        ];

        """;

    [Fact]
    public void Gives_each_column_its_meaning()
    {
        var grid = Read(Case);
        Assert.Equal(
            new Bus(7)
            {
                LoadMw = 50,
                LoadMvar = 10,
                BaseKv = 230,
            },
            grid.Buses[1]
        );
        Assert.Equal(
            new Branch(30, 7)
            {
                Resistance = 0.01,
                Reactance = 0.1,
                ShiftDegrees = 5,
            },
            grid.Branches[0]
        );
        Assert.Equal(
            new Generator(30)
            {
                OutputMw = 50,
                MaxMvar = 30,
                MinMvar = -30,
                VoltageSetpoint = 1.02,
                MaxMw = 80,
            },
            grid.Generators[0] with
            {
                Cost = null,
            }
        );
        Assert.Equal([3, 20, 0.5], Assert.IsType<PolynomialCost>(grid.Generators[0].Cost).Coefficients);
    }

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("0.9;\n", "0.9\n")]
    [InlineData("0.9;\n   7", "0.9; 7")]
    [InlineData("7 1 50 10", "7,1, 5E1 ,+10.")]
    [InlineData("7 1 50 10", "7 1 ... it's continued\n 50 1e+1")]
    [InlineData("mpc.bus = [", "mpc.bus = [ % the buses' data ... ]\n% 1 2 3")]
    [InlineData("mpc.gen =", "%{\nmpc.bus = 0;\n%{\n%}\nstill a comment\n%}\nmpc.gen =")]
    [InlineData("1 0 0;\n];\nmpc.gencost", "1 -360 360 12.5 -0;\n];\nmpc.areas = [1 30];\nmpc.gencost")]
    [InlineData("0.1 0 0 0 0 0", "0.1 0 Inf 0 0 1")]
    [InlineData("3 0 0;\n];", "3 0 0];\nend")]
    [InlineData("mpc", "grid")]
    [InlineData("7 1 50 10 0 0", "7 1 150/3 -20/-2 1 - 1 (1 -1)")]
    [InlineData("7 1 50 10", "7 1 -2^2+54 sqrt(100)")]
    [InlineData("7 1 50 10", "7 1 2^-1*100 2^3^2-54")]
    [InlineData("mpc.gen =", "flag = 0;\nif flag\n k = find(x(1:end)'); if k, mpc.if.map = 1; else y; end\n mpc.bus = 0;\nend\nmpc.gen =")]
    public void Syntax_does_not_change_the_grid(string plain, string other)
    {
        Assert.Contains(plain, Case);
        var (expected, actual) = (Read(Case), Read(Case.Replace(plain, other)));
        Assert.Equal(expected.Buses.AsEnumerable(), actual.Buses);
        Assert.Equal(expected.Branches.AsEnumerable(), actual.Branches);
    }

    internal const string Conversions = """
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, RATE_B, RATE_C, TAP, SHIFT, BR_STATUS, PF, QF, PT, QT, MU_SF, MU_ST, ANGMIN, ANGMAX] = idx_brch;
        [GEN_BUS, PG, QG, QMAX, QMIN, VG, MBASE, GEN_STATUS, PMAX] = idx_gen;
        before = mpc.bus;
        volts = mpc.bus(1, BASE_KV) * 1e3;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(0.8));
        if 1, mpc.branch(1, ANGMAX) = 30; end
        mpc.gen(:, PMAX) = before(2, PD) .* 2;

        """;

    [Fact]
    public void Carries_out_the_statements_that_convert_units()
    {
        var grid = Read(Case + Conversions);
        Check.Near(
            [0.05, 0.03, 0.01 / 529, 0.1 / 529],
            [grid.Buses[1].LoadMw, grid.Buses[1].LoadMvar, grid.Branches[0].Resistance, grid.Branches[0].Reactance],
            1e-15
        );
        Assert.Equal((30, 100), (grid.Branches[0].MaxAngleDegrees, grid.Generators[0].MaxMw));
    }

    [Fact]
    public void Version_one_returns_bare_variables_and_stores_results_where_angle_limits_now_are()
    {
        var old = Case.Replace("mpc = tiny", "[baseMVA, bus, gen, branch, areas, gencost] = tiny")
            .Replace("mpc.", "")
            .Replace("5 1 0 0;", "5 1 50 10 -49 -9;");
        Assert.Empty(GridDiff.Compare(Read(Case), Read(old)));
    }

    [Theory]
    [InlineData("mpc = ext2int(mpc);", "'mpc' is not understood")]
    [InlineData("mpc.bus(:, 3) = round(mpc.bus(:, 3));", "'round' is not understood")]
    [InlineData("mpc.bus(:, PD) = 0;", "found 'PD'")]
    [InlineData("mpc.bus(3, 3) = 0;", "there is no row 3")]
    [InlineData("mpc.bus(:, [3 4]) = mpc.bus(:, 3);", "the left side is 2 by 2, but the right side is 2 by 1")]
    [InlineData("mpc.bus(2, 3) = [];", "the right side is 0 by 0")]
    [InlineData("mpc.bus(:, 3) = mpc.bus(:, 3) * mpc.bus(:, 4);", "matrix algebra")]
    [InlineData("mpc.bus = mpc.bus';", "not understood")]
    [InlineData("x = sqrt(-1);", "does not give a real number")]
    [InlineData("if 0, x = 1; else mpc.baseMVA = 1; end", "not understood at 'else'")]
    [InlineData("if 1, x = 1; else mpc.baseMVA = 1; end", "'else' is not understood")]
    [InlineData("if 0, x = 1;", "has no 'end'")]
    [InlineData("for k = 1:2, end", "'for' is not understood")]
    public void Refuses_what_it_cannot_evaluate(string statement, string cause)
    {
        Check.Refused("line 17: ", () => Read(Case + statement));
        Check.Refused(cause, () => Read(Case + statement));
    }

    [Fact]
    public void Refuses_deep_nesting_and_endless_arithmetic()
    {
        Check.Refused("nested more than 64 deep", () => Read("x = " + new string('(', 100_000)));
        Check.Refused("nested more than 64 deep", () => Read(string.Concat(Enumerable.Repeat("if 1\n", 100_000))));
        Check.Refused(
            "which is the limit",
            () => Read($"{Case}k = [{string.Concat(Enumerable.Repeat("1 ", 10_000))}]; x = mpc.bus(k, k);")
        );
    }

    [Fact]
    public void Reads_names() =>
        Assert.Equal(
            ["St John's; 100%", "B"],
            Read(Case + "mpc.bus_name = {\n'St John''s; 100%';\n\"B \";\n};").Buses.Select(bus => bus.Name)
        );

    [Theory]
    [InlineData("mpc.gencost", "system('ls');\nmpc.gencost", "line 14: the statement that starts with 'system' is not understood")]
    [InlineData("7 1 50 10 0 0", "7 1 50 10 0", "this row has 12 values")]
    [InlineData("7 1 50 10", "7 1 5O 10", "line 6: '5O' is not a number")]
    [InlineData("mpc.branch", "mpc.lines", "mpc.branch is missing")]
    [InlineData("  30 7 0.01", "  30 8 0.01", "line 12: branch 1: the grid has no bus 8")]
    [InlineData("   7 1", "   7.5 1", "line 6: the bus number is 7.5")]
    [InlineData("2 0 0 4", "2 0 0 9", "line 15: the cost announces 9 terms")]
    [InlineData("2 0 0 4 0 0.5 20 3", "1 0 0 2 9 1 5 2", "line 15: generator 1: a piecewise-linear cost needs")]
    [InlineData("= 100;", "= 0;", "the base is 0 MVA")]
    public void Refuses_with_line_and_cause(string good, string bad, string message) =>
        Check.Refused(message, () => Read(Case.Replace(good, bad)));

    [Fact]
    public void Refuses_a_file_that_ends_inside_a_matrix() =>
        Check.Refused(
            "line 6: the file ends inside the matrix that opens on line 4",
            () => Read(Case[..Case.IndexOf(" 50 10", StringComparison.Ordinal)])
        );

    [Fact]
    public void Lists_every_problem_at_once()
    {
        var broken = Case.Replace("   7 1 50", "  30 5 NaN").Replace("1 80 0", "1 80 90");
        Assert.Equal(
            [
                "input, line 6: bus 30: its number is already taken by another bus.",
                "input, line 6: bus 30: its type must be 1, 2, 3 or 4.",
                "input, line 6: bus 30: its active load is NaN, not a finite number.",
                "input, line 9: generator 1: no active output lies between its minimum, 90, and its maximum, 80.",
                "input, line 12: branch 1: the grid has no bus 7.",
            ],
            Assert.Throws<InputException>(() => Read(broken)).Problems.Select(problem => problem.ToString())
        );
    }

    [Theory]
    [InlineData("2", new[] { 1, 3, 4 })]
    [InlineData("[1 3]", new[] { 2, 4 })]
    [InlineData("end-1:end", new[] { 1, 2 })]
    public void Deleted_rows_go_with_their_names(string rows, int[] kept)
    {
        var units = string.Concat(Enumerable.Range(1, 4).Select(mw => $"30 {mw} 0 0 0 1 100 1 9 0;"));
        var deletions = $"mpc.gen({rows}, :) = []; mpc.gen_name({rows}) = []; mpc.gencost(:, :) = [];";
        var grid = GridFile.Read(Check.Text($"{Case}\nmpc.gen = [{units}]; mpc.gen_name = {{'1'; '2'; '3'; '4'}};\n{deletions}"));
        Assert.Equal(kept.Select(mw => ((double)mw, $"{mw}")), grid.Generators.Select(unit => (unit.OutputMw, unit.Name!)));
    }

    [Fact]
    public void Define_constants_names_the_columns()
    {
        var grid = GridFile.Read(Check.Text(Case + "define_constants; mpc.branch(1, [RATE_B ANGMAX]) = [55 20]; mpc.gen(end, PMIN) = 3;"));
        Assert.Equal((55, 20, 3), (grid.Branches[0].ShortTermRatingMva, grid.Branches[0].MaxAngleDegrees, grid.Generators[^1].MinMw));
    }

    [Fact]
    public void Names_what_it_does_not_model()
    {
        List<string> warnings = [];
        var grid = GridFile.Read(Check.Text(Case.Replace("50 10", "0 0") + "mpc.dcline = [30 7 1];", warnings));
        Assert.Empty(grid.ZeroInjectionBuses());
        Assert.Contains("mpc.dcline has 3 of its 17 columns", Assert.Single(warnings));
    }

    [Fact]
    public void Finds_a_case_by_name_under_any_listed_folder()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["deep"]);
        scratch.Write("deep/tiny.m", Case);
        string[] folders = [scratch["absent"], scratch.Folder];
        Assert.Equal("tiny", GridFile.Read(GridFile.Find("tiny", folders)).Name);
        Check.Refused("tin*: there is no such file, built-in sample or case", () => GridFile.Find("tin*", folders));
        Check.Refused("gridwarden cases get case118", () => GridFile.Find("case118", folders));
    }

    private static Grid Read(string text) => GridFile.Read(Check.Text(text));
}
