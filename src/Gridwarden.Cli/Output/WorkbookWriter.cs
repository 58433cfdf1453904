using Gridwarden.Views;
using SpreadCheetah;
using SpreadCheetah.Styling;
using SpreadCheetah.Worksheets;

namespace Gridwarden.Cli.Output;

/// <summary>Writes tables as the sheets of an .xlsx file.</summary>
internal static class WorkbookWriter
{
    private const int WidestColumn = 60;

    public static bool IsNamedBy(string path) => path.EndsWith(".xlsx", StringComparison.OrdinalIgnoreCase);

    public static void Write(string path, IEnumerable<ValueTable> tables) =>
        OutputFile.WriteBytes(path, stream => WriteAsync(stream, tables).GetAwaiter().GetResult());

    private static async Task WriteAsync(Stream stream, IEnumerable<ValueTable> tables)
    {
        await using var book = await Spreadsheet.CreateNewAsync(stream);
        var bold = book.AddStyle(new Style { Font = { Bold = true } });
        foreach (var table in tables)
        {
            var labels = table.AsText().Labels;
            await book.StartWorksheetAsync(table.Title, LayoutOf(table, labels));
            await book.AddHeaderRowAsync(labels, bold);
            foreach (var row in table.Rows)
            {
                await book.AddRowAsync(Array.ConvertAll(row, CellOf));
            }
        }

        await book.FinishAsync();
    }

    private static DataCell CellOf(Value value) => value.Number is { } number ? new(number) : new(value.Text == "" ? null : value.Text);

    private static WorksheetOptions LayoutOf(ValueTable table, string[] labels)
    {
        var layout = new WorksheetOptions { FrozenRows = 1 };
        foreach (var (column, label) in labels.Index())
        {
            var longest = table.Rows.Select(row => row[column].Text).Append(label).Max(text => text.Length);
            layout.Column(column + 1).Width = Math.Min(longest, WidestColumn) + 2;
        }

        return layout;
    }
}
