using System.Globalization;
using System.Text;

namespace Gridwarden.Input;

/// <summary>Names as a reader sees them: two that look the same are the same.</summary>
internal static class NameText
{
    /// <summary>
    /// A name without its invisible characters, with plain spaces, and with compatibility characters in their plain forms.
    /// </summary>
    public static string Clean(string name)
    {
        if (!name.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return name.Trim(' ');
        }

        var clean = new StringBuilder(name.Length);
        foreach (var letter in name.Where(letter => char.IsWhiteSpace(letter) || !IsInvisible(letter)))
        {
            foreach (var plain in char.IsWhiteSpace(letter) ? " " : UnicodeForms.PlainFormOf(letter) ?? $"{letter}")
            {
                Append(clean, plain);
            }
        }

        return clean.ToString().Trim(' ');
    }

    /// <summary>What a name is looked up by: its clean form, with every dash a hyphen and every run of spaces one. Case is kept.</summary>
    public static string Fold(string name)
    {
        var clean = Clean(name);
        if (Ascii.IsValid(clean) && !clean.Contains("  ", StringComparison.Ordinal))
        {
            return clean;
        }

        var words = clean.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return string.Concat(string.Join(' ', words).Select(letter => IsDash(letter) ? '-' : letter));
    }

    private static bool IsDash(char letter) => letter == '\u2212' || char.GetUnicodeCategory(letter) == UnicodeCategory.DashPunctuation;

    /// <summary>Beside format characters, the grapheme joiner, the Hangul filler and the variation selectors.</summary>
    private static bool IsInvisible(char letter) =>
        char.GetUnicodeCategory(letter) == UnicodeCategory.Format || letter is '\u034F' or '\u3164' or (>= '\uFE00' and <= '\uFE0F');

    private static void Append(StringBuilder clean, char letter)
    {
        if (clean.Length > 0 && UnicodeForms.Composed(clean[^1], letter) is { } accented)
        {
            clean[^1] = accented;
        }
        else
        {
            clean.Append(letter);
        }
    }
}
