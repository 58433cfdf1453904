using System.Text.RegularExpressions;

namespace Gridwarden.Input;

/// <summary>A column that a table may have: its documented name, and others that people give it.</summary>
internal sealed partial class Column(string name, params string[] synonyms)
{
    private readonly string[] keys = [.. synonyms.Prepend(name).Select(Key)];

    public string Name => name;

    [GeneratedRegex(@"[^\p{L}\p{Nd}]+")]
    private static partial Regex Punctuation { get; }

    /// <summary>A heading without its case, spaces and punctuation: "MTTF (hours)" and "mttf_hours" are one.</summary>
    public static string Key(string heading) => Punctuation.Replace(NameText.Clean(heading), "").ToLowerInvariant();

    /// <summary>Where the column stands among the headings. Its own name wins over a synonym.</summary>
    public int[] PositionsIn(IReadOnlyList<string> headings)
    {
        var found = headings.Select(Key).ToArray();
        var key = Array.Find(keys, found.Contains);
        return [.. Enumerable.Range(0, found.Length).Where(position => found[position] == key)];
    }

    public bool IsIn(IReadOnlyList<string> headings) => headings.Any(heading => keys.Contains(Key(heading)));
}
