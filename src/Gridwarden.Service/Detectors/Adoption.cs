using Gridwarden.Detection;
using Gridwarden.Detection.Checks;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Detectors;

/// <summary>A way in which a proposed baseline sides with the tampering that an alarm reports.</summary>
/// <param name="Alarm">The alarm.</param>
/// <param name="Changes">The proposal's changes to the branches that the alarm suspects.</param>
/// <param name="PassesTamperedResults">Whether the proposal finds nothing wrong with the alarm's latest results.</param>
/// <param name="Warning">All that in words.</param>
public sealed record Adoption(long Alarm, ImmutableArray<GridChange> Changes, bool PassesTamperedResults, string Warning);

/// <summary>A baseline that is exported from a tampered database would make the intruder's edit the new truth.</summary>
internal static class Adoptions
{
    /// <summary>A proposer can close an alarm too, so a closed one still counts. A month is a usual cycle of model updates.</summary>
    private static readonly TimeSpan CountsAfterClosing = TimeSpan.FromDays(30);

    /// <summary>The alarms of tampering that bear on a proposal of some time, each with its latest results.</summary>
    public static List<(Alarm Alarm, Period? Latest)> Accusations(this Sql sql, Deployment active, DateTimeOffset proposed)
    {
        // The service closes one only to merge it into another.
        bool IsRecent(Alarm alarm) =>
            alarm.State != AlarmState.Closed
            || (alarm.Remarks[^1].Actor != AuditLog.Itself && alarm.Remarks[^1].Time >= proposed - CountsAfterClosing);

        // Once a confirmed detector passes its results, operators have accepted the change, and are not asked about it again.
        bool IsAccepted(Alarm alarm, Period? latest) =>
            alarm.State == AlarmState.Closed && alarm.Evidence!.Detector != active.Id && Passes(latest, active.Grid, active.Check);

        var recent = sql.AlarmsBefore(long.MaxValue, int.MaxValue, kind: AlarmKind.Tampering).Where(IsRecent);
        return [.. recent.Select(alarm => (alarm, latest: LatestOf(sql, alarm))).Where(one => !IsAccepted(one.alarm, one.latest))];
    }

    public static ImmutableArray<Adoption> Find(
        List<(Alarm Alarm, Period? Latest)> accusations,
        Detector proposal,
        Func<long, Grid> baselineOf
    )
    {
        var checks = new Lazy<BaselineChecks>(() => proposal.NewChecks(CancellationToken.None));
        bool IsPassed(Period? latest) => Passes(latest, proposal.Baseline, period => checks.Value.Check(period));
        List<Adoption> found = [];
        foreach (var same in accusations.GroupBy(accusation => accusation.Alarm.Evidence!.Detector))
        {
            var baseline = baselineOf(same.Key);
            var changes = GridDiff.Compare(baseline, proposal.Baseline);
            found.AddRange(same.Select(one => Of(one.Alarm, baseline, changes, IsPassed(one.Latest))).OfType<Adoption>());
        }

        return [.. found];
    }

    /// <summary>News of a proposal, made urgent if it sides with tampering.</summary>
    public static (Severity Severity, string Summary) Announcement(string summary, ImmutableArray<Adoption> adoptions)
    {
        var warnings = string.Join(' ', adoptions.Take(3).Select(adoption => adoption.Warning));
        return adoptions.IsEmpty
            ? (Severity.Notable, summary)
            : (Severity.Urgent, $"{summary} WARNING: it may adopt an intruder's edit. {warnings}");
    }

    /// <summary>For a form. Its tick covers only the alarms that its page has shown, and another may have been raised since.</summary>
    public static void RequireVerified(ImmutableArray<Adoption> adoptions, long[] verifiedAlarms)
    {
        if (adoptions.FirstOrDefault(adoption => !verifiedAlarms.Contains(adoption.Alarm)) is { } first)
        {
            throw RefusalException.Conflict($"this baseline may adopt an intruder's edit. {first.Warning} Say so on its page first.");
        }
    }

    private static Adoption? Of(Alarm alarm, Grid baseline, ImmutableArray<GridChange> all, bool passes)
    {
        var accused = alarm.Evidence!.Suspects.SelectMany(suspect => suspect.IndistinguishableFrom.Add(suspect.Branch)).ToHashSet();
        ImmutableArray<GridChange> changes =
        [
            .. all.Where(change =>
                change is { Element: "branch" } and not { Field: "present", After: true } && accused.Contains(change.Id)
            ),
        ];
        if (changes.IsEmpty && !passes)
        {
            return null;
        }

        var edits = changes.Select(change =>
            Invariant(
                $"{change.Field} of {baseline.DescribeBranch(change.Id - 1)} from {Shown(change.Before)} to {Shown(change.After)}"
            )
        );
        var what = changes.IsEmpty ? "" : $"It changes what alarm {alarm.Id} accuses: {Words.List(edits, most: 5)}. ";
        var effect = passes ? $"It would pass the results that alarm {alarm.Id} calls tampered. " : "";
        var closed = alarm.State == AlarmState.Closed ? $"That alarm was closed by {alarm.Remarks[^1].Actor}. " : "";
        return new(
            alarm.Id,
            changes,
            passes,
            $"{what}{effect}{closed}Confirm it only if the change is known to be real, from outside the OPF's database."
        );
    }

    private static string Shown(object? value) => Invariant($"{value ?? "none":G9}");

    private static Period? LatestOf(Sql sql, Alarm alarm) =>
        sql.FirstPeriod($"SELECT results FROM periods WHERE alarm = {alarm.Id} AND is_solved ORDER BY time DESC LIMIT 1");

    private static bool Passes(Period? period, Grid baseline, Func<Period, Finding> check) =>
        period is not null && period.Fits(baseline) && check(period).Verdict != Verdict.Tampered;
}
