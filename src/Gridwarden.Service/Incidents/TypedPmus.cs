using System.Text.RegularExpressions;

namespace Gridwarden.Service.Incidents;

/// <summary>Reads the PMUs that an operator types: "49, 77", "49 77", "PMU 49" or "PMUs 49 and 77".</summary>
internal static partial class TypedPmus
{
    private const StringSplitOptions Tidy = StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries;

    [GeneratedRegex(@"^(?:(?:pmus?(?![a-z])[\s:#-]*|#)(?<id>.*)|and|&)$", RegexOptions.IgnoreCase)]
    private static partial Regex Label { get; }

    /// <summary>An id may be any text, so whatever the table has is taken as it stands, and only the rest is split.</summary>
    public static IEnumerable<string> Read(string text, Func<string, bool> isKnown) =>
        isKnown(text.Trim()) ? [text.Trim()] : text.Split([',', ';'], Tidy).SelectMany(entry => ReadEntry(entry, isKnown));

    /// <summary>"Oak Hill 2" is one id that the table lacks, and no report of PMU 2.</summary>
    private static string[] ReadEntry(string entry, Func<string, bool> isKnown)
    {
        string Bare(string word) => !isKnown(word) && Label.Match(word) is { Success: true } label ? label.Groups["id"].Value : word;
        if (isKnown(Bare(entry)))
        {
            return [Bare(entry)];
        }

        string[] words = [.. entry.Split((char[]?)null, Tidy).Select(Bare).Where(word => word != "")];
        return words.All(word => isKnown(word) || word.All(char.IsAsciiDigit)) ? words : [entry];
    }
}
