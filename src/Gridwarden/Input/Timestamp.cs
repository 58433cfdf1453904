using System.Globalization;
using System.Text.RegularExpressions;

namespace Gridwarden.Input;

/// <summary>Which comes first in a date such as 01/02/2024.</summary>
public enum DateOrder
{
    /// <summary>1 February.</summary>
    DayFirst,

    /// <summary>2 January.</summary>
    MonthFirst,
}

/// <summary>A date and time as written, before it is known whether its file puts the day or the month first.</summary>
/// <param name="Year">With its century.</param>
/// <param name="First">The month if the year leads, otherwise either.</param>
/// <param name="Second">The other of the two.</param>
/// <param name="Order">The order, where the way of writing fixes it.</param>
/// <param name="Time">The time of day. 24:00 is the end of the day.</param>
/// <param name="Offset">The offset from UTC, if one is written.</param>
internal readonly partial record struct Timestamp(int Year, int First, int Second, DateOrder? Order, TimeSpan Time, TimeSpan? Offset)
{
    /// <summary>The order that this date can only have.</summary>
    public DateOrder? CertainOrder =>
        Order
        ?? (
            First > 12 ? DateOrder.DayFirst
            : Second > 12 ? DateOrder.MonthFirst
            : null
        );

    public static Timestamp? Parse(string text)
    {
        if (Pattern().Match(text) is not { Success: true } match)
        {
            return null;
        }

        var (year, hour) = (Number("year"), Number("hour"));
        if (match.Groups["half"] is { Success: true, Value: var half })
        {
            hour = hour is >= 1 and <= 12 ? hour % 12 + (half is "p" or "P" ? 12 : 0) : 99;
        }

        var time = new TimeSpan(hour, Number("minute"), Number("second")) + TimeSpan.FromSeconds(Fraction());
        TimeSpan? offset =
            match.Groups["utc"].Success ? TimeSpan.Zero
            : match.Groups["sign"].Success
                ? (match.Groups["sign"].Value == "-" ? -1 : 1) * new TimeSpan(Number("zoneHour"), Number("zoneMinute"), 0)
            : null;

        // Nobody writes the month first with points.
        var month = match.Groups["name"] is { Success: true } name ? MonthNamed(name.Value) : (int?)null;
        DateOrder? order =
            match.Groups["iso"].Success || month is not null ? DateOrder.MonthFirst
            : match.Groups["mark"].Value == "." ? DateOrder.DayFirst
            : null;
        return
            month == 0
            || time > TimeSpan.FromDays(1)
            || Number("minute") > 59
            || Number("second") > 59
            || offset?.Duration() > TimeSpan.FromHours(14)
            ? null
            : new Timestamp(
                year < 100 ? year + (year < 70 ? 2000 : 1900) : year,
                month ?? Number("first"),
                Number("next"),
                order,
                time,
                offset
            );

        int Number(string group) =>
            match.Groups[group].Success ? int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture) : 0;

        double Fraction() =>
            match.Groups["fraction"].Success ? double.Parse(match.Groups["fraction"].ValueSpan, CultureInfo.InvariantCulture) : 0;
    }

    /// <summary>The instant, or null if there is no such date. A time without an offset is taken as UTC.</summary>
    public DateTimeOffset? Resolve(DateOrder fileOrder)
    {
        var (month, day) = (Order ?? fileOrder) == DateOrder.MonthFirst ? (First, Second) : (Second, First);
        return Year is >= 1900 and <= 9000 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(Year, month)
            ? new DateTimeOffset(Year, month, day, 0, 0, 0, Offset ?? TimeSpan.Zero) + Time
            : null;
    }

    /// <summary>From 1, or 0 if the word does not start an English month's name.</summary>
    private static int MonthNamed(string word) =>
        1
        + Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, month => month.StartsWith(word, StringComparison.OrdinalIgnoreCase));

    [GeneratedRegex(
        """
            ^(  (?<iso>(?<year>[0-9]{4})[-/.](?<first>[0-9]{1,2})[-/.](?<next>[0-9]{1,2}))
              | (?<next>[0-9]{1,2})[-/\s](?<name>[a-z]{3,9})[-/\s](?<year>[0-9]{4}|[0-9]{2})
              | (?<name>[a-z]{3,9})\.?\s(?<next>[0-9]{1,2}),?\s(?<year>[0-9]{4})
              | (?<first>[0-9]{1,2})(?<mark>[-/.])(?<next>[0-9]{1,2})\k<mark>(?<year>[0-9]{4}|[0-9]{2}) )
            (   (T|,?\s+)(?<hour>[0-9]{1,2})(:(?<minute>[0-9]{2})(:(?<second>[0-9]{2})(?<fraction>\.[0-9]{1,9})?)?)?
                (\s*(?<half>[ap])\.?m\.?)?
                (\s*((?<utc>Z|UTC|GMT)|(?<sign>[+-])(?<zoneHour>[0-9]{2})(:?(?<zoneMinute>[0-9]{2}))?))? )?$
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture | RegexOptions.CultureInvariant
    )]
    private static partial Regex Pattern();
}
