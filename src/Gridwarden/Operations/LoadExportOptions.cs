using Gridwarden.Input;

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
