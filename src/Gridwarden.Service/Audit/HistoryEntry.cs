using System.Globalization;

namespace Gridwarden.Service.Audit;

/// <summary>One line in the history of a PMU, a branch or a period.</summary>
/// <param name="Time">When.</param>
/// <param name="Actor">Who did it, if anyone did.</param>
/// <param name="Summary">What happened, in words.</param>
/// <param name="Link">The page of the console that has more, if any does.</param>
public sealed record HistoryEntry(DateTimeOffset Time, string? Actor, string Summary, string? Link = null)
{
    /// <summary>A history is cut off here.</summary>
    public const int Most = 200;

    internal static HistoryEntry Of(AuditEntry entry, string? link = null) =>
        new(DateTimeOffset.Parse(entry.Time, CultureInfo.InvariantCulture), entry.Actor, entry.Summary, link);

    /// <summary>Merges lists that each run from the oldest to the newest.</summary>
    internal static List<HistoryEntry> NewestFirst(params IEnumerable<HistoryEntry>[] lists) =>
        [.. lists.SelectMany(list => list).OrderBy(entry => entry.Time).Reverse().Take(Most)];
}
