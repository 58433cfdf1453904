using System.Globalization;
using System.Text.RegularExpressions;

namespace Gridwarden.Input;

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
        ?? (First, Second) switch
        {
            ( > 12, _) => DateOrder.DayFirst,
            (_, > 12) => DateOrder.MonthFirst,
            _ => null,
        };

    public static Timestamp? Parse(string text)
    {
        var match = Pattern().Match(text);
        if (!match.Success || TimeOfDay(match) is not { } time)
        {
            return null;
        }

        var (hasMonthName, offset) = (match.Groups["name"].Success, OffsetOf(match));
        var first = hasMonthName ? MonthNamed(match.Groups["name"].Value) : Number(match, "first");
        if ((hasMonthName && first == 0) || offset?.Duration() > TimeSpan.FromHours(14))
        {
            return null;
        }

        return new Timestamp(WithCentury(Number(match, "year")), first, Number(match, "next"), OrderOf(match), time, offset);
    }

    /// <summary>The instant, or null if there is no such date. A time without an offset is taken as UTC.</summary>
    public DateTimeOffset? Resolve(DateOrder fileOrder)
    {
        var (month, day) = (Order ?? fileOrder) == DateOrder.MonthFirst ? (First, Second) : (Second, First);
        return Year is >= 1900 and <= 9000 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(Year, month)
            ? new DateTimeOffset(Year, month, day, 0, 0, 0, Offset ?? TimeSpan.Zero) + Time
            : null;
    }

    /// <summary>A group's digits, or 0 if it is not written.</summary>
    private static int Number(Match match, string name) =>
        match.Groups[name] is { Success: true } group ? int.Parse(group.ValueSpan, CultureInfo.InvariantCulture) : 0;

    private static int WithCentury(int year) =>
        year switch
        {
            < 70 => 2000 + year,
            < 100 => 1900 + year,
            _ => year,
        };

    /// <summary>Null if there is no such time.</summary>
    private static TimeSpan? TimeOfDay(Match match)
    {
        var (hour, minute, second) = (Number(match, "hour"), Number(match, "minute"), Number(match, "second"));
        var (half, fraction) = (match.Groups["half"], match.Groups["fraction"]);
        if (minute > 59 || second > 59 || (half.Success && hour is < 1 or > 12))
        {
            return null;
        }

        if (half.Success)
        {
            hour = hour % 12 + (half.Value is "p" or "P" ? 12 : 0);
        }

        var rest = fraction.Success ? double.Parse(fraction.ValueSpan, CultureInfo.InvariantCulture) : 0;
        var time = new TimeSpan(hour, minute, second) + TimeSpan.FromSeconds(rest);
        return time <= TimeSpan.FromDays(1) ? time : null;
    }

    private static TimeSpan? OffsetOf(Match match)
    {
        var size = new TimeSpan(Number(match, "zoneHour"), Number(match, "zoneMinute"), 0);
        return match.Groups["sign"].Value switch
        {
            "+" => size,
            "-" => -size,
            _ => match.Groups["utc"].Success ? TimeSpan.Zero : null,
        };
    }

    private static DateOrder? OrderOf(Match match)
    {
        if (match.Groups["iso"].Success || match.Groups["name"].Success)
        {
            return DateOrder.MonthFirst;
        }

        // Nobody writes the month first with points.
        return match.Groups["mark"].Value == "." ? DateOrder.DayFirst : null;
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
