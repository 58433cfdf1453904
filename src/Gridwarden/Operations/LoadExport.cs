using System.Globalization;
using Gridwarden.Input;
using Gridwarden.Operations.Loads;

namespace Gridwarden.Operations;

/// <summary>Settles what a load export leaves open.</summary>
public sealed record LoadExportOptions
{
    /// <summary>The heading of the column that holds the load.</summary>
    public string? Column { get; init; }

    /// <summary>Keeps only the rows that have this value in this column, or all for "*". Several areas that remain are added up.</summary>
    public (string Column, string Value)? Filter { get; init; }

    /// <summary>How to read a date such as 01/02/2024, if no date in the file settles it.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>Whether each time ends its period rather than starts it, and so whether periods are counted from 1 rather than 0.</summary>
    public bool? StampsEndPeriods { get; init; }

    /// <summary>The length of a period, where a column only counts them.</summary>
    public TimeSpan? Period { get; init; }
}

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
        static bool IsDate(string cell) => ExportClock.Parse(cell) is not null;
        static bool IsNumber(string cell) =>
            cell != "" && (!cell.Any(char.IsLetter) || double.TryParse(cell, CultureInfo.InvariantCulture, out _));
        string[] values = [.. below.Where((cell, at) => !IsDate(cell) && cells.ElementAtOrDefault(at) is { Length: > 0 })];
        var isNamed =
            cells.Any(Heading.IsTime) && cells.Any(cell => !Heading.IsTime(cell) && (Heading.IsLoad(cell) || Heading.IsPower(cell)));
        if (DateColumns.Find(cells) is { } split && split.Read(below) is not null)
        {
            return true;
        }

        return cells.Length > 1
            && !cells.Any(IsDate)
            && (
                below.Any(IsDate)
                    ? isNamed || values.Any(cell => IsNumber(cell) || LoadColumn.IsMissing(cell))
                    : isNamed && (below is [] || values.Any(IsNumber))
            );
    }
}
