using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Cli.Reproduction;

/// <summary>A published table beside ours, with no rows if its cases are missing. Its property names are JSON keys.</summary>
internal sealed record ReproducedTable(string Table, string Title, bool Exact, List<Comparison> Rows)
{
    /// <summary>That of its worst row.</summary>
    public Mark Mark => Rows.Select(row => row.Mark).DefaultIfEmpty(Mark.NotReproduced).Max();

    public static string Tally(string what, IEnumerable<Mark> marks) =>
        $"{what}: {List(marks.Order().CountBy(mark => mark).Select(tally => $"{tally.Value} {InWords(tally.Key)}"))}.";

    public TextTable ToText() => new($"Table {Table}. {Title}: {InWords(Mark)}", ["", ">Published", ">Computed", ""], Rows.Select(CellsOf));

    private static string[] CellsOf(Comparison row)
    {
        var mark = row.Mark == Mark.Erratum ? "erratum" : InWords(row.Mark);
        return [row.Item, row.Published, row.Computed, row.Reason is null ? mark : $"{mark}: {row.Reason}"];
    }

    private static string InWords(Mark mark) =>
        mark switch
        {
            Mark.Matched => "matched",
            Mark.Improved => "improved on",
            Mark.Erratum => "with a known erratum",
            _ => "not reproduced",
        };
}
