using System.Globalization;

namespace Gridwarden.Common;

/// <summary>The small pieces of English that messages are made of.</summary>
internal static class Words
{
    /// <summary>"1 bus", "2,383 buses".</summary>
    public static string Count(int count, string noun) => Invariant($"{count:N0} {Plural(count, noun)}");

    /// <summary>"bus 7", "buses 7 and 9".</summary>
    public static string Named<T>(string noun, IReadOnlyCollection<T> items, int most = 12) =>
        $"{Plural(items.Count, noun)} {List(items, most)}";

    /// <summary>"7", "7 and 9", "7, 9 and 12", "7, 9 and 40 more", "none".</summary>
    public static string List<T>(IEnumerable<T> items, int most = 12, string conjunction = "and")
    {
        var words = items.Select(item => Convert.ToString(item, CultureInfo.InvariantCulture)).ToList();
        if (words.Count > most)
        {
            words = [.. words.Take(most - 1), Invariant($"{words.Count - most + 1:N0} more")];
        }

        return words switch
        {
            [] => "none",
            [var only] => $"{only}",
            [.. var first, var last] => $"{string.Join(", ", first)} {conjunction} {last}",
        };
    }

    /// <summary>A user's text in quotes, cut short so that a stray binary blob cannot flood a message.</summary>
    public static string Quote(ReadOnlySpan<char> text) => text.Length <= 40 ? $"'{text}'" : $"'{text[..40]}...'";

    /// <summary>A text, or its start and an ellipsis.</summary>
    public static string Cut(string text, int most) => text.Length <= most ? text : $"{text.AsSpan(0, most)}...";

    /// <summary>A timestamp in ISO 8601.</summary>
    public static string Time(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFF'Z'", CultureInfo.InvariantCulture);

    private static string Plural(int count, string noun) =>
        count == 1 ? noun
        : noun.EndsWith('s') || noun.EndsWith("ch", StringComparison.Ordinal) ? noun + "es"
        : noun + "s";
}
