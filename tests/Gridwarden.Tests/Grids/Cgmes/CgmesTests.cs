using System.IO.Compression;
using System.Text;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.PowerFlow;
using static Gridwarden.Tests.Support.CimText;

namespace Gridwarden.Tests.Grids.Cgmes;

public class CgmesTests
{
    private const string SecondFeeder = """
        ACLineSegment spur .r=0 .x=16
        Terminal spur1 .ConductingEquipment>spur .ConnectivityNode>a1
        Terminal spur2 .ConductingEquipment>spur .ConnectivityNode>b

        """;

    [Theory]
    [InlineData("http://iec.ch/TC57/2013/CIM-schema-cim16#")]
    [InlineData("http://iec.ch/TC57/CIM100#")]
    public void Ohms_and_kilovolts_become_per_unit(string schema)
    {
        List<string> warnings = [];
        var grid = GridFile.Read(Check.Text(Xml(Equipment, schema), warnings));
        Assert.Empty(warnings);
        Assert.Equal(
            [("North_A", "a1", "North"), ("South_400", "b", "South"), ("South_110", "c", "South")],
            grid.Buses.Select(bus => (bus.Name!, bus.StableId!, bus.Substation!))
        );
        Assert.Equal(
            (BusType.Reference, 47.25, 8.5, 0.95, 1.05),
            grid.Buses[0] is var north ? (north.Type, north.Latitude, north.Longitude, north.MinVoltage, north.MaxVoltage) : default
        );
        Check.Near([200, 50, 2 * 0.001 * 110 * 110], [grid.Buses[2].LoadMw, grid.Buses[2].LoadMvar, grid.Buses[2].ShuntMvar], 1e-9);

        // The base impedance is 1,600 ohms. The transformer's 64 ohms are seen from a winding of 121 kV on a bus of 110.
        var (line, transformer, unit) = (grid.Branches[0], grid.Branches[1], grid.Generators[0]);
        Check.Near([0.002, 0.02, 0.32, 400 * Math.Sqrt(3)], [line.Resistance, line.Reactance, line.Charging, line.RatingMva], 1e-9);
        Check.Near([0.04 * 1.1 * 1.1, 1.05 / 1.1], [transformer.Reactance, transformer.Ratio], 1e-9);
        Check.Near(
            [200, 20, 500, -99, 150, 1.02],
            [unit.OutputMw, unit.MinMw, unit.MaxMw, unit.MinMvar, unit.MaxMvar, unit.VoltageSetpoint],
            1e-9
        );
    }

    [Fact]
    public void The_order_of_the_XML_changes_no_number() =>
        Check.ForAll(
            30,
            random =>
            {
                var text = Equipment + SecondFeeder + (random.Chance(0.5) ? Nodes : "");
                var (plain, shuffled) = (Read(text), Read(string.Join('\n', random.Shuffled(text.Split('\n')))));
                Assert.Equal(plain.Buses.AsEnumerable(), shuffled.Buses);
                Assert.Equal(plain.Branches.AsEnumerable(), shuffled.Branches);
                Assert.Equal(plain.Generators.AsEnumerable(), shuffled.Generators);
            }
        );

    [Theory]
    [InlineData("Switch.open=false", "", 3, 3, false)]
    [InlineData("Switch.open=true", "", 4, 3, false)]
    [InlineData("Switch.open=false Switch.retained=true", "", 4, 4, false)]
    [InlineData("Switch.open=false", Nodes, 3, 3, false)]
    [InlineData("Switch.open=true", Nodes, 4, 3, true)]
    public void Switches_decide_the_buses_even_against_a_stale_topology(
        string coupler,
        string topology,
        int buses,
        int branches,
        bool warns
    )
    {
        List<string> warnings = [];
        var grid = Read(Equipment.Replace("Switch.open=false", coupler) + SecondFeeder + topology, warnings);
        Assert.Equal((buses, branches, 1), (grid.Buses.Length, grid.Branches.Length, grid.IslandCount));
        Assert.Equal(warns, warnings.Exists(warning => warning.Contains("cuts a topological node")));
    }

    [Fact]
    public void A_line_open_at_one_end_is_still_charged_and_dead_load_is_named()
    {
        List<string> warnings = [];
        var grid = Read(Equipment.Replace("connected=true", "connected=false"), warnings);
        Assert.Equal([BusType.Reference, BusType.Isolated, BusType.Isolated], grid.Buses.Select(bus => bus.Type));
        Assert.Equal(16 + 16 / (1 - 0.02 * 0.16), grid.Buses[0].ShuntMvar, 3);
        Assert.Contains(
            "200.0 MW of load is cut off from every generator, and is taken as out of service: bus 3 South_110",
            Assert.Single(warnings)
        );
    }

    [Theory]
    [InlineData("Linear", "hv", "PhaseTapChangerLinear.stepPhaseShiftIncrement=2", 1, 6)]
    [InlineData("Linear", "lv", "PhaseTapChangerLinear.stepPhaseShiftIncrement=2", 1, -6)]
    [InlineData("Symmetrical", "hv", "PhaseTapChangerNonLinear.voltageStepIncrement=10", 1, 17.0615312199)]
    [InlineData("Asymmetrical", "hv", "PhaseTapChangerNonLinear.voltageStepIncrement=25 .windingConnectionAngle=90", 1.25, 36.8698976458)]
    public void Phase_shifters_follow_their_formulas(string kind, string end, string data, double ratio, double degrees)
    {
        var changer = $"PhaseTapChanger{kind} pst PhaseTapChanger.TransformerEnd>{end} TapChanger.neutralStep=0 TapChanger.step=3 {data}";
        var branch = Read(Equipment + changer).Branches[1];
        Check.Near([ratio * 1.05 / 1.1, degrees], [branch.Ratio, branch.ShiftDegrees], 1e-9);
    }

    [Fact]
    public void Two_converters_make_a_DC_line()
    {
        const string Link = """
            VsConverter east ACDCConverter.p=80 ACDCConverter.q=5
            VsConverter west ACDCConverter.p=0 ACDCConverter.poleLossP=1 ACDCConverter.targetUdc=160
            DCLineSegment cable .resistance=4
            Terminal east1 .ConductingEquipment>east .ConnectivityNode>a1
            Terminal west1 .ConductingEquipment>west .ConnectivityNode>c
            ACDCConverterDCTerminal d1 .DCConductingEquipment>east DCBaseTerminal.DCNode>x
            DCTerminal d2 .DCConductingEquipment>cable DCBaseTerminal.DCNode>x
            DCTerminal d3 .DCConductingEquipment>cable DCBaseTerminal.DCNode>y
            ACDCConverterDCTerminal d4 .DCConductingEquipment>west DCBaseTerminal.DCNode>y
            """;
        var line = Assert.Single(Read(Equipment + Link).DcLines);
        Assert.Equal((1, 3, 80, 78, -5), (line.From, line.To, line.FlowMw, line.ArrivingMw(80), line.FromMvar));
    }

    [Theory]
    [InlineData(14)]
    [InlineData(6)]
    public void Of_two_tap_positions_the_one_that_fits_the_solved_voltages_is_taken(int solvedAt)
    {
        var model = Equipment + Nodes;
        var truth = Read(model.Replace("step=14", $"step={solvedAt}"));
        var voltages = LoadFlow
            .SolveWithControls(truth, Check.Stop)
            .State!.Buses.Zip(
                truth.Buses,
                (voltage, bus) =>
                    Invariant($"SvVoltage v{bus.Number} .TopologicalNode>{bus.StableId} ")
                    + Invariant($".v={voltage.Magnitude * bus.BaseKv} .angle={voltage.AngleDegrees}\n")
            );
        var grid = Read(model + string.Concat(voltages) + "SvTapStep at .TapChanger>taps .position=6");
        Assert.Equal((1 + 0.0125 * (solvedAt - 10)) / 1.1, grid.Branches[1].Ratio, 12);
    }

    [Fact]
    public void A_model_may_be_a_zip_of_zips_a_folder_or_a_list()
    {
        using var scratch = new Scratch();
        var lines = (Equipment + Nodes).Split('\n').ToLookup(line => line.StartsWith("BaseVoltage", StringComparison.Ordinal));
        var (model, boundary) = (
            Zip(("eq.xml", Xml(string.Join('\n', lines[false])))),
            Zip(("bd.xml", Xml(string.Join('\n', lines[true]))))
        );
        File.WriteAllBytes(scratch["model.zip"], model);
        File.WriteAllBytes(scratch["boundary.zip"], boundary);

        var whole = Read(Equipment + Nodes);
        Assert.Empty(GridDiff.Compare(whole, Read(Zip(CompressionLevel.Fastest, ("a.zip", model), ("b.zip", boundary)))));
        Assert.Empty(GridDiff.Compare(whole, GridFile.Open(scratch.Folder)));
        Assert.Empty(GridDiff.Compare(whole, GridFile.Open($"{scratch["boundary.zip"]},{scratch["model.zip"]}")));
        Check.Refused("It is usually in the boundary set. Name the boundary set too", () => Read(model));
        Check.Refused("has no equipment", () => Read(boundary));
    }

    [Fact]
    public void Diff_follows_stable_ids_when_every_number_moves()
    {
        const string NewBus = """
            ConnectivityNode a0 name=Annex .ConnectivityNodeContainer>n400
            ACLineSegment annex .x=1
            Terminal annex1 .ConductingEquipment>annex .ConnectivityNode>a0
            Terminal annex2 .ConductingEquipment>annex .ConnectivityNode>b

            """;
        var changes = GridDiff.Compare(Read(Equipment), Read(NewBus + Equipment.Replace(".x=32", ".x=48")));
        Assert.Equal(
            [("a0", "present"), ("line", "reactance"), ("annex", "present")],
            changes.Select(change => (change.StableId!, change.Field))
        );

        var renamed = GridDiff.Compare(Read(Equipment + Nodes), Read(Equipment + Nodes.Replace("tn1", "tn9")));
        Assert.Equal(("bus", "stableId", "tn9"), Assert.Single(renamed) is var only ? (only.Element, only.Field, only.After) : default);
    }

    [Fact]
    public void Tables_name_elements_by_name_id_and_substation()
    {
        var grid = Read(Equipment);
        Assert.Equal([3, 2, 1], PmuTable.Read(Check.Text("bus\nsouth_110\n_b\nNorth"), grid).Select(pmu => pmu.Bus));
        Assert.Equal([2, 3], SiteTable.Read(Check.Text("substation,status\nSouth,forbidden"), grid).Select(site => site.Bus));
        Assert.Equal([1, 2], SwitchingTable.Read(Check.Text("scenario,branch\nS,Valley\nS,tx"), grid)[0].OpenBranches);
        Assert.Equal(30, CostTable.Apply(Check.Text("generator,c1\nDam,30"), grid).Generators[0].Cost!.At(1));
        Check.Refused("line 2: 'South' is ambiguous: it could be bus 2 or 3", () => PmuTable.Read(Check.Text("bus\nSouth"), grid));
        Check.Refused("Name the one at which the PMU stands", () => SiteTable.Read(Check.Text("bus,status\nSouth,existing"), grid));
    }

    [Theory]
    [InlineData(".x=32", ".x=3,2", "line 18: ACLineSegment 'Valley': its ACLineSegment.x is '3,2'. It needs a number")]
    [InlineData(".ratedU=121", ".ratedU=0", "ratedU is '0'. It needs a number above 0")]
    [InlineData("ConformLoad town", "ConformLoad town EnergyConsumer.p=150\nConformLoad town", "Give the files of one case only")]
    [InlineData("ConformLoad town", "ConformLoad village", "its equipment, 'town', is in none of the files")]
    [InlineData("BaseVoltage kv110", "DifferenceModel changes", "this is a difference model")]
    public void Refuses_with_line_and_cause(string good, string bad, string message) =>
        Check.Refused(message, () => Read(Equipment.Replace(good, bad)));

    [Fact]
    public void A_changed_digit_in_a_zip_is_caught_by_its_checksum()
    {
        var zip = Zip(CompressionLevel.NoCompression, ("eq.xml", Encoding.UTF8.GetBytes(Xml(Equipment))));
        zip[zip.AsSpan().IndexOf(">408<"u8) + 2]++;
        Check.Refused("input/eq.xml: the zip is damaged", () => Read(zip));
    }
}
