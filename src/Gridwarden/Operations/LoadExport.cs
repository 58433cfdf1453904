using Gridwarden.Input;

namespace Gridwarden.Operations;

/// <summary>Settles what a load export leaves open.</summary>
public sealed record LoadExportOptions
{
    /// <summary>The heading of the column that holds the load.</summary>
    public string? Column { get; init; }

    /// <summary>Keeps only the rows that have this value in this column.</summary>
    public (string Column, string Value)? Filter { get; init; }

    /// <summary>How to read a date such as 01/02/2024, if no date in the file settles it.</summary>
    public DateOrder? DateOrder { get; init; }
}

/// <summary>Reads a system operator's export of load: a column of times, and a column of MW.</summary>
public static class LoadExport
{
    private static readonly Column Load = new("mw", "load", "load mw", "demand");

    /// <summary>Reads an export.</summary>
    /// <exception cref="InputException">A row is bad, or the file can be read in more than one way.</exception>
    public static LoadProfile Read(InputSource source, LoadExportOptions? options = null)
    {
        options ??= new LoadExportOptions();
        using var table = Table.Open(source, cells => cells.Length > 1 && cells.Any(NamesTime), "a column of times and a column of load");
        var filter = options.Filter is { } wanted ? Position(table, wanted.Column) : (int?)null;
        List<Row> rows = [.. table.Rows().Where(row => filter is null || row[filter.Value].Equals(options.Filter!.Value.Value, StringComparison.OrdinalIgnoreCase))];
        if (rows.Count == 0)
        {
            throw source.Error(table.HeaderLine, filter is null ? "there are no rows under the header." : "no row passes --load-filter.");
        }

        // Local time repeats an hour in autumn and skips one in spring, so UTC is better where both are given.
        var time = table.Headings.Index().Where(heading => NamesTime(heading.Item))
            .MaxBy(heading => heading.Item.Contains("utc", StringComparison.OrdinalIgnoreCase)).Index;
        var load = options.Column is { } name ? Position(table, name) : LoadPosition(table, rows[0]);
        var stamps = rows.ConvertAll(row => Timestamp.Parse(row[time]) ?? throw row.Bad(time, "a date and time"));
        var order = options.DateOrder ?? stamps.Select(stamp => stamp.CertainOrder).FirstOrDefault(found => found is not null)
            ?? throw rows[0].Error($"{Words.Quote(rows[0][time])} could have the day or the month first. Say which with --date-order.");

        SortedDictionary<DateTimeOffset, double> points = [];
        foreach (var (row, stamp) in rows.Zip(stamps))
        {
            row.RefuseExtraCells();
            var when = stamp.Resolve(order) ?? throw row.Bad(time, "a real date, in the same order as the others");
            if (!points.TryAdd(when, row.Number(load) is > 0 and var mw ? mw : throw row.Bad(load, "a load above 0")))
            {
                throw row.Error($"{Words.Time(when)} appears again. If the rows are for several areas, choose one with --load-filter COLUMN=VALUE.");
            }
        }

        return new LoadProfile(source.Name, [.. points.Select(point => new LoadPoint(point.Key, point.Value))], []);
    }

    private static bool NamesTime(string heading) => Column.Key(heading) is var key && (key.Contains("time") || key.Contains("date"));

    private static int Position(Table table, string name) => table.PositionOf(new Column(name))
        ?? throw table.Source.Error(table.HeaderLine, $"there is no column {Words.Quote(name)}. There are {Words.List(table.Headings.Select(h => Words.Quote(h)))}.");

    private static int LoadPosition(Table table, Row sample)
    {
        int[] numeric = [.. Enumerable.Range(0, table.Headings.Count).Where(position => table.Numbers.Parse(sample[position]) is not null)];
        return table.PositionOf(Load) ?? (numeric is [var only] ? only : throw table.Source.Error(
            table.HeaderLine,
            $"say which column is the load with --load-column. These hold numbers: {Words.List(numeric.Select(at => Words.Quote(table.Headings[at])))}."));
    }
}
