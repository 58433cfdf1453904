using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>Reads one export: finds its clock and its load from the first rows, reads all, and mends the series.</summary>
internal sealed class ExportReader(Table table, LoadExportOptions options)
{
    private const int SampledRows = 2000;

    private readonly List<string> notes = [];

    private InputSource Source => table.Source;

    public LoadProfile Read()
    {
        List<Row> sample = [.. Rows().Take(SampledRows)];
        var clock = sample.Count > 0 ? new ExportClock(table, sample, Rows(), options) : throw NoRows();
        var numeric = LoadColumn.Numeric(table, sample, clock.Columns);
        var load = options.Column is { } name ? Position(name) : LoadColumn.Choose(table, sample, numeric);
        var heading = table.Headings[load];
        var caveat = Heading.QuantityOf(heading) switch
        {
            Quantity.Forecast => ", which is a forecast",
            Quantity.Other => ", which by its heading is not load",
            _ => "",
        };
        notes.AddRange([$"the load is the column {Words.Quote(heading)}{caveat}, and the time is {clock.Name}.", .. clock.Notes()]);

        var readings = OneSeries(clock, load, [.. Enumerable.Range(0, table.Headings.Count).Except([.. clock.Columns, .. numeric, load])]);
        var period = (readings.Count == 1 ? options.Period ?? clock.Period : null) ?? Resampler.PeriodOf(readings);
        var scale = Heading.MegawattsPerUnit(heading) / (Heading.IsEnergy(heading) ? period.TotalHours : 1);
        if (scale != 1)
        {
            notes.Add(Invariant($"by the unit in its heading, the load was multiplied by {scale:G6} to give MW."));
        }

        var shift = MarksEnds(clock, readings, period) && period <= TimeSpan.FromDays(1) ? period : TimeSpan.Zero;
        var points = new Resampler(Source, notes).Resample(
            readings.ConvertAll(row => row with { Time = row.Time - shift, Mw = row.Mw * scale }),
            period
        );
        return new LoadProfile(Source.Name, [.. points], [.. notes]);
    }

    /// <summary>The rows that are of load, and of those the total's.</summary>
    private List<LoadReading> OneSeries(ExportClock clock, int load, int[] labels)
    {
        var headings = Array.ConvertAll(labels, at => table.Headings[at]);
        var chosen = options.Filter is (var column, not "*") ? table.Headings[Position(column)] : null;
        var saysLoad = options.Column is not null || Heading.IsLoad(table.Headings[load]);
        var readings = Readings(clock, load, labels);

        // Rows chosen by a type's code are chosen by its name too, which stands in another column.
        var isSettled = chosen is not null && readings.DistinctBy(reading => reading.Labels).Count() == 1;
        readings = isSettled ? readings : new RowTypes(Source, headings, notes).KeepLoad(readings, saysLoad, chosen);
        return new Areas(Source, headings, notes).Merge(readings, mayAdd: options.Filter is not null);
    }

    /// <summary>
    /// Where nothing says, times that run from just after one midnight up to another suggest it. That decides for periods
    /// under an hour. Hourly files are often cut at any hour, so there it is only pointed out.
    /// </summary>
    private bool MarksEnds(ExportClock clock, List<LoadReading> readings, TimeSpan period)
    {
        var (first, last) = (readings.Min(reading => reading.Time), readings.Max(reading => reading.Time));
        var seemsTo =
            clock.MarksEnds is null && period <= TimeSpan.FromHours(1) && first.TimeOfDay == period && last.TimeOfDay == TimeSpan.Zero;
        var marksEnds = clock.MarksEnds ?? (seemsTo && period < TimeSpan.FromHours(1));
        if (seemsTo)
        {
            var advice = marksEnds
                ? "If each is a start, say --stamps start"
                : "They were taken as starts. If each is an end, say --stamps end";
            notes.Add($"the times run from one period after midnight up to midnight, as the ends of periods do. {advice}.");
        }

        if (marksEnds)
        {
            notes.Add("each time is the end of its period, and has been moved to the start.");
        }
        return marksEnds;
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
        return rows.Where(row => value == "*" || Label(row[at]).Equals(Label(value), StringComparison.OrdinalIgnoreCase));

        static string Label(string text) => Row.AsIdentifier(NameText.Fold(text));
    }

    private List<LoadReading> Readings(ExportClock clock, int load, int[] labelColumns)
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
            var labels = Array.ConvertAll(labelColumns, at => NameText.Clean(row[at]));
            var key = string.Join('\n', labels);
            labelSets.TryAdd(key, labels);
            rows.Add((row.Line, stamp.Value, LoadIn(row, load), labelSets[key]));
        }

        if (remark is not null)
        {
            notes.Add($"the rows from line {remark.Line} on have no time, and were left out.");
        }

        var order = options.DateOrder ?? DateOrderOf(rows.Select(row => (row.Line, row.Stamp)));
        return rows.ConvertAll(row => new LoadReading(row.Line, Resolve(row.Stamp, order, row.Line), row.Mw, row.Labels));
    }

    private static double LoadIn(Row row, int position)
    {
        if (LoadColumn.IsMissing(row[position]))
        {
            return double.NaN;
        }

        return row.Number(position) is < 1e12 and var mw ? mw : throw row.Bad(position, "a load");
    }

    private DateTimeOffset Resolve(Timestamp stamp, DateOrder order, int line)
    {
        var first = order == DateOrder.DayFirst ? "day" : "month";
        return stamp.Resolve(order)?.ToUniversalTime()
            ?? throw Source.Error(line, $"there is no such date with the {first} first, as in the rest of the file.");
    }

    private DateOrder DateOrderOf(IEnumerable<(int Line, Timestamp Stamp)> rows)
    {
        var open = rows.Where(row => row.Stamp.Order is null && row.Stamp.First != row.Stamp.Second);
        if (open.Select(row => row.Stamp.CertainOrder).FirstOrDefault(order => order is not null) is { } certain)
        {
            return certain;
        }

        if (open.FirstOrDefault() is not { Line: > 0 } first)
        {
            return DateOrder.DayFirst;
        }

        throw Source.Error(
            first.Line,
            $"no date in the file settles whether {first.Stamp.First}/{first.Stamp.Second} has the day or the month first. "
                + "Say which with --date-order day-first or month-first."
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
