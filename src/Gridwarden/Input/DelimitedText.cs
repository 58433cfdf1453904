using System.Text;
using nietras.SeparatedValues;

namespace Gridwarden.Input;

/// <summary>Reads CSV and its relatives as rows.</summary>
internal sealed class DelimitedText(Stream stream, InputSource source)
{
    private readonly Encoding encoding = TextEncoding.Detect(stream, source);

    /// <summary>One for each separator that the text might have.</summary>
    public Sheet[] Sheets() => [.. ",;\t|".Select(separator => new Sheet(null, separator, Records(separator)))];

    private IEnumerable<Record> Records(char separator)
    {
        stream.Position = 0;

        // A larger buffer would go on the large object heap, and a stream of small tables would keep forcing full collections.
        using var text = new StreamReader(stream, encoding, true, 1 << 12, leaveOpen: true);
        var options = new SepReaderOptions(new Sep(separator))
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
                yield return new Record(line, cells);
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
            throw source.Error(line, "a quotation mark opens here and is never closed.");
        }

        var cells = new string[row.ColCount];
        for (var i = 0; i < cells.Length; i++)
        {
            cells[i] = Record.Trimmed(row[i].Span);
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
            throw source.Error(null, "a row is longer than 16 million characters. Look for a stray quotation mark.");
        }
    }
}
