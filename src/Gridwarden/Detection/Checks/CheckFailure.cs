using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Checks;

/// <summary>Why a check fails.</summary>
/// <param name="Reason">What was observed.</param>
/// <param name="Changes">For each change found, its readings: the likeliest first, then those that fit as well.</param>
/// <param name="IsComplete">Whether the changes account for everything observed.</param>
internal sealed record CheckFailure(string Reason, List<SuspectEdit[]> Changes, bool IsComplete)
{
    /// <summary>Unusual if something honest would explain it as well.</summary>
    public Verdict Verdict { get; init; } = Verdict.Tampered;

    /// <summary>The limits that the period's flows reach, if the check had to find them. On a large grid that is slow.</summary>
    public List<LoadedLimit>? Reached { get; init; }

    /// <summary>The grid as the OPF saw it, if the changes fix that exactly.</summary>
    public Grid? Repaired(Grid grid) =>
        IsComplete && Changes.Count > 0 && Changes.TrueForAll(readings => readings[0].Changed is not null)
            ? Apply(grid, Changes.Select(readings => readings[0]))
            : null;

    /// <summary>What a reason ends with.</summary>
    public static string Caveat(bool isComplete) =>
        isComplete ? "" : ". No edit that was tried explains it all, so the suspects are unsure";

    public static Grid Apply(Grid grid, IEnumerable<SuspectEdit> edits) =>
        grid.With(branches: edits.Aggregate(grid.Branches, (branches, edit) => branches.SetItem(edit.Branch, edit.Changed!)));

    public ImmutableArray<Suspect> Suspects(Grid grid) =>
        [
            .. Changes
                .SelectMany(readings => readings.Select((edit, rank) => (Edit: edit, Rank: rank, Rivals: readings)))
                .OrderBy(entry => entry.Rank)
                .DistinctBy(entry => entry.Edit.Branch)
                .Select(entry => Describe(grid, entry.Edit, entry.Rivals)),
        ];

    private static Suspect Describe(Grid grid, SuspectEdit edit, SuspectEdit[] rivals)
    {
        var line = grid.Branches[edit.Branch];
        ImmutableArray<int> others = [.. rivals.Select(rival => rival.Branch + 1).Except([edit.Branch + 1])];
        var caveat = others.IsEmpty ? "" : $"; this period cannot tell it apart from {Words.Named("branch", others, most: 6)}";
        var evidence = $"branch {edit.Branch + 1}, {line.From}-{line.To}, {edit.Evidence}{caveat}";
        return new Suspect(edit.Branch + 1, line.From, line.To, edit.Kind, evidence)
        {
            IndistinguishableFrom = others,
            Setting = edit.Setting,
            FalseRatingMw = edit.Kind == TamperKind.Limit ? edit.Setting?.Value : null,
        };
    }
}
