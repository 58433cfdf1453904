using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Detectors;

/// <summary>A way in which a proposed baseline sides with the tampering that a live alarm reports.</summary>
/// <param name="Alarm">The alarm.</param>
/// <param name="Changes">The proposal's changes to the branches that the alarm suspects.</param>
/// <param name="PassesTamperedResults">Whether the proposal finds nothing wrong with the alarm's latest results.</param>
/// <param name="Warning">All that in words.</param>
public sealed record Adoption(long Alarm, ImmutableArray<GridChange> Changes, bool PassesTamperedResults, string Warning);

/// <summary>A baseline that is exported from a tampered database would make the intruder's edit the new truth.</summary>
internal static class Adoptions
{
    /// <summary>The live alarms of tampering, each with its latest results.</summary>
    public static List<(Alarm Alarm, Period? Latest)> Accusations(this Sql sql) =>
        [.. sql.LiveAlarms().Where(alarm => alarm.Kind == AlarmKind.Tampering).Select(alarm => (alarm, LatestOf(sql, alarm)))];

    public static ImmutableArray<Adoption> Find(
        List<(Alarm Alarm, Period? Latest)> accusations,
        Detector proposal,
        Func<long, Grid> baselineOf
    )
    {
        List<Adoption> found = [];
        foreach (var same in accusations.GroupBy(accusation => accusation.Alarm.Evidence!.Detector))
        {
            var baseline = baselineOf(same.Key);
            var changes = GridDiff.Compare(baseline, proposal.Baseline);
            found.AddRange(same.Select(one => Of(one.Alarm, baseline, changes, Passes(proposal, one.Latest))).OfType<Adoption>());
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

    /// <summary>For a form. An alarm may have been raised since its page was drawn.</summary>
    public static void RequireVerified(ImmutableArray<Adoption> adoptions, bool isVerified)
    {
        if (!isVerified && adoptions is [var first, ..])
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
        return new(
            alarm.Id,
            changes,
            passes,
            $"{what}{effect}Confirm it only if the change is known to be real, from outside the OPF's database."
        );
    }

    private static string Shown(object? value) => Invariant($"{value ?? "none":G9}");

    private static Period? LatestOf(Sql sql, Alarm alarm) =>
        sql.FirstPeriod($"SELECT results FROM periods WHERE alarm = {alarm.Id} AND is_solved ORDER BY time DESC LIMIT 1");

    private static bool Passes(Detector proposal, Period? period) =>
        period is not null && period.Fits(proposal.Baseline) && proposal.Check([period]).Single().Verdict != Verdict.Tampered;
}
