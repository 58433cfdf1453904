using System.Globalization;
using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Scoring;

/// <summary>The cells that tables of labels and of scores share: a frame's stamp, and a list of PMUs.</summary>
internal static class FrameCells
{
    /// <summary>Always to the nearest microsecond, because many readers take the format of a column from its first row.</summary>
    public static string Stamp(DateTimeOffset time) =>
        time.UtcDateTime.AddMicroseconds(0.5).ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);

    public static string PmuList(IEnumerable<string> pmus) => Csv.Cell(string.Join(' ', pmus));

    /// <summary>Null for a date that could be read two ways.</summary>
    public static DateTimeOffset? ParseStamp(string text) =>
        Timestamp.Parse(text) is { CertainOrder: { } order } stamp ? stamp.Resolve(order) : null;

    /// <summary>A number is taken as Unix seconds only from 2001 on, so that seconds from a recording's start are refused.</summary>
    public static DateTimeOffset Stamp(this Row row, Column column) =>
        ParseStamp(row.Text(column))
        ?? (
            row.IsNumber(column) && row.Number(column) is >= 1e9 and <= uint.MaxValue and var seconds
                ? DateTimeOffset.UnixEpoch.AddTicks((long)Math.Round(seconds * 1e6) * TimeSpan.TicksPerMicrosecond)
                : throw row.Bad(column, "a time such as 2025-07-01T12:00:00.1Z, or Unix seconds")
        );

    /// <summary>Whether a cell is empty, or holds what R, Python, MATLAB or a database writes for no value.</summary>
    public static bool IsMissing(this Row row, Column column) =>
        !row.Has(column) || row.Text(column).ToUpperInvariant() is "NA" or "NAN" or "NONE" or "NULL";

    /// <summary>A spreadsheet may write PMU 1007 as "1,007" or "1 007", which must not be read as two PMUs.</summary>
    public static ImmutableArray<string> PmuList(this Row row, Column column)
    {
        var text = row.IsMissing(column) ? "" : row.Identifier(column);
        var words = text.Split([' ', ',', ';'], StringSplitOptions.RemoveEmptyEntries);
        return NumberConvention.IsAmbiguous(text) || words is [{ Length: <= 2 }, ['0', _, _]]
            ? throw row.Bad(column, "ids with spaces between them, and no mark between an id's thousands")
            : [.. words.Select(Row.AsIdentifier).Distinct()];
    }
}
