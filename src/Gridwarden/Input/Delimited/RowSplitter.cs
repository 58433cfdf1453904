using System.Text;

namespace Gridwarden.Input.Delimited;

/// <summary>
/// Splits delimited text into rows of cells. As in a spreadsheet, a quotation mark opens a cell only at its start, so the
/// inch mark in <c>19" rack</c> is a character like any other.
/// </summary>
internal sealed class RowSplitter(TextReader text, char separator, InputSource source)
{
    private readonly List<string> cells = [];
    private readonly StringBuilder quoted = new();
    private char[] buffer = new char[1 << 12];
    private int start;
    private int end;
    private int line;
    private int hiddenSeparators;
    private bool skipsLineFeed;

    /// <summary>The next row, which may be blank, or null at the end.</summary>
    public Record? Next()
    {
        if (!TryReadLine(out var rest))
        {
            return null;
        }

        var (first, mayHaveQuotes) = (line, rest.Contains('"'));
        if (!mayHaveQuotes && rest.Length >= UnsplitRow.LeastLength)
        {
            return new Record(first, new UnsplitRow(rest.ToString(), separator));
        }

        cells.Clear();
        hiddenSeparators = 0;
        for (; ; rest = rest[1..])
        {
            cells.Add(mayHaveQuotes && AfterPadding(rest) is ['"', ..] ? TakeQuoted(ref rest) : Record.Trimmed(TakePlain(ref rest)));
            if (rest.IsEmpty)
            {
                return new Record(first, [.. cells]) { HiddenSeparators = hiddenSeparators };
            }
        }
    }

    private ReadOnlySpan<char> AfterPadding(ReadOnlySpan<char> cell) =>
        cell.TrimStart(separator == '\t' ? " \u00A0\uFEFF" : " \t\u00A0\uFEFF");

    private ReadOnlySpan<char> TakePlain(scoped ref ReadOnlySpan<char> rest)
    {
        var cell = rest.IndexOf(separator) is >= 0 and var length ? rest[..length] : rest;
        rest = rest[cell.Length..];
        return cell;
    }

    private string TakeQuoted(ref ReadOnlySpan<char> rest)
    {
        var opening = line;
        quoted.Clear();
        rest = AfterPadding(rest)[1..];
        while (true)
        {
            var quote = rest.IndexOf('"');
            quoted.Append(quote < 0 ? rest : rest[..quote]);
            if (quote < 0)
            {
                quoted.Append('\n');
                if (quoted.Length > Limits.RowCharacters || !TryReadLine(out rest))
                {
                    throw source.Error(opening, "a quotation mark opens here and is never closed.");
                }
            }
            else if (rest[(quote + 1)..] is ['"', ..])
            {
                quoted.Append('"');
                rest = rest[(quote + 2)..];
            }
            else
            {
                rest = rest[(quote + 1)..];
                return Closed(TakePlain(ref rest), opening);
            }
        }
    }

    /// <summary>Text after the closing mark shows that the marks were the cell's own, as in <c>"Big" Creek</c>.</summary>
    private string Closed(ReadOnlySpan<char> after, int opening)
    {
        if (Record.Trimmed(after) == "")
        {
            var cell = quoted.ToString();
            hiddenSeparators += line > opening ? cell.AsSpan().Count(separator) : 0;
            return Record.Trimmed(cell);
        }

        return line == opening
            ? Record.Trimmed($"\"{quoted}\"{after}")
            : throw source.Error(
                opening,
                $"a quotation mark opens here and is never closed: the next one, on line {line}, does not end a cell."
            );
    }

    /// <summary>The line is valid until the next is read.</summary>
    private bool TryReadLine(out ReadOnlySpan<char> found)
    {
        if (skipsLineFeed && (start < end || Fill()) && buffer[start] == '\n')
        {
            start++;
        }

        var length = 0;
        do
        {
            var at = buffer.AsSpan((start + length)..end).IndexOfAny('\r', '\n');
            length = at < 0 ? end - start : length + at;
        } while (start + length == end && Fill());

        var hasBreak = start + length < end;
        found = buffer.AsSpan(start, length);
        skipsLineFeed = hasBreak && buffer[start + length] == '\r';
        (start, line) = (start + length + (hasBreak ? 1 : 0), line + 1);
        return hasBreak || length > 0;
    }

    /// <summary>Reads more after what is unread, and says whether there was any.</summary>
    private bool Fill()
    {
        if (end - start > Limits.RowCharacters)
        {
            throw source.Error(line + 1, "a row is longer than 16 million characters, which is the limit.");
        }

        if (end == buffer.Length)
        {
            var target = 2 * (end - start) > buffer.Length ? new char[2 * buffer.Length] : buffer;
            Array.Copy(buffer, start, target, 0, end - start);
            (buffer, start, end) = (target, 0, end - start);
        }

        var read = text.Read(buffer, end, buffer.Length - end);
        end += read;
        return read > 0;
    }
}
