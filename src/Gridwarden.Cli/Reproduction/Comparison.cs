namespace Gridwarden.Cli.Reproduction;

/// <summary>From best to worst.</summary>
internal enum Mark
{
    Matched,
    Improved,
    Erratum,
    NotReproduced,
}

/// <summary>One published result beside ours. Its property names are JSON keys.</summary>
internal sealed record Comparison(string Item, string Published, string Computed, Mark Mark, string? Reason = null)
{
    public static Comparison Exact(string item, string published, string computed) =>
        new(item, published, computed, published == computed ? Mark.Matched : Mark.NotReproduced);

    public static Comparison Near(string item, double published, double computed, double tolerance) =>
        new(item, $"{published:0.00}", $"{computed:0.00}", Math.Abs(published - computed) <= tolerance ? Mark.Matched : Mark.NotReproduced);

    /// <summary>A difference is excused only if the computed value is the very one that the erratum gives.</summary>
    public Comparison CorrectedTo(string correct, string reason, Mark mark = Mark.Erratum) =>
        Computed == correct ? this with { Mark = mark, Reason = reason } : this with { Mark = Mark.NotReproduced };
}

/// <summary>A table of the dissertation, and how to compute it again.</summary>
/// <param name="Number">As printed, such as "3.10".</param>
/// <param name="Title">What it shows.</param>
/// <param name="Cases">The grids that it needs.</param>
/// <param name="Compute">Gets those grids, in that order.</param>
internal sealed record PublishedTable(string Number, string Title, string[] Cases, Func<Grids.Grid[], IEnumerable<Comparison>> Compute)
{
    /// <summary>False for rates, which depend on the load and the seeds.</summary>
    public bool IsExact { get; init; } = true;

    public static Input.InputSource Sample(string name) => Input.InputSource.FromSample($"{name}.csv")!;

    public static string Listed<T>(IEnumerable<T> items) => string.Join(' ', items) is [_, ..] text ? text : "none";
}
