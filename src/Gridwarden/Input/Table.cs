using System.Text;
using nietras.SeparatedValues;

namespace Gridwarden.Input;

/// <summary>
/// The one reader of delimited tables. It finds the encoding, the separator and the header, and streams the rows.
/// What the cells mean is up to the feature that owns the table.
/// </summary>
internal sealed class Table : IDisposable
{
    private const int RowsSearchedForHeader = 30;
    private const int CellsSampledForNumbers = 20_000;
    private static readonly char[] Separators = [',', ';', '\t', '|'];

    private readonly Stream stream;
    private readonly Encoding encoding;
    private readonly char separator;
    private readonly Dictionary<Column, int?> positions = [];

    private Table(InputSource source, Stream stream, Func<string[], bool> isHeader, string expected)
    {
        Source = source;
        this.stream = stream;
        encoding = TextEncoding.Detect(stream, source);

        // The right separator gives the earliest header, and splits it into the most cells.
        var header = Separators
            .SelectMany(candidate => Records(candidate)
                .Take(RowsSearchedForHeader)
                .Where(record => isHeader(record.Cells))
                .Take(1)
                .Select(record => (Separator: candidate, record.Line, record.Cells)))
            .OrderBy(found => found.Line)
            .ThenByDescending(found => found.Cells.Length)
            .FirstOrDefault();
        if (header.Cells is null)
        {
            throw Records(',').Select(record => record.Line).FirstOrDefault() is > 0 and var firstLine
                ? source.Error(firstLine, $"no header row was found. It needs {expected}.")
                : source.Error(null, $"the file is empty. It needs a header row with {expected}.");
        }

        (separator, HeaderLine, Headings) = header;
        Numbers = new NumberConvention(Rows().SelectMany(row => row.Cells).Take(CellsSampledForNumbers), separator);
    }

    public InputSource Source { get; }

    public IReadOnlyList<string> Headings { get; }

    public int HeaderLine { get; }

    public NumberConvention Numbers { get; }

    /// <summary>Opens a table whose header is the first row that passes a test.</summary>
    /// <param name="source">The input.</param>
    /// <param name="isHeader">Tells the header from a title above it.</param>
    /// <param name="expected">What a header holds, for the message when there is none.</param>
    public static Table Open(InputSource source, Func<string[], bool> isHeader, string expected)
    {
        var stream = source.OpenBytes();
        try
        {
            return new Table(source, stream, isHeader, expected);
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
            cells => required.All(column => column.IsIn(cells)),
            $"the {Words.Named("column", [.. required.Select(column => $"'{column.Name}'")])}");

        // A misspelt optional column would otherwise fall back to its default in silence.
        Column[] known = [.. required, .. optional];
        var used = known.Select(table.PositionOf).ToHashSet();
        string[] unused = [.. table.Headings.Where((heading, at) => heading != "" && !used.Contains(at)).Select(h => Words.Quote(h))];
        if (unused.Length > 0)
        {
            source.Warn(
                table.HeaderLine,
                $"ignored the {Words.Named("column", unused)}. This table takes {Words.List(known.Select(c => c.Name))}.");
        }

        return table.ReadAll(read);
    }

    /// <summary>Reads every row, and reports all the bad ones together.</summary>
    public List<T> ReadAll<T>(Func<Row, T> read)
    {
        const int MostProblems = 200;
        List<T> items = [];
        List<InputProblem> problems = [];
        foreach (var row in Rows().TakeWhile(_ => problems.Count < MostProblems))
        {
            try
            {
                row.RefuseExtraCells();
                items.Add(read(row));
            }
            catch (InputException error)
            {
                problems.AddRange(error.Problems);
            }
        }

        InputException.ThrowIfAny(problems);
        return items;
    }

    /// <summary>The rows under the header, without blank ones. Each enumeration reads the file anew.</summary>
    public IEnumerable<Row> Rows() => Records(separator)
        .Where(record => record.Line > HeaderLine)
        .Select(record => new Row(this, record.Line, record.Cells));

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

    public void Dispose() => stream.Dispose();

    private IEnumerable<(int Line, string[] Cells)> Records(char delimiter)
    {
        stream.Position = 0;
        using var text = new StreamReader(stream, encoding, true, 1 << 16, leaveOpen: true);
        var options = new SepReaderOptions(new Sep(delimiter))
        {
            HasHeader = false,
            DisableColCountCheck = true,
            Unescape = true,
            Trim = SepTrim.All,
        };
        using var reader = Guarded(() => options.From(text));

        // Sep's own line numbers are off by one on the first row of a file without a header.
        for (var line = 1; Guarded(reader.MoveNext); line++)
        {
            var (cells, innerBreaks) = Current(reader, line);
            if (cells.Any(cell => cell != ""))
            {
                yield return (line, cells);
            }

            line += innerBreaks;
        }
    }

    private (string[] Cells, int InnerBreaks) Current(SepReader reader, int line)
    {
        var row = reader.Current;
        var innerBreaks = Math.Max(row.Span.Count('\n'), row.Span.Count('\r'));
        if (innerBreaks > 0 && row.Span.Count('"') % 2 == 1)
        {
            throw Source.Error(line, "a quotation mark opens here and is never closed.");
        }

        var cells = new string[row.ColCount];
        for (var i = 0; i < cells.Length; i++)
        {
            // Old exports end with a Ctrl-Z, and joined files carry byte-order marks in the middle.
            cells[i] = row[i].Span.Trim("\u001A\uFEFF\u200B").Trim().ToString();
        }

        return (cells, innerBreaks);
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException)
        {
            throw Source.Error(null, "a row is longer than 16 million characters. Look for a stray quotation mark.");
        }
    }
}
