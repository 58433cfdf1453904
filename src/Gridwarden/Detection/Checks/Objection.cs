using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Grids;

namespace Gridwarden.Detection.Checks;

/// <summary>Why a check fails.</summary>
/// <param name="Reason">What was observed.</param>
/// <param name="Changes">For each change found, its readings: the likeliest first, then those that fit as well.</param>
/// <param name="IsComplete">Whether the changes account for everything observed.</param>
internal sealed record Objection(string Reason, List<Clue[]> Changes, bool IsComplete)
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

    public static Grid Apply(Grid grid, IEnumerable<Clue> clues) =>
        grid.With(branches: clues.Aggregate(grid.Branches, (branches, clue) => branches.SetItem(clue.Branch, clue.Changed!)));

    public ImmutableArray<Suspect> Suspects(Grid grid) =>
        [
            .. Changes
                .SelectMany(readings => readings.Select((clue, rank) => (Clue: clue, Rank: rank, Rivals: readings)))
                .OrderBy(entry => entry.Rank)
                .DistinctBy(entry => entry.Clue.Branch)
                .Select(entry => Describe(grid, entry.Clue, entry.Rivals)),
        ];

    private static Suspect Describe(Grid grid, Clue clue, Clue[] rivals)
    {
        var line = grid.Branches[clue.Branch];
        ImmutableArray<int> others = [.. rivals.Select(rival => rival.Branch + 1).Except([clue.Branch + 1])];
        var caveat = others.IsEmpty ? "" : $"; this period cannot tell it apart from {Words.Named("branch", others, most: 6)}";
        return new Suspect(
            clue.Branch + 1,
            line.From,
            line.To,
            clue.Kind,
            $"branch {clue.Branch + 1}, {line.From}-{line.To}, {clue.Evidence}{caveat}"
        )
        {
            IndistinguishableFrom = others,
            Setting = clue.Setting,
            FalseRatingMw = clue.Kind == TamperKind.Limit ? clue.Setting?.Value : null,
        };
    }
}
