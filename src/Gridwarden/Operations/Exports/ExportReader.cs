using Gridwarden.Input;

namespace Gridwarden.Operations.Exports;

/// <summary>Reads one export: finds its clock and its load from the first rows, reads all, and mends the series.</summary>
internal sealed class ExportReader(Table table, LoadExportOptions options)
{
    private const int SampledRows = 2000;

    private readonly List<string> notes = [];

    private InputSource Source => table.Source;

    public LoadProfile Read()
    {
        List<Row> sample = [.. Rows().Take(SampledRows)];
        var clock = sample.Count > 0 ? new ExportClock(table, sample) : throw NoRows();
        var numeric = LoadColumn.Numeric(table, sample, clock.Columns);
        var load = options.Column is { } name ? Position(name) : LoadColumn.Choose(table, sample, numeric);
        var heading = table.Headings[load];
        notes.Add(
            $"the load is the column {Words.Quote(heading)}{(Heading.IsForecast(heading) ? ", which is a forecast" : "")}, "
                + $"and the time is {clock.Name}."
        );
        notes.AddRange(clock.IsLocal ? ["the times have no offset from UTC, and are kept as written."] : []);

        int[] labels = [.. Enumerable.Range(0, table.Headings.Count).Except([.. clock.Columns, .. numeric, load])];
        var areas = new Areas(Source, [.. labels.Select(at => table.Headings[at])], notes);
        var readings = areas.Merge(Readings(clock, load, labels), mayAdd: options.Filter is not null);
        var period = Mending.PeriodOf(readings);
        var scale = Heading.MegawattsPerUnit(heading) / (Heading.IsEnergy(heading) ? period.TotalHours : 1);
        notes.AddRange(scale != 1 ? [Invariant($"by the unit in its heading, the load was multiplied by {scale:G6} to give MW.")] : []);
        notes.AddRange(clock.MarksEnds ? ["each time is the end of its period, and has been moved to the start."] : []);

        var shift = clock.MarksEnds && period <= TimeSpan.FromDays(1) ? period : TimeSpan.Zero;
        var points = new Mending(Source, notes).Mend(
            readings.ConvertAll(row => row with { Time = row.Time - shift, Mw = row.Mw * scale }),
            period
        );
        return new LoadProfile(Source.Name, [.. points], [.. notes]);
    }

    /// <summary>The rows that pass the filter. Joined files repeat their header.</summary>
    private IEnumerable<Row> Rows()
    {
        var rows = table.Rows().Where(row => !row.Cells.SequenceEqual(table.Headings));
        if (options.Filter is not var (column, value))
        {
            return rows;
        }

        var at = Position(column);
        return rows.Where(row =>
            value == "*" || Row.AsIdentifier(row[at]).Equals(Row.AsIdentifier(value), StringComparison.OrdinalIgnoreCase)
        );
    }

    private List<Reading> Readings(ExportClock clock, int load, int[] labelColumns)
    {
        List<(int Line, Timestamp Stamp, double Mw, string[] Labels)> rows = [];
        Dictionary<string, string[]> labelSets = [];
        Row? remark = null;
        foreach (var row in Rows())
        {
            var stamp = clock.TryRead(row);
            if (stamp is null && rows.Count > 0 && clock.IsRemark(row))
            {
                remark ??= row;
                continue;
            }

            // Remarks may only follow the data. Among it, one is a row that has lost its time.
            if (stamp is null || remark is not null)
            {
                throw clock.Bad(remark ?? row);
            }

            row.RefuseExtraCells();
            var labels = Array.ConvertAll(labelColumns, at => row[at]);
            var key = string.Join('\n', labels);
            labelSets.TryAdd(key, labels);
            var mw =
                LoadColumn.IsMissing(row[load]) ? double.NaN
                : row.Number(load) is < 1e12 and var value ? value
                : throw row.Bad(load, "a load");
            rows.Add((row.Line, stamp.Value, mw, labelSets[key]));
        }

        notes.AddRange(remark is null ? [] : [$"the rows from line {remark.Line} on have no time, and were left out."]);
        var order = options.DateOrder ?? DateOrderOf(rows.Select(row => (row.Line, row.Stamp)));
        return rows.ConvertAll(row => new Reading(
            row.Line,
            row.Stamp.Resolve(order)?.ToUniversalTime()
                ?? throw Source.Error(
                    row.Line,
                    $"there is no such date with the {(order == DateOrder.DayFirst ? "day" : "month")} first, as in the rest of the file."
                ),
            row.Mw,
            row.Labels
        ));
    }

    private DateOrder DateOrderOf(IEnumerable<(int Line, Timestamp Stamp)> rows)
    {
        var open = rows.Where(row => row.Stamp.Order is null && row.Stamp.First != row.Stamp.Second);
        return open.Select(row => row.Stamp.CertainOrder).FirstOrDefault(order => order is not null)
            ?? (
                open.FirstOrDefault() is { Line: > 0 } first
                    ? throw Source.Error(
                        first.Line,
                        $"no date in the file settles whether {first.Stamp.First}/{first.Stamp.Second} has the day or the month first. "
                            + "Say which with --date-order day-first or month-first."
                    )
                    : DateOrder.DayFirst
            );
    }

    private int Position(string name) =>
        table.Headings.Index().Where(heading => heading.Item == name).Select(heading => (int?)heading.Index).FirstOrDefault()
        ?? table.PositionOf(new Column(name))
        ?? throw Source.Error(
            table.HeaderLine,
            $"there is no column {Words.Quote(name)}. There are {Words.List(table.Headings.Select(h => Words.Quote(h)), most: 30)}."
        );

    private InputException NoRows()
    {
        if (options.Filter is not var (column, value))
        {
            return Source.Error(table.HeaderLine, "there are no rows under the header.");
        }

        var values = table.Rows().Select(row => Words.Quote(row[Position(column)])).Distinct();
        return Source.Error(null, $"no row has {column}={value}. That column holds {Words.List(values, most: 30)}.");
    }
}
