using Gridwarden.Detection.Checks;
using Gridwarden.Grids;
using Gridwarden.Operations;

namespace Gridwarden.Detection.Calibration;

/// <summary>Finds the branches that the checks keep naming in a clean history.</summary>
internal static class Disagreements
{
    // A branch must explain this share of the periods that misfit.
    private const double LeastShare = 0.25;

    /// <summary>Any more, and the history is of another grid.</summary>
    public static int MostLeftOut(Grid grid) => Math.Clamp(grid.Branches.Length / 10, 2, 12);

    /// <summary>Each branch that is named often, with its readings. Those of the largest changes come first, and rivals after.</summary>
    public static List<List<SuspectEdit>> MostNamed(List<CheckFailure> failures)
    {
        var votes =
            from failure in failures
            from change in failure.Changes.Index()
            from reading in change.Item.Index()
            select (Edit: reading.Item, Weight: 1.0 / (1 + change.Index) / (1 + reading.Index));
        var often = votes.GroupBy(vote => vote.Edit.Branch).Where(branch => branch.Count() >= Math.Max(2, LeastShare * failures.Count));
        var ranked = often.OrderByDescending(branch => branch.Sum(vote => vote.Weight));
        return [.. ranked.Select(branch => branch.Select(vote => vote.Edit).ToList())];
    }

    /// <summary>Leaves out one rating or contingency after another until a check fits a sample. Null if a few will not do.</summary>
    /// <param name="history">The clean history.</param>
    /// <param name="settings">With that check alone on.</param>
    /// <param name="misfitsOf">The periods that misfit, or none once they are few.</param>
    /// <param name="isCredible">Whether one branch's readings are those of a real difference.</param>
    public static CheckSettings? LeaveOutLimits(
        CleanHistory history,
        CheckSettings settings,
        Func<CheckSettings, List<Period>> misfitsOf,
        Predicate<List<SuspectEdit>> isCredible
    )
    {
        while (misfitsOf(settings) is [_, ..] misfits)
        {
            if (settings.Opf.LeftOut.Length >= MostLeftOut(settings.Baseline))
            {
                return null;
            }

            // A failure that is only partly explained counts as a period, but names nothing.
            var failures = history.Failures(misfits, settings);
            failures = failures.ConvertAll(failure => failure.IsComplete ? failure : failure with { Changes = [] });
            if (MostNamed(failures).Find(isCredible) is not [var edit, ..])
            {
                return null;
            }

            var branch = new LeftOutBranch(edit.Branch, edit.Kind == TamperKind.Contingency ? Exemption.Contingency : Exemption.Rating);
            if (settings.Opf.LeftOut.Contains(branch))
            {
                return null;
            }

            settings = settings with { Opf = settings.Opf.With(branch) };
        }

        return settings;
    }

    public static string Describe(LeftOutBranch branch, Grid baseline)
    {
        var (name, advice) = (baseline.DescribeBranch(branch.Branch), "Find out whether the baseline or the OPF's database is wrong.");
        return branch.Exemption switch
        {
            Exemption.SteadyEdit =>
                $"{name} is left out: the history always has it {Words.List(Edits(branch))}, "
                    + $"and only changes from that will be noticed. {advice}",
            Exemption.Flow => $"{name} is left out: its flow does not fit the baseline, and no edit of it will be noticed. {advice}",
            Exemption.Rating =>
                $"the rating of {name} is left out: the history does not keep to it, and a false one will not be noticed. {advice}",
            _ => $"the loss of {name} is left out: the history is not secure against it, though it is among the contingencies. {advice}",
        };
    }

    private static IEnumerable<string> Edits(LeftOutBranch branch)
    {
        string?[] edits =
        [
            branch.IsOpen ? "open" : null,
            branch.From is { } from ? $"starting at bus {from}" : null,
            branch.To is { } to ? $"ending at bus {to}" : null,
            branch.ReactanceFactor == 1 ? null : Invariant($"with {branch.ReactanceFactor:0.00##} times its reactance"),
            branch.ExtraShiftDegrees == 0 ? null : Invariant($"with a further phase shift of {branch.ExtraShiftDegrees:0.0##} degrees"),
        ];
        return edits.OfType<string>();
    }
}
