using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;
using Gridwarden.Placement;
using Gridwarden.PowerFlow;
using Gridwarden.Response;
using Gridwarden.Tests.Grids;
using Gridwarden.Tests.Grids.Matpower;
using Gridwarden.Tests.Grids.Psse;
using Gridwarden.Tests.Input.Workbooks;

namespace Gridwarden.Tests.Input;

/// <summary>Whatever is done to a file, its reader gives a result or an input error that names the file.</summary>
public partial class MutationTests
{
    private const int Cases = 500;

    private static readonly Grid SixBus = GridFile.Open("six_bus"),
        Valley = GridFile.Open("alder_valley");

    private static readonly string[] Oddities =
    [
        "",
        "0",
        "-1",
        "1e308",
        "-1e308",
        "1e-320",
        "NaN",
        "Inf",
        "2147483647",
        "-2147483648",
        "99999999",
        "0.5",
        "Q",
        "'",
        "\"",
        ",",
        ";",
        ":",
        "\n",
        "\r",
        "\t",
        "(",
        ")",
        "[",
        "]",
        "{",
        "/",
        "%{",
        "...",
        "end",
        "\0",
        "\u001B[2J",
        "é",
        "٣",
        "24:00",
        "9999-12-31",
        "0001-01-01",
        "1900-01-01",
    ];

    private static readonly Dictionary<string, (string Text, Func<InputSource, object> Read)> Readers = new()
    {
        ["matpower"] = (MatpowerTests.Case + MatpowerTests.Conversions + "mpc.bus_name = {'a'; 'b'};", GridFile.Read),
        ["raw 30"] = (RawText.Of(30), GridFile.Read),
        ["raw 33"] = (
            RawText.Of(33, "2, 3, 4, 'T', 3, 3, 2, 10, 0.1, 2, '', 1\n1, 0.3, 50, 1, 0.5, 50, 1, 0.4, 50\n1, 230\n1, 115\n1, 13.8"),
            GridFile.Read
        ),
        ["raw 35"] = (RawText.Of(35), GridFile.Read),
        ["raw with DC lines"] = (PsseDeviceTests.WithDc($"'P', 1, 8, 100, 400\n{PsseDeviceTests.Converters}", PsseDeviceTests.Vsc), Solved),
        ["rawx"] = (FormatTests.Rawx, Solved),
        ["cgmes"] = (CimText.Xml(CimText.Equipment + CimText.Nodes), Solved),
        ["load by period"] = (
            "Year,Month,Day,Hour,Minute,type,mw\n2025,3,13,1,0,Load,4\n2025,3,13,1,30,Load,5",
            source => LoadExport.Read(source)
        ),
        ["pmus"] = (Sample("alder_valley-pmus.csv"), source => PmuTable.Read(source, Valley)),
        ["meters"] = (Sample("alder_valley-meters.csv"), source => MeterTable.Read(source, Valley)),
        ["switching"] = (Sample("alder_valley-switching.csv"), source => SwitchingTable.Read(source, Valley)),
        ["reliability"] = (Sample("alder_valley-reliability.csv"), source => ReliabilityTable.Read(source, Valley)),
        ["links"] = (
            Sample("alder_valley-links.csv"),
            source => LinkTable.Read(source, PmuTable.Read(InputSource.FromSample("alder_valley-pmus.csv")!, Valley))
        ),
        ["distances"] = (
            Sample("six_bus-distances.csv"),
            source => DistanceTable.Read(source, PmuTable.Read(InputSource.FromSample("six_bus-pmus.csv")!, SixBus))
        ),
        ["sites"] = ("bus,cost,status,redundancy\n1,2.5,existing,2\n2,,forbidden,\n3,1,,", source => SiteTable.Read(source, SixBus)),
        ["costs"] = ("generator,bus,id,c2,c1,mw,cost\n1,,,0.1,20,,\n2,,,,,0,0\n2,,,,,50,900", source => CostTable.Apply(source, SixBus)),
        ["history"] = (Fixture("six-bus-history.csv"), source => HistoryFile.Read(source, SixBus).ToList()),
        ["detector"] = (Fixture("detector-v1-change.json"), Detector.Load),
        ["load"] = (
            "time,zone,mw\n3/13/2025 9:00 PM,A,4\n3/13/2025 9:00 PM,RTO,9\n3/13/2025 10:00 PM,A,5\n3/13/2025 10:00 PM,RTO,11",
            source => LoadExport.Read(source)
        ),
        ["load by hour"] = (
            "Date,Hour Ending,MWh\n2025-03-13,22,1000\n2025-03-13,23,-\n2025-03-13,24,1100",
            source => LoadExport.Read(source)
        ),
    };

    public static TheoryData<string> Kinds => [.. Readers.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_mutated_text_is_read_or_refused(string kind)
    {
        var (text, read) = Readers[kind];
        Survives(read, Encoding.UTF8.GetBytes(text), random => Mutated(text, random));
    }

    [Fact]
    public void A_mutated_workbook_is_read_or_refused()
    {
        var book = WorkbookTests.Workbook([
            ["time", "mw"],
            [new DateTime(2025, 1, 1), 1.5],
            [new DateTime(2025, 1, 2), 2.5],
        ]);
        Survives(
            source => LoadExport.Read(source),
            book,
            random =>
            {
                using var bytes = new MemoryStream();
                bytes.Write(book);
                using (var archive = new ZipArchive(bytes, ZipArchiveMode.Update, leaveOpen: true))
                {
                    using var part = archive
                        .GetEntry(random.Pick(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml", "xl/styles.xml"]))!
                        .Open();
                    var mutated = Mutated(new StreamReader(part).ReadToEnd(), random);
                    part.SetLength(0);
                    part.Write(mutated);
                }

                return random.Chance(0.2) ? WithAnyByte(bytes.ToArray(), random) : bytes.ToArray();
            }
        );
    }

    /// <summary>Most changes to XML only break its syntax. These keep it well formed, and so reach its meaning.</summary>
    [Fact]
    public void A_CGMES_model_with_mutated_statements_is_read_or_refused()
    {
        string[][] lines =
        [
            .. (CimText.Equipment + CimText.Nodes).Split('\n').Select(line => line.Split(' ')).Where(line => line.Length > 2),
        ];
        string[] values = ["0", "-1", "1e308", "1e-320", "NaN", "true", "false", .. lines.Select(line => line[1])];
        Survives(Solved, Bytes(lines), random => Bytes(lines.Where(_ => random.Chance(0.98)).Select(line => Changed(line, random))));

        string[] Changed(string[] line, RandomStream random) =>
            [
                random.Chance(0.01) ? random.Pick(lines)[0] : line[0],
                line[1],
                .. line[2..].Select(word => random.Chance(0.02) ? word[..(word.IndexOfAny(['=', '>']) + 1)] + random.Pick(values) : word),
            ];

        static byte[] Bytes(IEnumerable<string[]> lines) =>
            Encoding.UTF8.GetBytes(CimText.Xml(string.Join('\n', lines.Select(line => string.Join(' ', line)))));
    }

    [Theory]
    [InlineData("zip")]
    [InlineData("mat")]
    [InlineData("packed mat")]
    public void A_mutated_binary_grid_is_read_or_refused(string kind)
    {
        var mat = new MatBytes();
        var intact = kind switch
        {
            "zip" => CimText.Zip(("eq.xml", CimText.Xml(CimText.Equipment)), ("tp.xml", CimText.Xml(CimText.Nodes))),
            "mat" => mat.File(mat.Struct("mpc", mat.Case)),
            _ => mat.File(mat.Compressed(mat.Struct("mpc", mat.Case))),
        };
        Survives(
            GridFile.Read,
            intact,
            random =>
                WithAnyByte(WithAnyByte(intact[..(random.Chance(0.1) ? 1 + random.Next(intact.Length) : intact.Length)], random), random)
        );
    }

    private static FlowResult Solved(InputSource source) => LoadFlow.SolveWithControls(GridFile.Read(source), Check.Stop);

    private static void Survives(Func<InputSource, object> read, byte[] intact, Func<RandomStream, byte[]> mutate)
    {
        read(InputSource.FromBytes("input", intact));
        var refused = 0;
        Check.ForAll(
            Cases,
            random =>
            {
                try
                {
                    read(InputSource.FromBytes("input", mutate(random)));
                }
                catch (InputException error)
                {
                    Assert.All(error.Problems, problem => Assert.NotNull(problem.Source));
                    refused++;
                }
            }
        );
        Assert.InRange(refused, 1, Cases);
    }

    private static byte[] Mutated(string text, RandomStream random)
    {
        List<string> pieces = [.. Piece().Matches(text).Select(match => match.Value)];
        for (var edits = 1 + random.Next(3); edits > 0 && pieces.Count > 0; edits--)
        {
            var at = random.Next(pieces.Count);
            var length = Math.Min(pieces.Count - at, 1 + random.Next(30));
            pieces = random.Next(8) switch
            {
                0 => pieces[..at],
                1 => [.. pieces[..at], .. pieces[(at + length)..]],
                2 => [.. pieces[..(at + length)], .. pieces[at..]],
                3 => [.. pieces[..at], random.Pick(pieces), .. pieces[(at + 1)..]],
                _ => [.. pieces[..at], random.Pick(Oddities), .. pieces[(at + 1)..]],
            };
        }

        var bytes = Encoding.UTF8.GetBytes(string.Concat(pieces));
        return bytes.Length > 0 && random.Chance(0.1) ? WithAnyByte(bytes, random) : bytes;
    }

    private static byte[] WithAnyByte(byte[] bytes, RandomStream random)
    {
        bytes[random.Next(bytes.Length)] = (byte)random.Next(256);
        return bytes;
    }

    private static string Sample(string name) => InputSource.FromSample(name)!.ReadText();

    private static string Fixture(string name) =>
        File.ReadAllText(Path.Combine(Shared.Checkout, "tests", "Gridwarden.Tests", "Fixtures", name));

    [GeneratedRegex(@"\d{4}-\d\d-\d\d|[\w.]+| +|[\s\S]")]
    private static partial Regex Piece();
}
