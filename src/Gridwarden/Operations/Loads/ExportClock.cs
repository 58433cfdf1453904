using System.Globalization;
using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>
/// Finds where an export keeps its times: in one column, or as a date in one or three beside a time of day or a count of
/// periods, and perhaps a part of the hour.
/// </summary>
internal sealed partial class ExportClock
{
    private const int SampledRows = 200;
    private const int MostPeriodsInADay = 300;

    private readonly Table table;
    private readonly IReadOnlyList<Row> sample;
    private readonly DateColumns? splitDate;
    private readonly int date;
    private readonly int? hour;
    private readonly CountedPeriods? counted;
    private readonly (int Column, int First, TimeSpan Length)? partOfHour;
    private readonly TimeSpan? statedOffset;

    /// <param name="table">The export.</param>
    /// <param name="sample">Its first rows.</param>
    /// <param name="rows">All its rows, which are read only if periods are counted.</param>
    /// <param name="options">What the user has settled.</param>
    public ExportClock(Table table, IReadOnlyList<Row> sample, IEnumerable<Row> rows, LoadExportOptions options)
    {
        (this.table, this.sample) = (table, sample);
        int[] dated = [.. Holding(cell => Parse(cell) is not null)];
        splitDate = dated.Any(HasTimeOfDay) ? null : DateColumns.Find(Headings);
        date = splitDate?.Day ?? BestOf(dated);
        hour = HasTimeOfDay(date) ? null : FindHour();
        if (hour is { } at && !sample.Any(row => TimeOfDay(row[at]) is not null))
        {
            partOfHour = FindPartOfHour(at);
            counted = new CountedPeriods(
                Headings[at],
                Counts(rows, at),
                partOfHour is null ? options : options with { Period = TimeSpan.FromHours(1) }
            );
        }

        int[] used = [.. splitDate?.All ?? [date], .. new[] { hour, partOfHour?.Column }.OfType<int>()];
        (Columns, Name) = ([.. dated.Union(used)], Words.List(used.Select(column => Words.Quote(Headings[column]))));
        statedOffset = Heading.OffsetOf(Headings[hour ?? date]) ?? Heading.OffsetOf(Headings[date]);
        IsLocal = !sample.Any(row => TryRead(row)?.Offset is not null);
        MarksEnds = counted is not null ? false : options.StampsEndPeriods ?? SaysItMarksEnds();
    }

    /// <summary>Every column that tells the time, used or not.</summary>
    public int[] Columns { get; }

    public string Name { get; }

    /// <summary>Whether a time is the end of its period, as in "hour ending 24:00". Null if nothing says.</summary>
    public bool? MarksEnds { get; }

    public bool IsLocal { get; }

    /// <summary>The length of the periods, where they are counted.</summary>
    public TimeSpan? Period => partOfHour is null ? counted?.Length : null;

    private IReadOnlyList<string> Headings => table.Headings;

    /// <summary>A time, or the start of an interval. A mark of summer time after it is dropped.</summary>
    public static Timestamp? Parse(string cell) => Timestamp.Parse(Bare(cell));

    public IEnumerable<string> Notes()
    {
        if (IsLocal)
        {
            yield return "the times have no offset from UTC, and are kept as written.";
        }

        if (counted is not null)
        {
            yield return counted.Note;
        }

        if (counted?.ClockChanges is > 0 and var days)
        {
            yield return $"on {Words.Count(days, "day")} of 23 or 25 hours, the periods were put at the wall clock's times.";
        }
    }

    public Timestamp? TryRead(Row row)
    {
        if (DateOf(row) is not { } stamp)
        {
            return null;
        }

        var time = hour is { } at ? TimeIn(row, at, stamp) : stamp.Time;
        return time is null ? null : stamp with { Time = time.Value, Offset = stamp.Offset ?? statedOffset };
    }

    /// <summary>Why a row's time cannot be read.</summary>
    public InputException Bad(Row row)
    {
        if (hour is not { } at || DateOf(row) is null)
        {
            const string OfSplitDate = "a day that makes a date with the year and the month";
            return row.Bad(date, splitDate is null ? "a date and time, such as 2025-07-01 13:00" : OfSplitDate);
        }

        return partOfHour is var (column, _, _) && Count(row[column]) is null
            ? row.Bad(column, "a whole number")
            : row.Bad(at, "an hour, a period of the day or a time of day");
    }

    /// <summary>Whether a row is no data at all, such as a total or a remark under the table.</summary>
    public bool IsRemark(Row row) => row[date] is not [>= '0' and <= '9', ..];

    private static TimeSpan? TimeOfDay(string cell) =>
        cell.Contains(':') ? Timestamp.Parse(string.Create(CultureInfo.InvariantCulture, $"2000-01-01 {Bare(cell)}"))?.Time : null;

    private static string Bare(string cell) =>
        cell.Length > 100 ? "" : Suffix().Replace(Interval().Match(cell) is { Success: true } dash ? cell[..dash.Index] : cell, "");

    private IEnumerable<int> Holding(Func<string, bool> fits) =>
        Enumerable
            .Range(0, Headings.Count)
            .Where(at => 2 * sample.Take(SampledRows).Count(row => fits(row[at])) >= Math.Min(SampledRows, sample.Count));

    private bool HasTimeOfDay(int at) => sample.Any(row => Parse(row[at])?.Time > TimeSpan.Zero);

    /// <summary>Local time repeats an hour in autumn and skips one in spring, so UTC is better where both are given.</summary>
    private int BestOf(int[] dated)
    {
        return dated.Length > 0
            ? dated.MaxBy(at => (HasTimeOfDay(at), HasOffset(at), !Heading.IsEnd(Headings[at])))
            : throw sample[0].Error("no column holds dates, such as 2025-07-01 13:00 or 01/07/2025.");

        bool HasOffset(int at) => Heading.IsUtc(Headings[at]) || sample.Any(row => Parse(row[at])?.Offset is not null);
    }

    /// <summary>A time of day before a count, an hour before a period, and one on the date's own clock before another.</summary>
    private int? FindHour()
    {
        var counts = Holding(cell => Count(cell) is not null)
            .Where(at => !Heading.IsLoad(Headings[at]) && (Heading.IsHour(Headings[at]) || Heading.IsPeriod(Headings[at])))
            .OrderByDescending(at => Heading.IsHour(Headings[at]));
        return Holding(cell => TimeOfDay(cell) is not null)
            .OrderBy(at => Heading.IsEnd(Headings[at]))
            .Concat(counts)
            .OrderByDescending(at => Heading.IsUtc(Headings[at]) == Heading.IsUtc(Headings[date]))
            .Cast<int?>()
            .FirstOrDefault();
    }

    /// <summary>Beside an hour, a column of minutes, or one that counts the hour's 2, 4, 6 or 12 intervals from 1.</summary>
    private (int Column, int First, TimeSpan Length)? FindPartOfHour(int hourColumn)
    {
        foreach (var at in Holding(cell => Count(cell) is not null).Where(at => at != hourColumn && Heading.IsHour(Headings[hourColumn])))
        {
            var counts = sample.Select(row => Count(row[at])).OfType<int>().ToList();
            if (Heading.IsOnly(Headings[at], "minute minutes min minuto"))
            {
                return (at, 0, TimeSpan.FromMinutes(1));
            }

            if (Heading.IsPeriod(Headings[at]) && counts.Min() == 1 && counts.Max() is 2 or 4 or 6 or 12 && VariesWithinAnHour(at))
            {
                return (at, 1, TimeSpan.FromHours(1) / counts.Max());
            }
        }

        return null;

        bool VariesWithinAnHour(int at) =>
            sample.GroupBy(row => (row[date], row[hourColumn])).Any(rows => rows.DistinctBy(row => row[at]).Count() > 1);
    }

    private bool? SaysItMarksEnds()
    {
        var at = hour ?? date;
        if (Heading.IsStart(Headings[at]) || sample.Any(row => Interval().IsMatch(row[at])))
        {
            return false;
        }

        var endsByConvention = HasTimeOfDay(at) && Heading.IsEndByConvention(Headings[at]);
        return Heading.IsEnd(Headings[at]) || endsByConvention || sample.Any(row => TryRead(row)?.Time == TimeSpan.FromDays(1))
            ? true
            : null;
    }

    private IEnumerable<(Timestamp Day, int Count)> Counts(IEnumerable<Row> rows, int at) =>
        from row in rows
        let day = DateOf(row)
        let count = Count(row[at])
        where day is not null && count is not null
        select (day.Value, count.Value);

    private Timestamp? DateOf(Row row) => splitDate is null ? Parse(row[date]) : splitDate.Read(row.Cells);

    /// <summary>An X or a star marks the hour that autumn repeats.</summary>
    private int? Count(string cell) =>
        table.Numbers.Parse(cell.TrimEnd('X', '*')) is >= 0 and <= MostPeriodsInADay and var count && double.IsInteger(count)
            ? (int)count
            : null;

    private TimeSpan? TimeIn(Row row, int at, Timestamp day)
    {
        if (counted is null)
        {
            return TimeOfDay(row[at]) ?? Count(row[at]) * TimeSpan.FromHours(1);
        }

        var start = Count(row[at]) is { } count ? counted.StartOf(day, count) : (TimeSpan?)null;
        start += partOfHour is var (column, first, length) ? (Count(row[column]) - first) * length : TimeSpan.Zero;
        return start >= TimeSpan.Zero && start <= TimeSpan.FromDays(1) ? start : null;
    }

    [GeneratedRegex(@"\s[-–]\s|(?<=^\d\d?:\d\d)-")]
    private static partial Regex Interval();

    [GeneratedRegex(@"\s*(\*|\(?\b(?!GMT)[A-Z]{2,3}T\)?)$")]
    private static partial Regex Suffix();
}
