using System.Globalization;
using Gridwarden.Input;

namespace Gridwarden.Service.Common;

/// <summary>Times as operators and programs give and read them. One without an offset is in UTC, whatever the machine's own zone.</summary>
internal static class UtcTime
{
    private static readonly string[] Formats = ["yyyy-MM-dd'T'HH:mmK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    /// <exception cref="InputException">It is not a date and a time in ISO 8601.</exception>
    public static DateTimeOffset Parse(string text, string key) =>
        DateTimeOffset.TryParseExact(
            text.Trim().Replace(' ', 'T'),
            Formats,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal,
            out var time
        )
            ? time
            : throw new InputException($"'{key}' must be a time like 2026-03-01T17:00Z, and {Words.Quote(text)} is not.");

    /// <summary>As the value of a form's field.</summary>
    public static string ForField(DateTimeOffset time) => Invariant($"{time.UtcDateTime:yyyy-MM-dd'T'HH:mm}");

    public static string When(DateTimeOffset time) => $"{time.UtcDateTime:yyyy-MM-dd HH:mm:ss} UTC";

    public static string Ago(TimeSpan age) =>
        age.TotalMinutes < 2 ? $"{Math.Max(0, age.TotalSeconds):0} s ago"
        : age.TotalHours < 2 ? $"{age.TotalMinutes:0} min ago"
        : age.TotalDays < 2 ? $"{age.TotalHours:0} h ago"
        : $"{age.TotalDays:0} days ago";
}
