using System.Text.RegularExpressions;
using Gridwarden.Input;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>Three channels whose names differ only in the mark of a phase.</summary>
/// <param name="Members">Their positions, in the order A, B, C.</param>
/// <param name="Marks">Such as "ABC" or "123".</param>
/// <param name="Pattern">Their name in capitals, with a line break in place of the mark.</param>
internal sealed record NamedTriple(int[] Members, string Marks, string Pattern)
{
    /// <summary>Digits also count lines and sequences, so they say little by themselves.</summary>
    public bool IsNumbered => char.IsDigit(Marks[0]);

    public string NameWith(string mark) => Pattern.Replace("\n", mark, StringComparison.Ordinal);
}

/// <summary>What people call the three phases, in a table's cell and inside a channel's name.</summary>
internal static partial class PhaseNames
{
    // B is the second phase of A, B, C but the third of red, yellow, blue, so a mark is read together with the other two.
    private static readonly string[] Marks = ["ABC", "RST", "RYB", "RWB", "UVW", "123"];

    [GeneratedRegex(
        "^(?:phase|ph)?(?:l(?=[123]))?"
            + "(?:(?<mark>[abcrstuvwy123])[neg]?|(?<mark>r)ed|(?<mark>y)ellow|(?<mark>w)hite|(?<mark>b)lue)(?:phase|ph)?$"
    )]
    private static partial Regex OnePhase { get; }

    [GeneratedRegex("^(?:|p|ps|abc|none|(?:pos|positive)?(?:seq|sequence)?)$")]
    private static partial Regex NoPhase { get; }

    // What the decoder adds to a repeated name.
    [GeneratedRegex("#[0-9]+$")]
    private static partial Regex Position { get; }

    /// <summary>Whether a cell says that its channel is a positive sequence already, as "+" and "pos" do.</summary>
    public static bool IsPositiveSequence(string cell) => NoPhase.IsMatch(Column.Key(cell));

    /// <summary>The mark in a cell such as "a", "Phase B", "CN", "L1" or "red", or null if it names no phase.</summary>
    public static char? MarkOf(string cell) =>
        OnePhase.Match(Column.Key(cell)) is { Success: true } match ? char.ToUpperInvariant(match.Groups["mark"].Value[0]) : null;

    /// <summary>The marks of A, B and C in the way of naming that fits most of some marks.</summary>
    public static string Naming(IReadOnlyCollection<char> marks) => Marks.MaxBy(naming => marks.Count(naming.Contains))!;

    /// <summary>Every reading of some names as phases, those by letters first. One name may be in several.</summary>
    public static IEnumerable<NamedTriple> Triples(IReadOnlyList<string> names) => Marks.SelectMany(marks => Triples(names, marks));

    /// <summary>The sets of names that differ only in having each of three marks in one place.</summary>
    public static IEnumerable<NamedTriple> Triples(IReadOnlyList<string> names, string marks)
    {
        var marked =
            from entry in names.Index()
            let name = Position.Replace(entry.Item, "").ToUpperInvariant()
            from at in Enumerable.Range(0, name.Length)
            where marks.Contains(name[at])
            group (entry.Index, Mark: name[at]) by $"{name[..at]}\n{name[(at + 1)..]}";
        return from alike in marked
               let byMark = alike.ToLookup(member => member.Mark, member => member.Index)
               from members in byMark[marks[0]].Zip(byMark[marks[1]], byMark[marks[2]])
               select new NamedTriple([members.First, members.Second, members.Third], marks, alike.Key);
    }
}
