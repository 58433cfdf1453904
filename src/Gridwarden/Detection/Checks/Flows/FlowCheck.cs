using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>The flow check. DC flows follow from the injections: <c>flow = PTDF × injection</c>, plus what phase shifts cause.</summary>
/// <remarks>
/// With every flow reported and no losses, Kirchhoff's two laws are checked apart, and exactly. Otherwise a state
/// estimator weighs the reported flows against injections that are only as sure as their losses.
/// </remarks>
internal sealed class FlowCheck : IBaselineCheck
{
    // Short of being beyond any losses, a misfit must be one edit's almost entirely, and large beside the losses.
    private const double MostMisfitLeft = 0.02;
    private const double LeastShareOfLosses = 0.02;
    private const double LeastShareOfUnexplainedLosses = 0.25;

    public CheckKinds Kind => CheckKinds.Physics;

    /// <summary>How many times its tolerance the worst equation is out, or null if there is none to check.</summary>
    public static double? Excess(Snapshot snapshot)
    {
        if (!CanCheck(snapshot))
        {
            return null;
        }

        if (IsExact(snapshot))
        {
            return new KirchhoffResiduals(snapshot).Excess;
        }

        var estimate = new FlowEstimate(snapshot, snapshot.Settings.Tolerances.LossSpread);
        return estimate.Excess > 1 && MayBeStaleLosses(snapshot, estimate) ? 1 : estimate.Excess;
    }

    public CheckOutcome Run(Snapshot snapshot) =>
        Excess(snapshot) switch
        {
            null => CheckOutcome.NotChecked,
            <= 1 => CheckOutcome.Passed,
            _ => CheckOutcome.Failed(IsExact(snapshot) ? new KirchhoffResiduals(snapshot).Explain() : EditSearch.Explain(snapshot)),
        };

    /// <summary>Some flows with no generation leave too many unknowns for any law to bite.</summary>
    public static bool CanCheck(Snapshot snapshot) => snapshot.Model == FlowModel.Dc && (snapshot.HasAllFlows || snapshot.HasGeneration);

    private static bool IsExact(Snapshot snapshot) => snapshot.HasAllFlows && !snapshot.HasLosses;

    /// <summary>A market takes its losses from an earlier solution, and now and then that one is far from the last.</summary>
    private static bool MayBeStaleLosses(Snapshot snapshot, FlowEstimate usual)
    {
        if (!snapshot.HasLosses || new FlowEstimate(snapshot, usual.Losses.WidestSpread).Excess > 1)
        {
            return false;
        }

        var reach = LeastShareOfLosses * usual.Losses.TotalMw + LeastShareOfUnexplainedLosses * usual.Losses.UnexplainedMw;
        return usual.LargestMisfitMw <= reach
            || new EditSearch(snapshot, usual).Readings() is not [var best, ..]
            || best.ChiSquare > MostMisfitLeft * usual.ChiSquare;
    }
}
