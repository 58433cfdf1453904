using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.PowerFlow;

namespace Gridwarden.Tests.Grids.Psse;

public class PsseTests
{
    private const string ThreeWinding = """
        2, 3, 4, 'T', 1, 1, 1, 0, 0, 2, 'name', STATUS
        0, 0.3, 100, 0, 0.5, 100, 0, 0.4, 100, 1.01, -3
        1.0, 0, 0, 100
        1.1, 0, 0, 50
        1.0, 0, -30, 20
        """;

    [Theory]
    [InlineData(30)]
    [InlineData(31)]
    [InlineData(32)]
    [InlineData(33)]
    [InlineData(34)]
    [InlineData(35)]
    public void Every_version_gives_each_field_its_meaning(int version)
    {
        List<string> warnings = [];
        var grid = GridFile.Read(Check.Text(RawText.Of(version), warnings));
        Assert.Empty(warnings);
        Assert.Equal(["NORTH, A/B", "O'HARE", "ST ANN'S", "D"], grid.Buses.Select(bus => bus.Name));
        Check.Near([0, 10 + 9 + 81, 40, 0], grid.Buses.Select(bus => bus.LoadMw), 1e-12);
        Check.Near([0, 5 + 9 + 81, 8, 0], grid.Buses.Select(bus => bus.LoadMvar), 1e-12);
        Check.Near([3, 7, 12.5, 0], grid.Buses.Select(bus => bus.ShuntMvar), 1e-12);
        Assert.Equal((1, 0.9, -2), (grid.Buses[1].ShuntMw, grid.Buses[1].Voltage, grid.Buses[1].AngleDegrees));
        Assert.Equal(
            new Generator(1)
            {
                Id = "G1",
                OutputMw = 150,
                OutputMvar = 20,
                MaxMvar = 80,
                MinMvar = -40,
                VoltageSetpoint = 1.02,
                BaseMva = 200,
                MaxMw = 250,
                MinMw = 10,
            },
            Assert.Single(grid.Generators)
        );
        var line = new Branch(1, 2)
        {
            Name = version >= 34 ? "line" : null,
            Circuit = "A",
            Resistance = 0.01,
            Reactance = 0.1,
            Charging = 0.02,
            RatingMva = 200,
            EmergencyRatingMva = 220,
        };
        Assert.Equal(
            [
                line,
                line with
                {
                    Circuit = "B",
                    InService = false,
                },
                new Branch(3, 4) { Circuit = "1", Reactance = 0.0001 },
                new Branch(2, 3)
                {
                    Name = "name",
                    Circuit = "T1",
                    Resistance = 0.002,
                    Reactance = 0.08,
                    Ratio = 1.05,
                    ShiftDegrees = 3,
                    RatingMva = 90,
                    ShortTermRatingMva = 95,
                    EmergencyRatingMva = 99,
                },
            ],
            grid.Branches.AsEnumerable()
        );
    }

    [Theory]
    [InlineData(33, "\n", "\r\n")]
    [InlineData(33, "0, 100.0, 33 / a comment", "0 100")]
    [InlineData(30, "0, 100.0, 30 / a comment", "0, 100.00 / PSS/E-30.3")]
    [InlineData(30, "0, 100.0, 30 / a comment", "0,")]
    [InlineData(33, "3, '1', 1, 1, 1, 40, 8", " 3 1\t1 , ,,4.0E1 8/ 9")]
    [InlineData(33, "\nQ\n", "")]
    [InlineData(33, "0 / end of buses", " 0 END OF BUS DATA\n@! a comment\n")]
    [InlineData(34, "GENERAL, THRSHZ=0.0001\nRATING, 1, \"RATE1\"\n0\n", "")]
    [InlineData(35, "3, '1', 1, 1, 1, 40, 8", "3, '1', 1, 1, 1, 45, 9, 0, 0, 0, 0, 1, 1, 0, 5, 1, 1")]
    public void Syntax_does_not_change_the_grid(int version, string plain, string other)
    {
        Assert.Contains(plain, RawText.Of(version));
        Assert.Empty(GridDiff.Compare(Read(RawText.Of(version)), Read(RawText.Of(version).Replace(plain, other))));
    }

    /// <summary>A 50 MVA unit, 241.5 kV to 120.75 kV, with R = 0.01 and X = 0.1 on its own base, between buses of 230 and 115 kV.</summary>
    [Theory]
    [InlineData("1, 1", "0.02, 0.2, 50", "1.05, 0", "1.05, 0")]
    [InlineData("2, 2", "0.01, 0.1, 50", "241.5, 0", "120.75, 0")]
    [InlineData("3, 2", "0.01, 0.1, 50", "1.0, 241.5", "1.0, 120.75")]
    [InlineData("3, 3", "500000, 0.1004987562112, 50", "1.05, 0", "1.05, 0")]
    public void Every_transformer_code_gives_the_same_ohms(string codes, string impedance, string first, string second)
    {
        var branch = Read(RawText.Of(33, $"2, 3, 0, '1', {codes}, 1\n{impedance}\n{first}\n{second}")).Branches[^1];
        var ohms = new Complex(0.01, 0.1) * 120.75 * 120.75 / 50;
        var expected = ohms / (115 * 115 / 100.0);
        Check.Near([1, expected.Real, expected.Imaginary], [branch.Ratio, branch.Resistance, branch.Reactance], 1e-9);
    }

    [Theory]
    [InlineData("1, 0.0015, -0.002")]
    [InlineData("2, 150000, 0.005")]
    public void The_magnetising_admittance_stands_at_the_first_bus(string magnetising)
    {
        var bus = Read(RawText.Of(33, $"2, 3, 0, '1', 1, 1, {magnetising}\n0, 0.1, 50\n1\n1")).Buses[1];
        Check.Near([1.15, 6.8], [bus.ShuntMw, bus.ShuntMvar], 1e-9);
    }

    [Theory]
    [InlineData(0, false, false, false)]
    [InlineData(1, true, true, true)]
    [InlineData(2, true, false, true)]
    [InlineData(3, true, true, false)]
    [InlineData(4, false, true, true)]
    public void Three_windings_become_a_star(int status, bool first, bool second, bool third)
    {
        var grid = Read(RawText.Of(33, ThreeWinding.Replace("STATUS", $"{status}")));
        Branch[] legs = [.. grid.Branches[3..]];
        Assert.Equal(
            [(2, 11, first, 1, 0), (3, 11, second, 1.1, 0), (4, 11, third, 1, -30)],
            legs.Select(leg => (leg.From, leg.To, leg.InService, leg.Ratio, (int)leg.ShiftDegrees))
        );
        Check.Near([0.1, 0.2, 0.3], legs.Select(leg => leg.Reactance), 1e-12);
        Assert.Equal(1, grid.IslandCount - (status is 0 or 4 ? 1 : 0));
    }

    [Fact]
    public void A_star_point_gets_no_PMU()
    {
        var grid = Read(RawText.Of(33, ThreeWinding.Replace("STATUS", "1")));
        Assert.DoesNotContain(
            11,
            new Planner(grid)
                .Plan(
                    new()
                    {
                        Goal = PlacementGoal.Observable,
                        Sites = [new Site(11) { Cost = 0 }],
                        MaxRedundancy = true,
                    }
                )
                .Phase1
        );
        Check.Refused("line 2: bus 11 is the star point", () => PmuTable.Read(Check.Text("bus\n11"), grid));
    }

    [Fact]
    public void Names_a_DC_line_and_does_not_take_its_buses_for_empty()
    {
        List<string> warnings = [];
        var grid = GridFile.Read(Check.Text(RawText.Of(33).Replace("0 / DC lines", "0\n'DC', 1, 5, 100\n1, 2\n4, 2"), warnings));
        Assert.Contains("two-terminal DC lines are not modelled", Assert.Single(warnings));
        Assert.Equal([4], Read(RawText.Of(33)).ZeroInjectionBuses());
        Assert.Empty(grid.ZeroInjectionBuses());
    }

    [Fact]
    public void A_switching_device_is_a_branch() =>
        Assert.Equal(
            new Branch(1, 4)
            {
                Circuit = "@1",
                Reactance = 0.0001,
                InService = false,
            },
            Read(RawText.Of(34).Replace("0 / switching devices", "1, 4, '@1', 0.0001, 0,0,0,0,0,0,0,0,0,0,0,0, 0, 1\n0")).Branches[3]
        );

    [Fact]
    public void Circuits_go_by_their_own_names()
    {
        var grid = Read(RawText.Of(33));
        Assert.Equal([2], SwitchingTable.Read(Check.Text("scenario,from,to,circuit\nS,2,1,b"), grid)[0].OpenBranches);
        Check.Refused("has no circuit '1'. It has circuits A and B", () =>
            SwitchingTable.Read(Check.Text("scenario,from,to,circuit\nS,2,1,1"), grid)
        );
    }

    [Theory]
    [InlineData("100.0, 33", "100.0, 29", "line 1: this is PSS/E RAW version 29")]
    [InlineData("40, 8", "4O, 8", "line 12: in the load data of version 33, field 6, PL, holds '4O'")]
    [InlineData("3, '1', 1, 1, 1, 40", "9, '1', 1, 1, 1, 40", "there is no bus 9")]
    [InlineData("4, 'D', 13.8", "4, 'D, 13.8", "line 8: a quotation mark opens here")]
    [InlineData("'T1', 1, 1", "'T1', 4, 1", "CW, holds '4'. It needs a code from 1 to 3")]
    [InlineData("100.0, 33", "100.0, 35", "of version 35")]
    public void Refuses_with_line_and_cause(string good, string bad, string message) =>
        Check.Refused(message, () => Read(RawText.Of(33).Replace(good, bad)));

    [Theory]
    [InlineData("3, 4, '1'", "ends inside the branch data")]
    [InlineData("1.05, 0, 3.0", "ends inside a record")]
    public void Refuses_a_file_that_is_cut_short(string cut, string message) =>
        Check.Refused(message, () => Read(RawText.Of(33)[..RawText.Of(33).IndexOf(cut, StringComparison.Ordinal)]));

    [Theory]
    [InlineData("generator,c2,c1,c0\n1,0.01,20,5", 0.01 * 141 * 141 + 20 * 141 + 5)]
    [InlineData("Bus;ID;Linear\n1;g1;20,5", 20.5 * 141)]
    [InlineData("bus,mw,cost\n1,250,4000\n1,0,0\n1,100,1000", 1000 + 41 * 20)]
    public void Costs_come_from_a_table(string table, double cost)
    {
        var grid = Read(RawText.Of(33).Replace("90, 95", "0, 95"));
        Check.Refused("--costs", () => OptimalPowerFlow.Solve(grid, FlowModel.Dc, Check.Stop));
        Check.Near(
            cost,
            OptimalPowerFlow.Solve(CostTable.Apply(Check.Text(table), grid), FlowModel.Dc, Check.Stop).State!.Cost!.Value,
            1e-6
        );
    }

    [Theory]
    [InlineData("generator,c1\n1,2\n1,3", "line 3: generator 1 has a polynomial cost and another too")]
    [InlineData("bus,id,c1\n1,2,3", "must name one of the generators at bus 1: 'G1'")]
    [InlineData("generator,bus,c1\n1,2,3", "is at bus 1, not at bus 2")]
    [InlineData("generator,mw,cost\n1,2,3", "needs two or more rows")]
    public void A_bad_table_of_costs_is_refused(string table, string message) =>
        Check.Refused(message, () => CostTable.Apply(Check.Text(table), Read(RawText.Of(33))));

    [Fact]
    public void Public_files_match_MATPOWER()
    {
        foreach (var row in Shared.Rows("expected/psse.csv"))
        {
            var grid = Shared.Case(row["file"]);
            Assert.Equal(row.Number("buses_with_star_points"), grid.Buses.Length);
            if (row["load_mw"] != "")
            {
                Assert.Equal(row.Number("load_mw"), grid.LoadMw, 0.001);
            }

            if (row["ac_losses_mw"] != "")
            {
                var flow = Run.Succeeds("flow", Shared.CasePath(row["file"]), "--model", "ac", "--controls", "off");
                Assert.Equal(row.Number("ac_losses_mw"), flow.Number("lossesMw"), 0.001);
                Assert.Equal(row.Number("ac_min_vm"), flow.Items("buses").Select(bus => bus.Number("vm")).Where(vm => vm > 0).Min(), 1e-6);
            }
        }
    }

    [Theory]
    [InlineData("v32_IEEE_30_bus", "case_ieee30")]
    [InlineData("v34_WECC240", "v32_WECC240")]
    [InlineData("v35_IEEE_14_bus", "case14")]
    public void Public_files_have_their_twins_branches(string raw, string twin)
    {
        Check.Near(Branches(twin), Branches(raw), 1e-5);

        static IEnumerable<double> Branches(string name) =>
            Shared
                .Case(name)
                .Branches.OrderBy(line => (Math.Min(line.From, line.To), Math.Max(line.From, line.To), line.Reactance))
                .SelectMany(line => new[] { line.From + line.To, line.Resistance, line.Reactance, line.Charging, line.Ratio });
    }

    private static Grid Read(string text) => GridFile.Read(Check.Text(text));
}
