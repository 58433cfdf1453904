using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>What the user says about an import, beside its tables.</summary>
internal sealed record ImportOptions
{
    /// <summary>The table that gives the grid's element for each of the operator's names.</summary>
    public InputSource? Names { get; init; }

    public DateOrder? DateOrder { get; init; }

    /// <summary>That of the times which state none.</summary>
    public TimeSpan? UtcOffset { get; init; }

    /// <summary>The first time to keep.</summary>
    public DateTimeOffset? From { get; init; }

    /// <summary>How many hours to keep, from that or from the first flows.</summary>
    public int? Hours { get; init; }

    /// <summary>Where values wait that do not fit in memory.</summary>
    public string SpoolFolder { get; init; } = Path.GetTempPath();

    /// <summary>How many values are held in memory at once.</summary>
    public int MostValuesHeld { get; init; } = 2_000_000;
}
