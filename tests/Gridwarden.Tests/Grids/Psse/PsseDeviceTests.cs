using System.Text.Json;
using System.Text.Json.Serialization;
using Gridwarden.Grids;
using Gridwarden.Placement;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.Grids.Psse;

/// <summary>DC lines, correction tables, substations and the oddities of real RAW files.</summary>
public class PsseDeviceTests
{
    internal const string Converters = "1, 2, 25, 5, 0, 10, 230, 0.7, 1\n3, 2, 25, 15, 0, 10, 115, 1.4, 1";

    internal const string Vsc = "'V', 1, 10\n1, 1, 1, 400, 1.02, 500, 0, 0\n3, 2, 2, 95, 0.8, 100, 2, 0, 0, 0, 1, 50, -50";

    /// <summary>At 0.25 kA, the line's 8 ohms drop 2 kV and lose 0.5 MW.</summary>
    [Theory]
    [InlineData("1, 8, 100.5, 400")]
    [InlineData("1, 8, -100, 400")]
    [InlineData("2, 8, 250, 400")]
    [InlineData("1, 8, 100.5, 402, 0, 8")]
    public void Every_way_to_schedule_a_two_terminal_line_gives_the_same_powers(string controls)
    {
        var line = Assert.Single(Read(WithDc(twoTerminal: $"'Pole', {controls}\n{Converters}")).DcLines);
        Assert.Equal(("Pole", 1, 3), (line.Name, line.From, line.To));
        Check.Near([100.5, 100], [line.FlowMw, line.ArrivingMw(line.FlowMw)], 1e-9);
    }

    /// <summary>The textbook approximation is cos φ = Vd / Vd0, and it is within a few percent.</summary>
    [Theory]
    [InlineData(0.98)]
    [InlineData(1.02)]
    public void A_converter_draws_the_reactive_power_of_its_firing_angle(double voltage)
    {
        var converter = Read(WithDc(twoTerminal: $"'Pole', 1, 0, 100, 400\n{Converters}")).DcLines[0].FromConverter!;
        var noLoadKv = 2 * 3 * Math.Sqrt(2) / Math.PI * 230 * 0.7 * voltage;
        Check.Near(-100 * Math.Tan(Math.Acos(400 / noLoadKv)), converter.MvarAt(voltage), 0.01);
    }

    [Fact]
    public void A_VSC_line_loses_what_its_converters_and_its_cable_lose()
    {
        var line = Assert.Single(Read(WithDc(vsc: Vsc)).DcLines);
        var current = (line.FlowMw - 0.5) / 400;
        Assert.Equal(95, line.ArrivingMw(line.FlowMw), 9);
        Assert.Equal(0.5 + 10 * current * current + 0.1 + 2 * current, line.LossMw, 9);
        Assert.Equal((1.02, null, 50), (line.FromVoltageSetpoint, line.ToVoltageSetpoint, line.ToMvar));
    }

    [Theory]
    [InlineData(33, "1.05, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 33, 7", "7, 0.9, 0.8, 1.0, 1.0, 1.1, 1.2, 0, 0", 0, 0.11)]
    [InlineData(33, "1.05, 0, 15, 0, 0, 0, 3, 0, 0, 0, 0, 0, 33, 7", "7, -30, 2, 0, 1, 30, 2", 0, 0.15)]
    [InlineData(33, "1.2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 33, 7", "7, 0.9, 0.8, 1.1, 1.2", 0, 0.12)]
    [InlineData(34, "1.05,0,0, 0,0,0,0,0,0,0,0,0,0,0,0, 0,0,0,0,0,0,33, 7", "7, 1, 1, 0, 1.1, 1, 0.2, 0, 0, 0", -0.01, 0.1)]
    [InlineData(
        35,
        "1.05,0,0, 0,0,0,0,0,0,0,0,0,0,0,0, 0,0,0,0,0,0,0,33, 7",
        "7, .5,1,0, .6,1,0, .7,1,0, .8,1,0, .9,1,0, 1,1,0\n1.1,2,0, 0,0,0",
        0,
        0.15
    )]
    public void A_correction_table_scales_the_impedance(int version, string winding, string table, double resistance, double reactance)
    {
        var text = RawText.Of(version, $"2, 3, 0, '1', 1, 1, 1\n0, 0.1, 100\n{winding}\n1").Replace("0 / correction", $"{table}\n0 /");
        Check.Near([resistance, reactance], Read(text).Branches[^1] is var branch ? [branch.Resistance, branch.Reactance] : [], 1e-12);
    }

    [Theory]
    [InlineData(500, true)]
    [InlineData(5, false)]
    public void A_STATCOM_holds_its_voltage_within_its_range(double most, bool holds)
    {
        var grid = Read(RawText.Of(33).Replace("0 / FACTS", $"'S', 2, 0, 1, 0, 0, 1.01, {most}\n0"));
        var (with, without) = (Voltage(grid), Voltage(Read(RawText.Of(33))));
        Assert.Equal(holds, Math.Abs(with - 1.01) < 1e-9);
        Assert.InRange(with - without, 0.002, holds ? 1 : 0.01);

        static double Voltage(Grid grid) => LoadFlow.SolveWithControls(grid, Check.Stop).State!.Buses[1].Magnitude;
    }

    [Fact]
    public void What_only_a_flow_with_controls_uses_survives_a_detector_file()
    {
        var text = WithDc($"'P', 1, 8, 100, 400\n{Converters}", Vsc).Replace("0 / FACTS", "'S', 2, 0, 1, 0, 0, 1.01, 50\n0");
        var grid = Read(text);
        var options = new JsonSerializerOptions { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals };
        Assert.Equal(grid.Buses, Copy(grid.Buses));
        Assert.Equal(grid.DcLines, Copy(grid.DcLines));
        Assert.DoesNotContain("null,", JsonSerializer.Serialize(new Bus(1) { Name = "" }, options));

        T[] Copy<T>(ImmutableArray<T> elements) => JsonSerializer.Deserialize<T[]>(JsonSerializer.Serialize(elements, options), options)!;
    }

    [Fact]
    public void Substations_give_buses_their_names_and_places()
    {
        const string Substation = "0\n0\n1, 'MILL', 33.5, -97.25\n1, 'N1', 2, 1\n2, 'N2', 3, 1\n0\n0\n2, 1, 'L', '1'\n0\n0\nQ";
        var grid = Read(RawText.Of(35).Replace("\nQ\n", $"\n{Substation}\n"));
        Assert.Equal([null, "MILL", "MILL", null], grid.Buses.Select(bus => bus.Substation));
        Assert.Equal((33.5, -97.25), (grid.Buses[2].Latitude, grid.Buses[2].Longitude));
    }

    [Theory]
    [InlineData("3, 4, '1'", "3, 3, '1'", "line 21: a branch starts and ends at the same bus")]
    [InlineData("200, 0, 220", "-1, 0, 220", "a rating is negative")]
    [InlineData("80, -40, 1.02", "80, -40, 0", "voltage setpoint is not above 0")]
    [InlineData(
        "1.05, 0, 3.0, 90, 95, 99",
        "1.05, 0, 3.0, 90, 95, 99, 0, 0, 0, 0, 0, 0, 33, 5",
        "correction table that the file does not have"
    )]
    public void A_harmless_oddity_gets_a_warning(string plain, string odd, string message)
    {
        List<string> warnings = [];
        var grid = GridFile.Read(Check.Text(RawText.Of(33).Replace(plain, odd), warnings));
        Assert.Contains(message, Assert.Single(warnings));
        Assert.Equal(4, grid.Branches.Length);
        Assert.True(LoadFlow.SolveWithControls(grid, Check.Stop).IsSolved);
    }

    [Theory]
    [InlineData("4, 'BAY' 2  ', 13.8, 1", "BAY' 2")]
    [InlineData("4 'BAY' 2' 13.8 1", "BAY' 2")]
    [InlineData("4 'BAY' 13.8 1 / the owner's", "BAY")]
    public void An_apostrophe_before_a_digit_stays_in_the_name(string record, string name) =>
        Assert.Equal(
            (name, 13.8),
            Read(RawText.Of(33).Replace("4, 'D', 13.8, 1", record)).Buses[3] is var bus ? (bus.Name, bus.BaseKv) : default
        );

    [Theory]
    [InlineData(FlowModel.Dc)]
    [InlineData(FlowModel.Ac)]
    public void A_jumper_works_in_an_OPF_too(FlowModel model)
    {
        var grid = Read(
            RawText.Of(33).Replace("'A', 0.01, 0.1, 0.02", "'A', 0, 0, 0").Replace("80, -40", "800, -400").Replace("200, 0, 220", "0, 0, 0")
        );
        var state = OptimalPowerFlow.Solve(CostTable.Apply(Check.Text("generator,c1\n1,20"), grid), model, Check.Stop).State!;
        Assert.Equal(state.Buses[0].Magnitude, state.Buses[1].Magnitude, 1e-5);
        Assert.Equal(state.Buses[0].AngleDegrees, state.Buses[1].AngleDegrees, 1e-3);
    }

    [Fact]
    public void Every_public_grid_gets_a_proved_plan_or_a_cause_with_a_remedy()
    {
        string[] files = [.. Directory.GetFiles(Shared.PathOf("data/psse")), .. Directory.GetFiles(Shared.PathOf("data/solved"))];
        foreach (var path in files.Where(path => !path.Contains("boundary") && !path.Contains("-real")))
        {
            var planner = new Planner(GridFile.Open(path), null, Check.Stop);

            // Each has a bus that no AC branch reaches.
            if (path.Contains("comma_in_name") || path.Contains("v30_"))
            {
                Assert.Contains("--goal observable", Assert.ThrowsAny<Exception>(() => planner.Plan(new())).Message);
                Assert.True(planner.Plan(new() { Goal = PlacementGoal.Observable }).IsOptimal);
                Assert.Equal(0, planner.Plan(new() { Budget = 1000 }).UnobservedCount);
                continue;
            }

            Assert.True(planner.Plan(new()) is { IsOptimal: true, MeetsGoal: true }, path);
        }
    }

    internal static string WithDc(string twoTerminal = "", string vsc = "") =>
        RawText.Of(33).Replace("0 / DC lines\n0\n0\n", $"0\n{twoTerminal}\n0\n{vsc}\n0\n");

    private static Grid Read(string text) => GridFile.Read(Check.Text(text));
}
