using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>An independent report of PMUs that an incident already had. It changes no advice, but may outlast the incident.</summary>
public sealed record RepeatedReport(CompromiseReport Report, bool AfterApproval)
{
    internal string InWords() => $"Reported again by {Report.Actor}: {Named("PMU", Report.Pmus)}.";
}

internal static class RepeatedReports
{
    /// <summary>
    /// Further events of one PMU, before the approval and again after. A few show that it lies on and off. More would tell
    /// an operator nothing, and each is an alert.
    /// </summary>
    private const int MostEventsCounted = 5;

    /// <summary>The incidents that a report repeats, each with the repeat recorded.</summary>
    /// <param name="state">The state before the report.</param>
    /// <param name="report">Its PMUs are all in live incidents.</param>
    /// <param name="hasNewKey">Whether its sender has marked it as a report of its own.</param>
    public static List<IncidentRecord> RepeatedBy(this CurrentState state, CompromiseReport report, bool hasNewKey) =>
        [
            .. report
                .Pmus.Where(pmu => hasNewKey || !IsRetry(state, report, pmu))
                .GroupBy(pmu => state.Incidents.FindIndex(incident => incident.Compromised.Contains(pmu)))
                .Select(same => WithRepeat(state.Incidents[same.Key], report with { Pmus = [.. same] }))
                .OfType<IncidentRecord>(),
        ];

    /// <summary>
    /// The repeats that an ending does not answer. That one report was false says nothing of another. A clean-up answers those
    /// from before the response was approved, but a later one may have come after the clean-up.
    /// </summary>
    public static IEnumerable<CompromiseReport> Outlasting(this IncidentRecord incident, IncidentState decision) =>
        incident
            .Repeats.Where(repeat => decision == IncidentState.FalseAlarm || (decision == IncidentState.Resolved && repeat.AfterApproval))
            .Select(repeat => repeat.Report);

    /// <summary>Two events may read the same, as when a PMU freezes twice, so they are told apart by their ids.</summary>
    private static bool IsRetry(CurrentState state, CompromiseReport report, string pmu) =>
        state
            .Incidents.SelectMany(incident => incident.AllReports)
            .Any(earlier => (earlier.Actor, earlier.Event) == (report.Actor, report.Event) && earlier.Pmus.Contains(pmu));

    /// <summary>A sender counts once before the approval and once after, so one that reports every second floods nobody.</summary>
    private static IncidentRecord? WithRepeat(IncidentRecord incident, CompromiseReport report)
    {
        var isApproved = incident.State == IncidentState.Approved;
        var most = report.Event is null ? 1 : MostEventsCounted;
        var counted = incident
            .Repeats.Where(repeat => (repeat.Report.Actor, repeat.AfterApproval) == (report.Actor, isApproved))
            .SelectMany(repeat => repeat.Report.Pmus)
            .CountBy(pmu => pmu)
            .Where(times => times.Value >= most)
            .Select(times => times.Key);
        report = report with { Pmus = [.. report.Pmus.Except(counted)] };
        return report.Pmus.IsEmpty ? null : incident with { Repeats = incident.Repeats.Add(new(report, isApproved)) };
    }
}
