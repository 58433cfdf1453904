using System.IO.Compression;
using ClosedXML.Excel;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;
using Gridwarden.Operations;

namespace Gridwarden.Tests.Input.Workbooks;

public class WorkbookTests
{
    private static readonly Grid SixBus = GridFile.Open("six_bus");

    internal static byte[] Workbook(params XLCellValue[][][] sheets)
    {
        using var book = new XLWorkbook();
        foreach (var rows in sheets)
        {
            var sheet = book.AddWorksheet();
            foreach (var (row, column, value) in rows.SelectMany((cells, row) => cells.Select((value, column) => (row, column, value))))
            {
                sheet.Cell(row + 1, column + 1).Value = value;
            }
        }

        using var bytes = new MemoryStream();
        book.SaveAs(bytes);
        return bytes.ToArray();
    }

    [Fact]
    public void Finds_the_sheet_and_the_header_and_warns_of_a_rival()
    {
        List<string> warnings = [];
        var book = Workbook(
            [
                ["Notes"],
            ],
            [
                ["Our PMUs"],
                [],
                [Blank.Value, "Bus", "ID", "prior"],
                [Blank.Value, 2, 7, 0.125],
                [],
                [Blank.Value, "3.0", " Zürich ", "0,5"],
            ],
            [
                ["bus"],
                [1],
            ]
        );
        Assert.Equal(
            [new Pmu("7", 2) { Prior = 0.125 }, new Pmu("Zürich", 3) { Prior = 0.5 }],
            PmuTable.Read(InputSource.FromBytes("book", book, warning => warnings.Add(warning.Message)), SixBus).AsEnumerable()
        );
        Assert.Contains("read the sheet 'Sheet2', and not 'Sheet3'", Assert.Single(warnings));
    }

    [Fact]
    public void Dates_times_and_numbers_keep_their_values()
    {
        var (day, start) = (new DateTime(2025, 2, 1), new DateTimeOffset(2025, 2, 1, 1, 0, 0, TimeSpan.Zero));
        LoadPoint[] expected = [new(start, 1.234), new(start.AddHours(1), 2.5)];
        byte[][] books =
        [
            Workbook([
                ["time", "mw"],
                [day.AddHours(1).AddMilliseconds(-3), 1.234],
                [day.AddHours(2), "2,5"],
            ]),
            Workbook([
                ["date", "time", "mw"],
                [day, TimeSpan.FromHours(1), 1.234],
                [day, TimeSpan.FromHours(2), 2.5],
            ]),
        ];
        Assert.All(books, book => Assert.Equal(expected, LoadExport.Read(InputSource.FromBytes("book", book)).Points.AsEnumerable()));
    }

    [Fact]
    public void An_error_in_a_cell_is_no_blank() => Check.Refused("line 3: column 'prior' holds '#DIV/0!'", () => Pmus(
                Workbook([
                    ["bus", "prior"],
                    [],
                    [1, XLError.DivisionByZero],
                ])
            ));

    [Fact]
    public void A_formula_without_its_value_is_no_blank()
    {
        using var book = new XLWorkbook();
        var sheet = book.AddWorksheet();
        sheet.Cell("A1").InsertData(new object[][] { ["bus", "prior"], [1] });
        sheet.Cell("B2").FormulaA1 = "1/4";
        using MemoryStream bare = new(),
            calculated = new();
        book.SaveAs(bare);
        Check.Refused("line 2: column 'prior' holds 'a formula saved without its value'", () => Pmus(bare.ToArray()));
        book.SaveAs(calculated, validate: false, evaluateFormulae: true);
        Assert.Equal(0.25, Pmus(calculated.ToArray())[0].Prior);
    }

    [Fact]
    public void Refuses_what_is_no_whole_workbook()
    {
        var book = Workbook([
            ["bus"],
            [1],
        ]);
        Check.Refused("damaged or cut short", () => Pmus(book[..(book.Length / 2)]));
        Check.Refused("old .xls workbook", () => Pmus([0xD0, 0xCF, 0x11, 0xE0, 0, 0]));
        Check.Refused("no .xlsx workbook", () => Pmus(Zip("pmus.csv", megabytes: 1)));
    }

    [Fact]
    public void Refuses_a_huge_workbook_without_unpacking_it()
    {
        Check.Refused("unpacks to 40 MB", () => Pmus(Zip("xl/workbook.xml", megabytes: 40)));
        using var book = new XLWorkbook();
        book.AddWorksheet().Cell(1_000_000, 16_000).Value = "stray";
        using var bytes = new MemoryStream();
        book.SaveAs(bytes);
        Check.Refused("Look for a stray cell", () => Pmus(bytes.ToArray()));
    }

    [Fact]
    public void Refuses_a_huge_file_without_reading_it()
    {
        using var scratch = new Scratch();
        using (var sparse = File.Create(scratch["huge"]))
        {
            sparse.SetLength(Limits.TableBytes + 1);
        }

        Check.Refused("larger than 512 MB", () => GridFile.Open(scratch["huge"]));
        Check.Refused("larger than 1,024 MB", () => PmuTable.Read(InputSource.FromFile(scratch["huge"]), SixBus));
    }

    private static ImmutableArray<Pmu> Pmus(byte[] content) => PmuTable.Read(InputSource.FromBytes("book", content), SixBus);

    private static byte[] Zip(string name, int megabytes)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            using var entry = archive.CreateEntry(name).Open();
            entry.Write(new byte[megabytes << 20]);
        }

        return bytes.ToArray();
    }
}
