using Gridwarden.Input;

namespace Gridwarden.Grids.Psse;

/// <summary>One table of a RAWX file: the names of its fields, and its rows.</summary>
internal sealed class RawxTable(InputSource source)
{
    private ILookup<string, RawxRow>? groups;

    public InputSource Source => source;

    public Dictionary<string, int> Fields { get; } = new(StringComparer.OrdinalIgnoreCase);

    public List<RawxRow> Rows { get; } = [];

    /// <summary>The rows that belong to one row of another table. A table has one such field.</summary>
    public IEnumerable<RawxRow> RowsWith(string field, string value) => (groups ??= Rows.ToLookup(row => row[field].Text))[value];
}

internal readonly record struct RawxRow(RawxTable Table, int Line, RawField[] Cells)
{
    /// <summary>A field, which is empty if the table or the row lacks it.</summary>
    public RawField this[string field] => Table.Fields.TryGetValue(field, out var at) && at < Cells.Length ? Cells[at] : new("", false);

    public RawRecord Record(string[] fields)
    {
        var row = this;
        return new(Table.Source, Line, [.. fields.Select(field => row[field])])
        {
            FieldNames = fields,
            Name = this["name"].Text is [_, ..] name ? name : null,
        };
    }
}
