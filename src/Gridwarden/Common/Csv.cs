namespace Gridwarden.Common;

/// <summary>Writes users' text into CSV.</summary>
internal static class Csv
{
    /// <summary>One cell. Text that a spreadsheet would run as a formula gets a leading apostrophe, which keeps it text.</summary>
    public static string Cell(string text)
    {
        text = string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));
        text = text.TrimStart() is ['=' or '+' or '-' or '@', ..] ? "'" + text : text;
        return text.AsSpan().IndexOfAny(",;\"") >= 0 ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
