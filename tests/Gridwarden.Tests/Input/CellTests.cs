using ClosedXML.Excel;
using Gridwarden.Input;

namespace Gridwarden.Tests.Input;

/// <summary>Quotation marks, merged cells, and names that only look the same.</summary>
public class CellTests
{
    [Theory]
    [InlineData("1,19\" rack\n2,x\n3,19\" rack", "19\" rack|x|19\" rack")]
    [InlineData("1,\"Big\" Creek\n2, \"a, \"\"b\"\"\" ", "\"Big\" Creek|a, \"b\"")]
    [InlineData("1,\"two\r\nlines\"\r2,\"\"", "two\nlines|")]
    public void A_quotation_mark_opens_only_at_the_start_of_a_cell(string rows, string cells) =>
        Assert.Equal(cells.Split('|'), Rows(Check.Text($"a,b\n{rows}")).Select(row => row[1]));

    [Fact]
    public void Whatever_is_quoted_properly_comes_back() =>
        Check.ForAll(
            60,
            random =>
            {
                string Letter(int _) => random.Pick(["x", ",", "\"", "\n", ";", "é"]);
                string Cell() => $"<{string.Concat(Enumerable.Range(0, random.Next(random.Chance(0.02) ? 9000 : 6)).Select(Letter))}>";
                string[][] rows = [.. Enumerable.Range(0, 200).Select(_ => new[] { Cell(), Cell() })];
                var text = rows.Select(row => string.Join(',', row.Select(cell => $"\"{cell.Replace("\"", "\"\"")}\"")));
                Assert.Equal(rows, Rows(Check.Text(string.Join(random.Pick(["\n", "\r\n", "\r"]), text.Prepend("a,b")))));
            }
        );

    [Fact]
    public void A_stray_mark_never_swallows_rows_in_silence()
    {
        List<string> warnings = [];
        Rows(Check.Text("a,b\n1,\"\n2,\"\n3,x", warnings));
        Assert.Contains("line 2: a cell in quotation marks runs on over lines that look like rows", Assert.Single(warnings));
        Check.Refused("line 2: a quotation mark opens here and is never closed", () => Rows(Check.Text("a,b\n1,\"tall\n2,19\" rack")));
    }

    [Fact]
    public void A_merged_cell_counts_for_each_row_but_a_title_or_a_tall_header_does_not()
    {
        using var book = new XLWorkbook();
        var sheet = book.AddWorksheet();
        foreach (var (range, value) in new[] { ("A1:B1", "Title"), ("A2:A3", "a"), ("B2:B3", "b"), ("B4:B5", "no"), ("A6:B6", "7") })
        {
            sheet.Range(range).Merge().FirstCell().Value = value;
        }

        (sheet.Cell("A4").Value, sheet.Cell("A5").Value, sheet.Cell("A7").Value) = (1, 2, 3);
        using var bytes = new MemoryStream();
        book.SaveAs(bytes);
        Assert.Equal(
            [
                ["1", "no"],
                ["2", "no"],
                ["7", "7"],
                ["3", ""],
            ],
            Rows(InputSource.FromBytes("input", bytes.ToArray()))
        );
    }

    [Theory]
    [InlineData("yard\u00A0works", "yard works")]
    [InlineData("\u200Eyard wo\u00ADrks\u2060", "yard works")]
    [InlineData("\uFF32\uFF11", "R1")]
    [InlineData("Zu\u0308rich\u2011Su\u0308d", "Zürich-Süd")]
    [InlineData("\uFB01eld \u2161", "field II")]
    [InlineData("\uFF76\uFF9E", "\u30AC")]
    public void Names_that_look_the_same_are_the_same(string written, string plain) => Assert.Equal(plain, NameText.Clean(written));

    [Theory]
    [InlineData(new byte[] { 0x5A, 0xFC, 0x72 }, "Zür", 0)]
    [InlineData(new byte[] { 0xC3, 0xEE, 0xEB, 0xE0 }, "Ãîëà", 1)]
    [InlineData(new byte[] { 0xC3, 0xBC, 0xC3, 0xA9, 0x20, 0x92 }, "üé \uFFFD", 1)]
    public void A_doubtful_encoding_gets_a_warning(byte[] cell, string text, int warnings)
    {
        var warned = 0;
        Assert.Equal(text, Rows(InputSource.FromBytes("input", [.. "a,b\n1,"u8, .. cell], _ => warned++))[0][1]);
        Assert.Equal(warnings, warned);
    }

    private static List<string[]> Rows(InputSource source) =>
        Table.Read<string[]>(source, [new("a"), new("b")], [], row => [row[0], row[1]]);
}
