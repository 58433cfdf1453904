using Gridwarden.Detection;
using Gridwarden.Operations;
using Gridwarden.PowerFlow;

namespace Gridwarden.Cli.Output;

/// <summary>Says what a detector could not see in a history, and why.</summary>
internal sealed class CheckCoverage(Detector detector)
{
    private readonly SortedSet<int> unreported = [];
    private Period? sample;

    /// <summary>Takes note of a period's columns as it passes.</summary>
    public Period Noted(Period period)
    {
        sample = period.IsSolved ? period : sample;
        unreported.UnionWith(period.FlowMw.Index().Where(flow => double.IsNaN(flow.Item)).Select(flow => flow.Index + 1));
        return period;
    }

    public IEnumerable<string> Notes(IReadOnlyList<Finding> findings) =>
        sample is null ? detector.BlindSpots : [.. detector.BlindSpots, .. MissingColumns(sample, findings)];

    private IEnumerable<string> MissingColumns(Period period, IReadOnlyList<Finding> findings)
    {
        var checksPrices = detector.Checks.HasFlag(CheckKinds.Prices);
        if (period.GenerationMw.IsEmpty && !findings.Any(finding => finding.Checked.HasFlag(CheckKinds.Prices)))
        {
            yield return "without 'gen' columns there is no dispatch check, so false ratings go unnoticed, and no overloads are reported.";
        }

        if (period.Price.IsEmpty == checksPrices)
        {
            yield return checksPrices
                ? "without 'price' columns there is no price check."
                : "the detector's price check is not on, so the 'price' columns only tell changed costs from a false rating.";
        }

        if (detector.Model == FlowModel.Ac && (period.Voltage.IsEmpty || period.AngleDegrees.IsEmpty))
        {
            yield return "without 'vm' and 'va' columns there is no AC physics check, and suspects are only rough.";
        }

        if (unreported.Except(detector.Learned.Unreported.Select(branch => branch + 1)).ToList() is [_, ..] lost)
        {
            yield return $"some periods have no flow for {Words.Named("branch", lost)}, which training had. "
                + "An edit near there may go unnoticed.";
        }

        if (period.Closed.IsEmpty)
        {
            yield return "without 'status' columns every branch is taken to be as in the baseline, so a real outage looks like a removal.";
        }
    }
}
