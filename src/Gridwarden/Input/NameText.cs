using System.Globalization;
using System.Text;

namespace Gridwarden.Input;

/// <summary>Names as a reader sees them: two that look the same are the same.</summary>
internal static class NameText
{
    /// <summary>
    /// What two names are compared by. Invisible characters go, compatibility characters become their plain forms, every
    /// dash is a hyphen and every run of spaces is one space. Case is kept.
    /// </summary>
    public static string Fold(string name)
    {
        if (IsPlain(name))
        {
            return name;
        }

        var folded = new StringBuilder(name.Length);
        foreach (var letter in name)
        {
            Append(folded, letter);
        }

        return folded.ToString().TrimEnd(' ');
    }

    private static bool IsPlain(ReadOnlySpan<char> name) =>
        !name.ContainsAnyExceptInRange(' ', '~') && name.Trim(' ').Length == name.Length && !name.Contains("  ", StringComparison.Ordinal);

    private static void Append(StringBuilder folded, char letter)
    {
        if (char.IsWhiteSpace(letter))
        {
            folded.Append(folded is { Length: > 0 } && folded[^1] != ' ' ? " " : "");
        }
        else if (letter == '\u2212' || char.GetUnicodeCategory(letter) == UnicodeCategory.DashPunctuation)
        {
            folded.Append('-');
        }
        else if (char.GetUnicodeCategory(letter) is not (UnicodeCategory.Format or UnicodeCategory.Control))
        {
            folded.Append(letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - 0xFEE0) : letter);
        }
    }
}
