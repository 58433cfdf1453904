namespace Gridwarden.Operations.Histories.Import;

/// <summary>A name in a table that means no one element of the grid. Its values are left out.</summary>
internal sealed record UnmatchedName(string Name, string File, string Problem);

/// <summary>Consecutive periods for which some values are missing.</summary>
/// <param name="What">The kind of column.</param>
/// <param name="First">The first of them.</param>
/// <param name="Last">The last.</param>
/// <param name="Periods">How many there are.</param>
/// <param name="IsDropped">Whether the periods are left out, rather than written with empty cells.</param>
internal sealed record MissingSpell(string What, DateTimeOffset First, DateTimeOffset Last, int Periods, bool IsDropped);

/// <summary>What an import wrote, and everything that it could not place.</summary>
internal sealed class ImportResult
{
    public int Periods { get; set; }

    public DateTimeOffset? First { get; set; }

    public DateTimeOffset? Last { get; set; }

    /// <summary>How many columns each kind has.</summary>
    public Dictionary<string, int> Columns { get; } = [];

    public List<UnmatchedName> Unmatched { get; } = [];

    public List<MissingSpell> Missing { get; } = [];

    /// <summary>Elements of the grid for which the tables have nothing, in words.</summary>
    public List<string> Absent { get; } = [];

    /// <summary>Signs that the tables keep different clocks, in words.</summary>
    public List<string> Clocks { get; } = [];

    /// <summary>How something was read, where that was not plain.</summary>
    public List<string> Notes { get; } = [];
}
