using System.Text;
using Gridwarden.Input;
using Gridwarden.Input.Delimited;

namespace Gridwarden.Tests.Input;

public class TableTests
{
    private static readonly Column Name = new("name", "site");
    private static readonly Column Value = new("value_mw");

    [Theory]
    [InlineData("name,value_mw\nÅs,1234.5\nb,7\n")]
    [InlineData("name,value_mw\r\nÅs,1234.5\r\nb,7")]
    [InlineData("name,value_mw\rÅs,1234.5\rb,7\r")]
    [InlineData("name\tvalue_mw\nÅs\t1234.5\nb\t7.0\n")]
    [InlineData("sep=;\nname;value_mw\nÅs;1234,5\nb;7\n")]
    [InlineData("name;value_mw\nÅs;1.234,5\nb;7,0\n")]
    [InlineData("name;value_mw\nÅs;1 234,5\nb;7\n")]
    [InlineData("\"name\",\"value_mw\"\n\"Ås\",\"1,234.5\"\n\"b\",\"7\"\n")]
    [InlineData("name,value_mw\nÅs,\"$1,234.50\"\nb,7 €\n")]
    [InlineData("Our sites, 2025\n\n Value (MW) , SITE ,\n 1234.5 , Ås ,\n,,\n\n7e0,b,\n\u001A")]
    public void Reads_a_table_however_it_was_saved(string text) => Assert.Equal([("Ås", 1234.5), ("b", 7)], Read(Check.Text(text)));

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1252, false)]
    public void Reads_each_encoding(int codePage, bool marked)
    {
        using var scratch = new Scratch();
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        File.WriteAllBytes(scratch["t.csv"], [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("name,value_mw\nÅs €,2\n")]);
        Assert.Equal([("Ås €", 2)], Read(InputSource.FromFile(scratch["t.csv"])));
    }

    [Theory]
    [InlineData("name;value_mw\na;1.234\nb;0,5\n", 1234)]
    [InlineData("name;value_mw\na;1.234\nb;0.5\n", 1.234)]
    [InlineData("name;value_mw\na;1,234\n", 1.234)]
    [InlineData("name,value_mw\na,\"1,234\"\n", 1234)]
    public void An_ambiguous_number_follows_its_file(string text, double expected) =>
        Assert.Equal(expected, Read(Check.Text(text))[0].Value);

    [Theory]
    [InlineData("", "input: the file is empty")]
    [InlineData("a,1\nb,2\n", "input, line 1: no header row was found. It needs the columns 'name' and 'value_mw'")]
    [InlineData("name,value_mw\na,1,5\n", "line 2: the row has 3 cells, but the header has 2")]
    [InlineData("name,value_mw\na,NaN\n", "line 2: column 'value_mw' holds 'NaN'. It needs a number")]
    [InlineData("name,value_mw\n\"a\nb\",1\nc\n", "line 4: this row needs a value in the column 'value_mw'")]
    [InlineData("name,value_mw\na,1\n\"b,2\nc,3\n", "line 3: a quotation mark opens here")]
    [InlineData("name,value_mw,Name\na,1,b\n", "line 1: the column 'name' appears more than once")]
    [InlineData("name\tvalue_mw\na\t1,234\n", "before decimals or between thousands")]
    [InlineData("name;value_mw\na;1.100\n", "before decimals or between thousands")]
    [InlineData("name,value_mw\na,\"1\n2\"\n", "holds '1 2'")]
    public void Refuses_with_line_and_cause(string text, string message) => Check.Refused(message, () => Read(Check.Text(text)));

    [Fact]
    public void Lists_every_bad_row() =>
        Assert.Equal(
            [2, 5],
            Assert
                .Throws<InputException>(() => Read(Check.Text("name,value_mw\na,x\nb,1\n\nc,y\n")))
                .Problems.Select(problem => problem.Line)
        );

    [Fact]
    public void Warns_of_a_column_that_it_ignores()
    {
        List<string> warnings = [];
        Read(Check.Text("name,value_mw,colour\na,1,red\n", warnings));
        Assert.Contains("line 1: ignored the column 'colour'", Assert.Single(warnings));
    }

    [Fact]
    public void Warns_of_names_that_differ_only_by_a_slip()
    {
        List<string> warnings = [];
        Check.Text("", warnings).WarnOfNearTwins("router", ["east", "R1.1", "R11", "east", "East."]);
        Assert.Contains("the routers 'east' and 'East.' are spelt nearly alike", Assert.Single(warnings));
    }

    [Theory]
    [InlineData("7.0", "7")]
    [InlineData("1.2E+01", "12")]
    [InlineData("1E5", "1E5")]
    [InlineData("7.10", "7.10")]
    public void A_spreadsheet_s_number_is_the_same_name(string cell, string name) => Assert.Equal(name, Row.AsIdentifier(cell));

    [Fact]
    public void A_long_row_has_the_cells_of_one_that_is_split_at_once() =>
        Check.ForAll(50, random =>
        {
            string[] kinds = ["", " ", "0", " 1\u00A0", "-12.5", "1.234", "1e3", "a b", "\uFEFF7"];
            var line = string.Join(';', Enumerable.Range(0, UnsplitRow.LeastLength).Select(_ => random.Pick(kinds)));

            // A quotation mark makes the reader split a row.
            var source = Check.Text($"a;b\nx;{line}\n\"x\";{line}\n{new string(';', 3000)}\n");
            using var table = Table.Open(source, (cells, _) => cells is ["a", "b"], "");
            var rows = table.Rows().ToList();
            Assert.Equal(2, rows.Count);
            Assert.Equal(rows[1].Cells, Enumerable.Range(0, rows[0].Length).Select(position => rows[0][position]));
            Assert.Equal(rows[1].Cells, rows[0].Cells);
        });

    [Fact]
    public void A_failed_write_leaves_the_old_file_and_nothing_else()
    {
        using var scratch = new Scratch();
        var path = scratch.Write("out.csv", "old");
        Assert.Throws<InputException>(() => OutputFile.Write(path, writer =>
            {
                writer.Write(new string('x', 1 << 20));
                throw new InputException("half way");
            }));
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(scratch.Folder))));
    }

    private static List<(string Name, double Value)> Read(InputSource source) =>
        Table.Read(source, [Name, Value], [], row => (row.Text(Name), row.Number(Value)));
}
