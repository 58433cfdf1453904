using System.Text;

namespace Gridwarden.Input.Delimited;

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
        var splitter = new RowSplitter(text, separator, source);
        while (splitter.Next() is { } record)
        {
            if (!record.IsBlank)
            {
                yield return record;
            }
        }
    }
}
