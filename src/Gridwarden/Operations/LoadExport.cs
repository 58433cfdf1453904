using System.Globalization;
using Gridwarden.Input;
using Gridwarden.Operations.Loads;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations;

/// <summary>Reads a system operator's export of load, as PJM, ENTSO-E and others write them.</summary>
public static class LoadExport
{
    /// <summary>Reads an export. The profile's notes say what was chosen, assumed and mended.</summary>
    /// <exception cref="InputException">A row is bad, or the file can be read in more than one way.</exception>
    public static LoadProfile Read(InputSource source, LoadExportOptions? options = null)
    {
        InputException.Require(
            options?.Period is not { } period || (period >= TimeSpan.FromMinutes(1) && period <= TimeSpan.FromDays(1)),
            $"a period must last from a minute to a day."
        );
        using var table = Table.Open(
            source,
            IsHeader,
            "a column of times and a column of load, with rows such as '2025-07-01 13:00,1520.5' under it"
        );
        return new ExportReader(table, options ?? new LoadExportOptions()).Read();
    }

    /// <summary>
    /// Headings are in any language, so a header is best known by the row under it, in which a date has a number beside it.
    /// </summary>
    private static bool IsHeader(string[] cells, string[] below)
    {
        if (DateColumns.Find(cells)?.Read(below) is not null)
        {
            return true;
        }

        if (cells.Length <= 1 || cells.Any(IsDate))
        {
            return false;
        }

        string[] values = [.. below.Where((cell, at) => !IsDate(cell) && cells.ElementAtOrDefault(at) is { Length: > 0 })];
        return below.Any(IsDate)
            ? NamesTimeAndLoad(cells) || values.Any(cell => IsNumber(cell) || LoadColumn.IsMissing(cell))
            : NamesTimeAndLoad(cells) && (below is [] || values.Any(IsNumber));
    }

    private static bool NamesTimeAndLoad(string[] cells) =>
        cells.Any(Heading.IsTime) && cells.Any(cell => !Heading.IsTime(cell) && (Heading.IsLoad(cell) || Heading.IsPower(cell)));

    private static bool IsDate(string cell) => ExportClock.Parse(cell) is not null;

    private static bool IsNumber(string cell) =>
        cell != "" && (!cell.Any(char.IsLetter) || double.TryParse(cell, CultureInfo.InvariantCulture, out _));
}
