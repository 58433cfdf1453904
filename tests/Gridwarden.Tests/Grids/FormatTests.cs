using System.IO.Compression;
using System.Text;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Tests.Grids;

/// <summary>RAWX, MAT-files, the formats that are only named, and files that are built to exhaust memory.</summary>
public class FormatTests
{
    internal const string Rawx = """
        {"network": {
          "caseid": {"fields": ["rev", "sbase"], "data": [35, 50.0]},
          "bus": {"fields": ["name", "ibus", "ide", "baskv"], "data": [
            ["North", 1, 3, 230],
            ["South", 2, null, 115]]},
          "load": {"fields": ["ibus", "pl", "ql"], "data": [[2, 40, 8]]},
          "generator": {"fields": ["ibus", "machid", "vs", "name"], "data": [[1, "G", 1.02, "Dam"]]},
          "transformer": {"fields": ["ibus", "jbus", "kbus", "x1_2", "windv1", "tab1"], "data": [[1, 2, 0, 0.1, 1.05, 4]]},
          "impcor": {"fields": ["itable", "tap", "refact", "imfact"], "data": [[4, 1.0, 1.0, 0], [4, 1.1, 1.2, 0]]},
          "sub": {"fields": ["isub", "name", "lati", "long"], "data": [[9, "Mill", 33.5, -97.25]]},
          "subnode": {"fields": ["isub", "inode", "ibus"], "data": [[9, 1, 2]]}
        }}
        """;

    [Fact]
    public void RAWX_fields_go_by_their_names()
    {
        var grid = GridFile.Read(Check.Text(Rawx));
        var (south, unit) = (grid.Buses[1], grid.Generators[0]);
        Assert.Equal(
            (50, "South", 40, "Mill", 33.5, -97.25),
            (grid.BaseMva, south.Name, south.LoadMw, south.Substation, south.Latitude, south.Longitude)
        );
        Assert.Equal(("Dam", 1.02), (unit.Name, unit.VoltageSetpoint));
        Assert.Equal(0.11, grid.Branches[0].Reactance, 12);
    }

    [Theory]
    [InlineData("null, 115", "\"x\", 115", "line 5: in the bus data of version 35, the field 'ide' holds 'x'")]
    [InlineData("[2, 40, 8]", "[2, 1, 40, 8]", "line 6: the row has 4 values, but the table 'load' names 3 fields")]
    [InlineData("1.02, \"Dam\"", "1.02 \"Dam\"", "line 7: this is not valid JSON")]
    [InlineData("\"bus\":", "\"buses\":", "has no table 'bus'")]
    public void Bad_RAWX_is_refused_with_line_and_cause(string good, string bad, string message) =>
        Check.Refused(message, () => GridFile.Read(Check.Text(Rawx.Replace(good, bad))));

    [Theory]
    [InlineData("ieee24.raw", "ieee24.rawx")]
    public void RAWX_gives_the_grid_of_its_RAW_twin(string raw, string rawx) =>
        Assert.Empty(GridDiff.Compare(Shared.Case(raw), Shared.Case(rawx)));

    [Fact]
    public void A_MAT_file_from_MATLAB_gives_the_grid_of_its_text_twin() =>
        Assert.DoesNotContain(
            GridDiff.Compare(Shared.Case("case24_ieee_rts"), Shared.Case("case24.mat")),
            change => change.Element != "bus" || change.Field != "name"
        );

    [Theory]
    [InlineData(false, false, true)]
    [InlineData(true, true, true)]
    [InlineData(false, true, false)]
    public void A_MAT_file_is_read_in_either_byte_order_packed_or_not(bool isBigEndian, bool isPacked, bool isStructure)
    {
        var mat = new MatBytes(isBigEndian);
        byte[][] variables = isStructure ? [mat.Struct("anything", mat.Case)] : [.. mat.Case.Select(field => field.Array(field.Name))];
        var grid = CimText.Read(mat.File([.. variables.Select(variable => isPacked ? mat.Compressed(variable) : variable)]));
        Assert.Equal([(1, "Zürich", 0), (7, "Bern", 50)], grid.Buses.Select(bus => (bus.Number, bus.Name!, bus.LoadMw)));
        Assert.Equal((0.1, 80, 1.02), (grid.Branches[0].Reactance, grid.Branches[0].RatingMva, grid.Generators[0].VoltageSetpoint));
    }

    [Fact]
    public void A_MAT_file_needs_one_whole_case()
    {
        var mat = new MatBytes();
        Check.Refused("several cases: 'a' and 'b'", () => CimText.Read(mat.File(mat.Struct("a", mat.Case), mat.Struct("b", mat.Case))));
        Check.Refused("input: mpc.branch is missing", () => CimText.Read(mat.File(mat.Struct("a", mat.Case[..3]))));
        Check.Refused("damaged or cut short", () => CimText.Read(mat.File(mat.Struct("a", mat.Case))[..^20]));
    }

    [Theory]
    [InlineData("grid.txt", "##C 2007.05.01\n##N\n##ZBE", "UCTE-DEF", "pypowsybl")]
    [InlineData("grid.json", "{\"_module\": \"pandapower.auxiliary\", \"_class\": \"pandapowerNet\"}", "pandapower", "to_mpc")]
    [InlineData("grid.txt", "DATA (Bus, [BusNum, BusName])\n{\n1 \"A\"\n}", "PowerWorld", "PTI RAW")]
    [InlineData("grid.PWB", "\u0001\0\0\0", "PowerWorld", "PTI RAW")]
    [InlineData("grid.txt", "title\nA case\n!\nbus data  [ 2] ty vsched\n", "PSLF", "PSS/E RAW")]
    [InlineData("grid.xml", "<iidm:network xmlns:iidm=\"http://www.powsybl.org/schema/iidm/1_0\"/>", "IIDM", "CGMES")]
    [InlineData("grid.mat", "MATLAB 7.3 MAT-file\0", "7.3", "-v7")]
    public void A_format_that_is_not_read_is_named_with_a_way_to_convert_it(string name, string text, string format, string way)
    {
        var message = Assert.Throws<InputException>(() => GridFile.Read(InputSource.FromText(name, text))).Message;
        Assert.Contains(format, message);
        Assert.Contains(way, message);
    }

    [Theory]
    [InlineData("zip", "more than 100 times its size")]
    [InlineData("zips in a zip", "more than 100 times its size")]
    [InlineData("deep zips", "nested more than 3 deep")]
    [InlineData("zip that lies about its size", "zip is damaged")]
    [InlineData("entities", "has a DTD")]
    [InlineData("deep XML", "nested more than 64 deep")]
    [InlineData("deep JSON", "nested more than 64 deep")]
    [InlineData("MAT-file", "more than 100 times its size")]
    public void A_bomb_is_refused_before_it_takes_memory(string kind, string message)
    {
        var bomb = Bomb(kind);
        var before = GC.GetAllocatedBytesForCurrentThread();
        Check.Refused(message, () => CimText.Read(bomb));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8 * Limits.Megabyte);
    }

    private static byte[] Bomb(string kind)
    {
        var mat = new MatBytes();
        return kind switch
        {
            "zip" => Blanks(20),
            "zips in a zip" when Blanks(4) is var small => CimText.Zip(
                CompressionLevel.Optimal,
                [.. Enumerable.Range(0, 9).Select(n => ($"{n}.zip", small))]
            ),
            "deep zips" => Enumerable
                .Range(0, 4)
                .Aggregate(Blanks(0), (inner, _) => CimText.Zip(CompressionLevel.Fastest, ("a.zip", inner))),
            "zip that lies about its size" => Understated(CimText.Zip(CompressionLevel.Optimal, ("a.zip", new byte[20 * Limits.Megabyte]))),
            "entities" => Encoding.UTF8.GetBytes(
                "<!DOCTYPE r [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;&a;'>]>" + CimText.Xml("Substation s name=&b;")
            ),
            "deep XML" => Encoding.UTF8.GetBytes(
                CimText.Xml("")[..^"</rdf:RDF>".Length] + string.Concat(Enumerable.Repeat("<a rdf:ID='a'>", 10_000))
            ),
            "deep JSON" => Encoding.UTF8.GetBytes("{\"a\":" + new string('[', 100_000)),
            _ => mat.File(mat.Compressed(mat.Element(14, new byte[20 * Limits.Megabyte]))),
        };

        static byte[] Blanks(int megabytes) => CimText.Zip(CompressionLevel.Optimal, ("eq.xml", new byte[megabytes * Limits.Megabyte]));

        // The size in the central directory stands 24 bytes into an entry's record.
        static byte[] Understated(byte[] zip)
        {
            BitConverter.TryWriteBytes(zip.AsSpan(zip.AsSpan().LastIndexOf("PK\x01\x02"u8) + 24), 1000);
            return zip;
        }
    }
}
