using System.Text;
using System.Text.Json;
using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>Reads the tables under "network" in a RAWX file's JSON, keeping the line of each row.</summary>
internal ref struct RawxParser
{
    private readonly InputSource source;
    private readonly ReadOnlySpan<byte> bytes;
    private Utf8JsonReader json;
    private int counted;
    private int line = 1;
    private long cells;

    private RawxParser(InputSource source, ReadOnlySpan<byte> bytes)
    {
        this.source = source;
        this.bytes = bytes;
        json = new(
            bytes,
            new()
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                MaxDepth = Limits.Nesting,
            }
        );
    }

    public static Dictionary<string, RawxTable> Parse(InputSource source, string text)
    {
        try
        {
            return new RawxParser(source, Encoding.UTF8.GetBytes(text)).ParseFile();
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw source.Error(
                (int?)(error as JsonException)?.LineNumber + 1,
                $"this is not valid JSON, or is nested more than {Limits.Nesting} deep. Was the RAWX file cut short or edited?"
            );
        }
    }

    private Dictionary<string, RawxTable> ParseFile()
    {
        Dictionary<string, RawxTable> tables = new(StringComparer.OrdinalIgnoreCase);
        Expect(JsonTokenType.StartObject, "an object");
        while (NextProperty() is { } part)
        {
            if (!part.Equals("network", StringComparison.OrdinalIgnoreCase))
            {
                json.Skip();
                continue;
            }

            Expect(JsonTokenType.StartObject, "an object of tables");
            while (NextProperty() is { } name)
            {
                if (!tables.TryAdd(name, ParseTable(name)))
                {
                    throw source.Error(Line(), $"the table {Words.Quote(name)} appears twice.");
                }
            }
        }

        return tables;
    }

    private RawxTable ParseTable(string name)
    {
        var table = new RawxTable(source);
        Expect(JsonTokenType.StartObject, "a table, with 'fields' and 'data'");
        while (NextProperty()?.ToLowerInvariant() is { } part)
        {
            if (part is not ("fields" or "data"))
            {
                json.Skip();
                continue;
            }

            Expect(JsonTokenType.StartArray, "a list");
            json.Read();
            if (part == "fields")
            {
                ParseFields(table);
            }
            else
            {
                ParseRows(table);
            }
        }

        // Values beyond the fields mean that the others may stand under the wrong names.
        var bad = table.Rows.Find(row => row.Cells.Length > table.Fields.Count);
        if (bad.Table is not null && !name.StartsWith("sub", StringComparison.Ordinal))
        {
            throw source.Error(
                bad.Line,
                $"the row has {bad.Cells.Length} values, but the table {Words.Quote(name)} names {table.Fields.Count} fields."
            );
        }

        return table;
    }

    private void ParseFields(RawxTable table)
    {
        foreach (var field in ParseCells())
        {
            if (!table.Fields.TryAdd(field.Text, table.Fields.Count))
            {
                throw source.Error(Line(), $"the field {Words.Quote(field.Text)} appears twice.");
            }
        }
    }

    /// <summary>A table of settings has its one row bare.</summary>
    private void ParseRows(RawxTable table)
    {
        if (json.TokenType is not (JsonTokenType.StartArray or JsonTokenType.EndArray))
        {
            table.Rows.Add(new(table, Line(), ParseCells()));
            return;
        }

        for (; json.TokenType != JsonTokenType.EndArray; json.Read())
        {
            var start =
                json.TokenType == JsonTokenType.StartArray ? Line() : throw source.Error(Line(), "a row must be a list in brackets.");
            json.Read();
            table.Rows.Add(new(table, start, ParseCells()));
        }
    }

    /// <summary>From the current token to the end of its list.</summary>
    private RawField[] ParseCells()
    {
        List<RawField> found = [];
        for (Count(); json.TokenType != JsonTokenType.EndArray; json.Read(), Count())
        {
            found.Add(
                json.TokenType switch
                {
                    JsonTokenType.String => json.GetString()!.Trim() is [_, ..] text ? new(text, true) : new("", false),
                    JsonTokenType.Number => new(Encoding.UTF8.GetString(json.ValueSpan), false),
                    JsonTokenType.Null => new("", false),
                    _ => throw source.Error(Line(), "a value must be a number, a text or null."),
                }
            );
        }

        return [.. found];
    }

    private void Count()
    {
        if (++cells > Limits.RawxValues)
        {
            throw source.Error(Line(), Invariant($"the file has more than {Limits.RawxValues:N0} values, which is the limit."));
        }
    }

    private string? NextProperty() => json.Read() && json.TokenType == JsonTokenType.PropertyName ? json.GetString() : null;

    private void Expect(JsonTokenType type, string what)
    {
        if (!json.Read() || json.TokenType != type)
        {
            throw source.Error(Line(), $"RAWX needs {what} here.");
        }
    }

    private int Line()
    {
        line += bytes[counted..(int)json.TokenStartIndex].Count((byte)'\n');
        counted = (int)json.TokenStartIndex;
        return line;
    }
}
