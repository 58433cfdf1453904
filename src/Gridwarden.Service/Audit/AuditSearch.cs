using System.Text.RegularExpressions;
using Gridwarden.Input;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Audit;

/// <summary>Finds the entries that have every word of a text in their number, time, actor, action, subject or summary.</summary>
internal sealed class AuditSearch
{
    /// <summary>Room for a sentence. Each word costs a pass over the log.</summary>
    private const int LongestText = 200;

    private readonly Regex[] words;

    /// <exception cref="InputException">The text is too long.</exception>
    public AuditSearch(string? text)
    {
        Text = text?.Trim() ?? "";
        InputException.Require(Text.Length <= LongestText, $"a search has at most {LongestText} characters.");
        words = Array.ConvertAll(Text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries), PatternOf);
    }

    public string Text { get; }

    /// <summary>The newest first. SQLite ignores case only in ASCII, so the words are matched here.</summary>
    public List<AuditEntry> Before(Sql sql, long sequence, int most)
    {
        if (words.Length == 0)
        {
            return sql.AuditBefore(sequence, most);
        }

        var lines = sql.Stream(
            $"""
            SELECT sequence, sequence || ' ' || time || ' ' || actor || ' ' || action || ' ' || subject || ' ' || summary
            FROM audit WHERE sequence < {sequence} ORDER BY sequence DESC
            """,
            row => (Sequence: row.GetInt64(0), Text: row.GetString(1))
        );
        var found = lines.Where(line => words.All(word => word.IsMatch(line.Text))).Take(most).ToList();
        return found.ConvertAll(line => sql.AuditAfter(line.Sequence - 1, 1)[0]);
    }

    /// <summary>A number is matched whole, so that "alarms/7" does not find alarm 70.</summary>
    private static Regex PatternOf(string word)
    {
        var before = char.IsAsciiDigit(word[0]) ? "(?<![0-9])" : "";
        var after = char.IsAsciiDigit(word[^1]) ? "(?![0-9])" : "";
        return new(before + Regex.Escape(word) + after, RegexOptions.IgnoreCase | RegexOptions.CultureInvariant);
    }
}
