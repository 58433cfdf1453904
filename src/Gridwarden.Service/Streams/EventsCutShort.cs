using Gridwarden.Service.Alarms;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Streams;

/// <summary>
/// Ends the events that were open when their monitor stopped. The next may be unable to see the same lie, so neither they nor
/// their alarms may read as if it had cleared.
/// </summary>
internal static class EventsCutShort
{
    public const string Stopped = "the monitor stopped";

    private const string NotSeenToEnd = "It was not seen to end";

    /// <summary>At a start. The frame that raised each is the last that is known to have shown it.</summary>
    /// <returns>How many there were.</returns>
    public static int CutShortAllEvents(this Sql sql, DateTimeOffset now) =>
        sql.OpenEvents().ConvertAll(found => sql.SaveEvent(sql.CutShort(found, Stopped), now)).Count;

    public static bool SaysItWasCutShort(this Alarm alarm) => alarm.Summary.Contains(NotSeenToEnd, StringComparison.Ordinal);

    /// <summary>Rewords its live alarms, and gives the event as it is to be stored.</summary>
    public static PmuEvent CutShort(this Sql sql, PmuEvent found, string because)
    {
        var unended = $"{NotSeenToEnd}, because {because}.";
        var live = found.Verdict == "compromised" ? sql.LiveAlarms() : [];
        foreach (var alarm in live.Where(alarm => !alarm.Summary.EndsWith(unended, StringComparison.Ordinal)))
        {
            if (alarm.Kind == AlarmKind.SuspectPmus && alarm.Id == found.Alarm)
            {
                sql.Save(alarm with { Summary = $"{alarm.Summary} {unended}" });
            }
            else if (alarm is { Kind: AlarmKind.LyingPmu, Condition.Items: var liars } && liars.Intersect(found.Pmus).Any())
            {
                // Without its condition it no longer closes by itself.
                var summary = $"False data was coming from {Words.Named("PMU", liars)} after its incident had ended. {unended}";
                sql.Save(alarm with { Summary = summary, Condition = null });
            }
        }

        var end = found.End > found.Start ? found.End : found.Start;
        return found with { End = end, CutShort = true, Evidence = $"{found.Evidence} {unended}" };
    }
}
