using Gridwarden.Detection.Checks.Prices;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>
/// The dispatch check. A false rating obeys physics, but gives a dispatch that breaks the baseline's limits or that they can beat.
/// </summary>
internal sealed class DispatchCheck(CancellationToken cancellation) : IBaselineCheck
{
    // An AC optimum is local, so a saving that no false rating explains must be more than two solvers might differ by.
    private const double LeastUnexplainedAcSaving = 1e-4;

    public CheckKinds Kind => CheckKinds.Dispatch;

    public static bool CanCheck(Snapshot snapshot) =>
        snapshot.HasAllGeneration
        && !snapshot.HasLosses
        && (snapshot.HasAllFlows || snapshot.Model == FlowModel.Dc || snapshot.HasVoltages);

    public CheckOutcome Run(Snapshot snapshot)
    {
        if (!CanCheck(snapshot))
        {
            return CheckOutcome.NotChecked;
        }

        var redispatch = new Redispatch(snapshot, cancellation);
        if (redispatch.Breach() is { } breach)
        {
            return CheckOutcome.Failed(breach);
        }

        if (redispatch.IsProvedOptimal())
        {
            return CheckOutcome.Passed with { Margins = DispatchMargins.Of(snapshot, redispatch.Point, optimum: null, isBeaten: false) };
        }

        if (redispatch.Optimum is not { } optimum)
        {
            return CheckOutcome.NotChecked;
        }

        var better = redispatch.Compare(optimum);
        var failure = better.IsReal(snapshot.Settings.Tolerances) ? Explain(snapshot, redispatch, better) : null;
        return new CheckOutcome(WasChecked: true, failure)
        {
            Margins = DispatchMargins.Of(snapshot, redispatch.Point, optimum, isBeaten: failure is not null),
        };
    }

    private static CheckFailure? Explain(Snapshot snapshot, Redispatch redispatch, Improvement better)
    {
        var gap = Invariant($"{better.Saving:#,0.00##} an hour, and by up to {better.FlowMw:#,0.#} MW of flow");
        var reason = $"the dispatch is not the baseline's: it differs by {gap}";
        if (PriceCheck.Analyse(snapshot) is { Fit.Explains: true })
        {
            return new CheckFailure($"{reason}. The prices fit the trusted ratings, so the costs have changed", [], IsComplete: false)
            {
                Verdict = Verdict.Unusual,
            };
        }

        if (!redispatch.Point.IsExact && RoughAcFlows.Explain(snapshot, redispatch.Optimum!, better) is { } rough)
        {
            return rough with { Reason = reason };
        }

        var (changes, isComplete) = new LimitSearch(redispatch, snapshot).Find(redispatch.Optimum!);
        return isComplete || snapshot.Model == FlowModel.Dc || better.Share > LeastUnexplainedAcSaving
            ? new CheckFailure(reason, changes, isComplete)
            : null;
    }
}
