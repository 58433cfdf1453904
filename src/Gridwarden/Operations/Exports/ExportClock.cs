using System.Globalization;
using System.Text.RegularExpressions;
using Gridwarden.Input;

namespace Gridwarden.Operations.Exports;

/// <summary>Finds where an export keeps its times: in one column, or as a date beside an hour.</summary>
internal sealed partial class ExportClock
{
    private readonly Table table;
    private readonly int date;
    private readonly int? hour;

    /// <summary>The length of the periods, where the hour column counts them rather than tells the time.</summary>
    private readonly TimeSpan counted;

    public ExportClock(Table table, IReadOnlyList<Row> sample)
    {
        this.table = table;
        var headings = table.Headings;
        int[] dated = [.. Holding(cell => Parse(cell) is not null)];

        // Local time repeats an hour in autumn and skips one in spring, so UTC is better where both are given.
        date =
            dated.Length > 0
                ? dated.MaxBy(at =>
                    (
                        HasTimeOfDay(at),
                        Heading.IsUtc(headings[at]) || sample.Any(row => Parse(row[at])?.Offset is not null),
                        !Heading.IsEnd(headings[at])
                    )
                )
                : throw sample[0].Error("no column holds dates, such as 2025-07-01 13:00 or 01/07/2025.");
        if (!HasTimeOfDay(date))
        {
            var counts = Holding(cell => table.Numbers.Parse(cell) is >= 0 and <= 300 and var count && double.IsInteger(count))
                .Where(at => Heading.IsHour(headings[at]));
            hour = Holding(cell => TimeOfDay(cell) is not null).Concat(counts).Cast<int?>().FirstOrDefault();
        }

        Columns = [.. dated, .. hour is { } used ? new[] { used } : []];
        double[] numbers = [.. sample.Select(row => hour is null ? null : table.Numbers.Parse(row[hour.Value])).OfType<double>()];
        counted = TimeSpan.FromMinutes(
            numbers.DefaultIfEmpty().Max() switch
            {
                <= 25 => 60,
                <= 50 => 30,
                <= 100 => 15,
                _ => 5,
            }
        );
        MarksEnds =
            Heading.IsEnd(headings[hour ?? date])
            || (numbers.Length > 0 && numbers.Min() > 0)
            || sample.Any(row => TryRead(row)?.Time == TimeSpan.FromDays(1));
        MarksEnds &= !sample.Any(row => Interval().IsMatch(row[hour ?? date]));
        IsLocal = !Heading.IsUtc(headings[date]) && !sample.Any(row => TryRead(row)?.Offset is not null);

        IEnumerable<int> Holding(Func<string, bool> fits) =>
            Enumerable
                .Range(0, headings.Count)
                .Where(at => 2 * sample.Take(200).Count(row => fits(row[at])) >= Math.Min(200, sample.Count));

        bool HasTimeOfDay(int at) => sample.Any(row => Parse(row[at])?.Time > TimeSpan.Zero);
    }

    /// <summary>Every column that tells the time, used or not.</summary>
    public int[] Columns { get; }

    /// <summary>Whether a time is the end of its period, as in "hour ending 24:00".</summary>
    public bool MarksEnds { get; }

    public bool IsLocal { get; }

    public string Name => Words.List(new[] { date, hour }.OfType<int>().Select(at => Words.Quote(table.Headings[at])));

    /// <summary>A time, or the start of an interval. A mark of summer time after it is dropped.</summary>
    public static Timestamp? Parse(string cell) => Timestamp.Parse(Bare(cell));

    public Timestamp? TryRead(Row row)
    {
        if (Parse(row[date]) is not { } stamp || hour is not { } at)
        {
            return Parse(row[date]);
        }

        var time = TimeOfDay(row[at])
            ?? (table.Numbers.Parse(row[at].TrimEnd('X', '*')) is >= 0 and <= 300 and var count ? count * counted : null);
        return time is null ? null : stamp with { Time = time.Value };
    }

    public InputException Bad(Row row) =>
        hour is { } at && Parse(row[date]) is not null
            ? row.Bad(at, "an hour or a time of day")
            : row.Bad(date, "a date and time, such as 2025-07-01 13:00");

    /// <summary>Whether a row is no data at all, such as a total or a remark under the table.</summary>
    public bool IsRemark(Row row) => row[date] is not [>= '0' and <= '9', ..];

    private static TimeSpan? TimeOfDay(string cell) =>
        cell.Contains(':') ? Timestamp.Parse(string.Create(CultureInfo.InvariantCulture, $"2000-01-01 {Bare(cell)}"))?.Time : null;

    private static string Bare(string cell) =>
        cell.Length > 100 ? "" : Suffix().Replace(Interval().Match(cell) is { Success: true } dash ? cell[..dash.Index] : cell, "");

    [GeneratedRegex(@"\s[-–]\s|(?<=^\d\d?:\d\d)-")]
    private static partial Regex Interval();

    [GeneratedRegex(@"\s*(\*|\(?\b(?!GMT)[A-Z]{2,3}T\)?)$")]
    private static partial Regex Suffix();
}
