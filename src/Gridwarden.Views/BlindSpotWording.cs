using Gridwarden.Detection;
using static Gridwarden.Common.Words;

namespace Gridwarden.Views;

/// <summary>What a detector does not see, short enough to stand before a headline. Its blind spots give the reasons.</summary>
public static class BlindSpotWording
{
    private const int MostNamed = 4;

    private static readonly CheckKinds[] BaselineChecks = [CheckKinds.Physics, CheckKinds.Prices, CheckKinds.Dispatch];

    /// <summary>Whole sentences, or nothing if no check is off and no branch is left out.</summary>
    /// <param name="detector">The detector.</param>
    /// <param name="findings">Its findings, if checks that could not run on them should count too.</param>
    public static string Summary(Detector detector, IReadOnlyList<Finding>? findings = null) =>
        string.Join(' ', Clauses(detector, findings ?? []).Select(Wording.Sentence));

    private static IEnumerable<string> Clauses(Detector detector, IReadOnlyList<Finding> findings)
    {
        // The dispatch check does the price check's work for a history that has no prices.
        var isCovered =
            detector.Checks.HasFlag(CheckKinds.Dispatch)
            && !detector.BlindSpots.Any(spot => spot.StartsWith("the price", StringComparison.Ordinal));
        var off = Array.FindAll(BaselineChecks, check => !detector.Checks.HasFlag(check) && !(check == CheckKinds.Prices && isCovered));
        if (off.Length > 0)
        {
            yield return $"the {List(off.Select(Name))} {(off.Length == 1 ? "check is" : "checks are")} off";
        }

        foreach (var check in BaselineChecks.Where(check => detector.Checks.HasFlag(check)))
        {
            if (detector.Learned.Untried.HasFlag(check) && findings.Count == 0)
            {
                yield return $"the history lacks the columns for the {Name(check)} check";
            }

            var missed = findings.Count(finding =>
                finding is { IsSolved: true, Verdict: not Verdict.Tampered } && !finding.Checked.HasFlag(check)
            );
            if (missed > 0)
            {
                yield return $"the {Name(check)} check could not run in {Count(missed, "period")}";
            }
        }

        if (detector.Learned.Opf.LeftOut.Select(branch => branch.Branch + 1).Distinct().Order().ToList() is [_, ..] leftOut)
        {
            yield return $"{Named("branch", leftOut, MostNamed)} {(leftOut.Count == 1 ? "is" : "are")} left out";
        }

        if (detector.Learned.Unvouched is [_, ..] unvouched)
        {
            yield return $"no reported flow vouches for {Named("branch", [.. unvouched.Select(branch => branch + 1)], MostNamed)}";
        }
    }

    private static string Name(CheckKinds check) => check == CheckKinds.Prices ? "price" : check.Word();
}
