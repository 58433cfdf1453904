using Gridwarden.Input.Delimited;
using Gridwarden.Input.Workbooks;

namespace Gridwarden.Input;

/// <summary>Tells a header from a title above it, by its cells and those of the row under it.</summary>
internal delegate bool HeaderTest(string[] cells, string[] below);

/// <summary>
/// The one reader of tables, whether text or workbook. It finds the separator or the sheet, and the header, and streams
/// the rows. What the cells mean is up to the feature that owns the table.
/// </summary>
internal sealed class Table : IDisposable
{
    private const int RowsSearchedForHeader = 30;
    private const int CellsSampledForNumbers = 20_000;

    private readonly Stream stream;
    private readonly Workbook? workbook;
    private readonly Sheet sheet;
    private readonly bool isStreamed;
    private readonly Dictionary<Column, int?> positions = [];

    private Table(InputSource source, Stream stream, HeaderTest isHeader, string expected, bool isStreamed)
    {
        (Source, this.stream, this.isStreamed) = (source, stream, isStreamed);
        workbook = Workbook.Recognises(stream) ? new Workbook(stream, source) : null;
        var sheets = workbook?.Sheets() ?? new DelimitedText(stream, source).Sheets();
        var headed = Headed(sheets, isHeader);
        if (headed.Count == 0)
        {
            throw sheets.SelectMany(candidate => candidate.Records).FirstOrDefault() is { Line: > 0 } first
                ? source.Error(first.Line, $"no header row was found. It needs {expected}.")
                : source.Error(null, $"the file is empty. It needs a header row with {expected}.");
        }

        // The right separator gives the earliest header, and splits it into the most cells.
        (sheet, (HeaderLine, Headings)) = workbook is null
            ? headed.MinBy(found => (found.Header.Line, -found.Header.Cells.Length))
            : headed[0];
        if (workbook is not null && headed.Count > 1)
        {
            var others = Words.List(headed.Skip(1).Select(other => Words.Quote(other.Sheet.Name)), conjunction: "or");
            source.Warn(null, $"read the sheet {Words.Quote(sheet.Name)}, and not {others}, which could also be meant.");
        }

        Numbers = new NumberConvention(Rows().SelectMany(row => row.Cells).Take(CellsSampledForNumbers), sheet.Separator);
    }

    public InputSource Source { get; }

    public IReadOnlyList<string> Headings { get; }

    public int HeaderLine { get; }

    public NumberConvention Numbers { get; }

    /// <summary>Opens a table whose header is the first row that passes a test.</summary>
    /// <param name="source">The input.</param>
    /// <param name="isHeader">Tells the header from a title above it.</param>
    /// <param name="expected">What a header holds, for the message when there is none.</param>
    /// <param name="isStreamed">Whether the rows are used one at a time, so that there may be any number.</param>
    public static Table Open(InputSource source, HeaderTest isHeader, string expected, bool isStreamed = false)
    {
        var stream = source.OpenBytes(isStreamed ? long.MaxValue : Limits.TableBytes);
        try
        {
            return new Table(source, stream, isHeader, expected, isStreamed);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Reads a whole table of known columns, and reports all its bad rows together.</summary>
    public static List<T> Read<T>(InputSource source, Column[] required, Column[] optional, Func<Row, T> read)
    {
        using var table = Open(
            source,
            (cells, _) => required.All(column => column.IsIn(cells)),
            $"the {Words.Named("column", [.. required.Select(column => $"'{column.Name}'")])}"
        );
        table.WarnOfOtherColumns([.. required, .. optional]);
        return table.ReadAll(read);
    }

    /// <summary>A misspelt optional column would otherwise fall back to its default in silence.</summary>
    public void WarnOfOtherColumns(Column[] known)
    {
        var used = known.Select(PositionOf).ToHashSet();
        string[] unused = [.. Headings.Where((heading, at) => heading != "" && !used.Contains(at)).Select(h => Words.Quote(h))];
        if (unused.Length > 0)
        {
            Source.Warn(
                HeaderLine,
                $"ignored the {Words.Named("column", unused)}. This table takes {Words.List(known.Select(c => c.Name))}."
            );
        }
    }

    /// <summary>Reads every row, and reports all the bad ones together.</summary>
    public List<T> ReadAll<T>(Func<Row, T> read)
    {
        List<T> items = [];
        List<InputProblem> problems = [];
        foreach (var row in Rows().TakeWhile(_ => problems.Count < Limits.Problems))
        {
            try
            {
                row.RefuseExtraCells();
                WarnOfSwallowedRows(row);
                items.Add(read(row));
            }
            catch (InputException error)
            {
                problems.AddRange(error.Problems);
            }
        }

        InputException.ThrowIfAny(problems);
        if (items.Count == 0)
        {
            Source.Warn(HeaderLine, "there are no rows under the header.");
        }

        return items;
    }

    /// <summary>The rows under the header, without blank ones. Each enumeration reads the file anew.</summary>
    public IEnumerable<Row> Rows()
    {
        var count = 0L;
        foreach (var record in sheet.Records.Where(record => record.Line > HeaderLine))
        {
            if (!isStreamed && ++count > Limits.TableRows)
            {
                throw Source.Error(record.Line, Invariant($"the table has more than {Limits.TableRows:N0} rows, which is the limit."));
            }

            yield return new Row(this, record);
        }
    }

    public int? PositionOf(Column column)
    {
        if (!positions.TryGetValue(column, out var position))
        {
            positions[column] = position = column.PositionsIn(Headings) switch
            {
                [] => null,
                [var only] => only,
                _ => throw Source.Error(HeaderLine, $"the column '{column.Name}' appears more than once."),
            };
        }

        return position;
    }

    public void Dispose()
    {
        workbook?.Dispose();
        stream.Dispose();
    }

    /// <summary>Two ditto marks in one column make a valid cell of all the rows between them.</summary>
    private void WarnOfSwallowedRows(Row row)
    {
        if (row.HiddenSeparators >= Math.Max(1, Headings.Count - 1))
        {
            Source.Warn(row.Line, "a cell in quotation marks runs on over lines that look like rows. They were read as that cell's text.");
        }
    }

    /// <summary>In text the earliest header wins, so under another separator there is no need to look beyond it.</summary>
    private static List<(Sheet Sheet, Record Header)> Headed(Sheet[] sheets, HeaderTest isHeader)
    {
        List<(Sheet Sheet, Record Header)> headed = [];
        foreach (var sheet in sheets)
        {
            var lastLine = sheet.Name is null && headed.Count > 0 ? headed[^1].Header.Line : int.MaxValue;
            if (HeaderOf(sheet, isHeader, lastLine) is { Line: > 0 } header)
            {
                headed.Add((sheet, header));
            }
        }

        return headed;
    }

    private static Record HeaderOf(Sheet sheet, HeaderTest isHeader, int lastLine)
    {
        Record? previous = null;
        try
        {
            foreach (var record in sheet.Records.Take(RowsSearchedForHeader + 1))
            {
                if (previous is { } candidate && isHeader(candidate.Cells, record.Cells))
                {
                    return candidate;
                }

                if (record.Line > lastLine)
                {
                    return default;
                }

                previous = record;
            }
        }
        catch (InputException) when (sheet.Name is null)
        {
            // Under the wrong separator, a quotation mark can seem never to close. Under the right one, the rows will say so.
        }

        return previous is { } last && isHeader(last.Cells, []) ? last : default;
    }
}
