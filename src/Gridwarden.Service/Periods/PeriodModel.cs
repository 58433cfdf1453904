using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using Gridwarden.Views;

namespace Gridwarden.Service.Periods;

/// <summary>One period, as its page shows it.</summary>
/// <param name="Period">Its verdict.</param>
/// <param name="Grid">The baseline that it was judged against.</param>
/// <param name="Results">What came, unless a full disk left no room for that.</param>
/// <param name="History">What came for its time, and what became of its alarm.</param>
public sealed record PeriodModel(CheckedPeriod Period, Grid Grid, Period? Results, List<HistoryEntry> History)
{
    public long? Earlier { get; init; }

    public long? Later { get; init; }

    /// <summary>The other results for the same time.</summary>
    public required List<CheckedPeriod> Rivals { get; init; }

    public Figure? Diagram { get; init; }

    internal static PeriodModel Read(Sql sql, long id, DetectorRegistry detectors)
    {
        var period = sql.FindPeriod(id);
        var (grid, versions) = (detectors.BaselineOf(period.Detector), sql.PeriodsAt(period.Time));
        var results = sql.FirstPeriod($"SELECT results FROM periods WHERE id = {id} AND results != {Feed.NoResults}");
        var arrivals = versions.Select(other => new HistoryEntry(other.Received, null, Arrival(other), $"/periods/{other.Id}"));
        var ofAlarm = period.Alarm is { } alarm ? HistoryOfAlarm(sql, alarm) : [];
        return new(period, grid, results, HistoryEntry.NewestFirst(arrivals, ofAlarm))
        {
            Earlier = sql.PeriodBefore(period.Time),
            Later = sql.PeriodAfter(period.Time),
            Rivals = versions.FindAll(other => other.Id != id),
            Diagram = period.Suspects.IsEmpty ? null : detectors.Active.DrawSuspects(grid, period.Suspects, period.Overloads ?? []),
        };

        string Arrival(CheckedPeriod other) =>
            $"{(other.Id == id ? "These" : "Other")} results came, and detector {other.Detector} found them {WordFor(other)}.";
    }

    /// <summary>The verdict, which is never a plain "ok" for what was not checked.</summary>
    internal static string WordFor(CheckedPeriod period) =>
        period switch
        {
            { Verdict: not Verdict.Ok } => period.Verdict.Word(),
            { IsSolved: false } => "unsolved",
            { NotChecked: not "" } or { Checks.Length: < 3 } => "ok as far as checked",
            _ => "ok",
        };

    private static IEnumerable<HistoryEntry> HistoryOfAlarm(Sql sql, long alarm) =>
        sql.AuditOf($"alarms/{alarm}").Select(entry => HistoryEntry.Of(entry, $"/alarms/{alarm}"));
}
