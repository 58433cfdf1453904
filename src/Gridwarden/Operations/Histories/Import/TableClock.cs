using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>Reads when each row of an operator's table starts, from one column or from several.</summary>
internal sealed class TableClock
{
    private static readonly Column Stamp = new(
        "time",
        "timestamp",
        "datetime",
        "date time",
        "snapshot",
        "interval start",
        "period start",
        "start time",
        "time stamp",
        "start"
    );
    private static readonly Column Date = new("date", "day date", "operating day", "trade date", "delivery date", "settlement date");
    private static readonly Column Year = new("year");
    private static readonly Column Month = new("month");
    private static readonly Column Day = new("day");
    private static readonly Column Hour = new("hour", "hour beginning", "hour start", "hr");
    private static readonly Column HourEnding = new("hour ending", "he", "hour end");
    private static readonly Column Minute = new("minute", "min");
    private static readonly Column Period = new("period", "interval", "settlement period", "period of day");

    private static readonly int[] PeriodsInADay = [24, 48, 96, 144, 288, 1440];

    private readonly Table table;
    private readonly int? stamp;
    private readonly int? timeOfDay;
    private readonly DateOrder order;
    private readonly TimeSpan? statedOffset;
    private readonly TimeSpan? assumedOffset;

    /// <summary>What is added to a row's own time to give its start, and for a numbered period its length.</summary>
    private readonly TimeSpan toStart;
    private readonly TimeSpan periodLength;

    /// <param name="table">Is read once, to settle what single rows leave open.</param>
    /// <param name="options">The user's word on dates and offsets.</param>
    public TableClock(Table table, ImportOptions options)
    {
        var (headings, first) = (table.Headings, table.Rows().First());
        this.table = table;
        int[] stamps = [.. Enumerable.Range(0, headings.Count).Where(at => Timestamp.Parse(first[at]) is not null)];
        stamp = stamps.Length == 0 ? null : stamps.MaxBy(at => Merit(headings[at]));
        timeOfDay = Enumerable.Range(0, headings.Count).Cast<int?>().FirstOrDefault(at => ParseTimeOfDay(first[at!.Value]) is not null);
        Column[] parts = [Year, Month, Day, Hour, HourEnding, Minute, Period];
        Positions = [.. stamps, .. parts.Select(table.PositionOf).Append(timeOfDay).OfType<int>()];

        IsSplit = stamp is not { } date || table.Rows().All(row => Timestamp.Parse(row[date])?.Time == TimeSpan.Zero);
        var timeColumn = IsSplit ? timeOfDay : stamp;
        (statedOffset, assumedOffset) = (OffsetStatedBy(timeColumn) ?? OffsetStatedBy(stamp), options.UtcOffset);
        order = options.DateOrder ?? CertainOrder();
        HasOffsets = statedOffset is not null || (stamp is { } at && Timestamp.Parse(first[at])!.Value.Offset is not null);
        if (timeColumn is not { } position)
        {
            (toStart, periodLength) = Numbering();
        }
        else if (MarksEnds(headings[position]))
        {
            toStart = -LengthEndedBy(headings[position]);
        }
    }

    /// <summary>The columns that hold times, used or not.</summary>
    public HashSet<int> Positions { get; }

    /// <summary>Whether the table says how its times stand to UTC.</summary>
    public bool HasOffsets { get; }

    /// <summary>How its times were read, where that was not plain.</summary>
    public string? Note
    {
        get
        {
            if (toStart == default)
            {
                return null;
            }

            return periodLength == default
                ? "its times end their periods, and were moved to the start."
                : Invariant($"period 1 is taken to start at midnight, and each to last {periodLength.TotalMinutes} minutes.");
        }
    }

    /// <summary>Whether the date stands apart from the time of day. A spreadsheet writes a bare date as its midnight.</summary>
    private bool IsSplit { get; }

    public static bool IsHeader(string[] cells, string[] below) =>
        cells.Length > 1
        && !cells.Any(cell => Timestamp.Parse(cell) is not null)
        && ((Year.IsIn(cells) && Month.IsIn(cells) && Day.IsIn(cells)) || below.Any(cell => Timestamp.Parse(cell) is not null));

    public DateTimeOffset StartOf(Row row) => AsWritten(row) + toStart;

    private static bool MarksEnds(string heading) => Heading.IsEnd(heading) || Heading.IsEndByConvention(heading);

    /// <summary>Of several stamps, one in UTC is best, and one that starts its period.</summary>
    private static int Merit(string heading) =>
        (Heading.IsUtc(heading) ? 4 : 0) + (MarksEnds(heading) ? 0 : 2) + (Stamp.IsIn([heading]) || Date.IsIn([heading]) ? 1 : 0);

    private static TimeSpan? ParseTimeOfDay(string text) =>
        text.Contains(':') && Timestamp.Parse($"2000-01-01 {text}") is { Offset: null } parsed ? parsed.Time : null;

    private TimeSpan? OffsetStatedBy(int? column) => column is { } at ? Heading.OffsetOf(table.Headings[at]) : null;

    private DateTimeOffset AsWritten(Row row)
    {
        var time = stamp is { } position ? Stamped(row, position) : Dated(row);
        return IsSplit ? time + TimeOfDay(row) : time;
    }

    private DateTimeOffset Stamped(Row row, int position)
    {
        var parsed = Timestamp.Parse(row[position]) ?? throw row.Bad(position, "a date and time, such as 2025-07-01T13:00:00Z");
        if (statedOffset is null && assumedOffset is null && parsed.Offset is null == HasOffsets)
        {
            throw row.Error(
                "some of the table's times have an offset from UTC and some do not. Give that of the others with --utc-offset."
            );
        }

        var time = (parsed with { Offset = parsed.Offset ?? statedOffset ?? assumedOffset }).Resolve(order);
        return time ?? throw row.Bad(position, "a date that exists");
    }

    private DateTimeOffset Dated(Row row)
    {
        var offset = statedOffset ?? assumedOffset;
        var date = new Timestamp(row.Integer(Year), row.Integer(Month), row.Integer(Day), DateOrder.MonthFirst, default, offset);
        return date.Resolve(DateOrder.MonthFirst) ?? throw row.Error("its year, month and day are no date.");
    }

    private TimeSpan TimeOfDay(Row row)
    {
        if (timeOfDay is { } position)
        {
            return ParseTimeOfDay(row[position]) ?? throw row.Bad(position, "a time of day, such as 13:00");
        }

        return Part(row, Hour, 24) * TimeSpan.FromHours(1)
            + Part(row, HourEnding, 24) * TimeSpan.FromHours(1)
            + Part(row, Minute, 59) * TimeSpan.FromMinutes(1)
            + (periodLength == default ? default : Part(row, Period, PeriodsInADay[^1]) * periodLength);
    }

    private int Part(Row row, Column column, int most)
    {
        var value = table.PositionOf(column) is null ? 0 : row.Integer(column);
        return value >= 0 && value <= most
            ? value
            : throw row.Bad(column, Invariant($"a number from 0 to {most}"));
    }

    private DateOrder CertainOrder()
    {
        if (stamp is not { } position)
        {
            return DateOrder.MonthFirst;
        }

        return table.Rows().Select(row => Timestamp.Parse(row[position])?.CertainOrder).FirstOrDefault(found => found is not null)
            ?? throw table.Source.Error(table.HeaderLine, "its dates could have the day or the month first. Say which with --date-order.");
    }

    /// <summary>Hours and periods may count from 0 or from 1, and only a whole day's rows show which.</summary>
    private (TimeSpan ToStart, TimeSpan PeriodLength) Numbering()
    {
        if (table.PositionOf(HourEnding) is not null)
        {
            return (-TimeSpan.FromHours(1), default);
        }

        if (Array.Find([Hour, Period], counting => table.PositionOf(counting) is not null) is not { } column)
        {
            return default;
        }

        var (least, most) = (int.MaxValue, 0);
        foreach (var number in table.Rows().Select(row => row.Integer(column)))
        {
            (least, most) = (Math.Min(least, number), Math.Max(most, number));
        }
        if (column == Hour && (least == 0) != (most == 24))
        {
            return (least == 0 ? default : -TimeSpan.FromHours(1), default);
        }

        if (column == Period && least is 0 or 1 && PeriodsInADay.Contains(most - least + 1))
        {
            var length = TimeSpan.FromDays(1) / (most - least + 1);
            return (-least * length, length);
        }

        throw table.Source.Error(
            table.HeaderLine,
            $"the column '{column.Name}' runs from {least} to {most}, which does not show when each one starts. "
                + "Give at least a whole day with no change of clocks, head it 'hour ending', or use a column of timestamps."
        );
    }

    /// <summary>The shortest step between the times as they are written. Under a heading that says hours, it is at most one.</summary>
    private TimeSpan LengthEndedBy(string heading)
    {
        var times = table.Rows().Select(AsWritten).Distinct().Take(1000).Order().ToList();
        List<TimeSpan> lengths = [.. TimeSteps.Between(times)];
        if (Heading.IsHour(heading))
        {
            lengths.Add(TimeSpan.FromHours(1));
        }

        return lengths.Count > 0
            ? lengths.Min()
            : throw table.Source.Error(table.HeaderLine, "its one time ends a period, and nothing shows how long that is.");
    }
}
