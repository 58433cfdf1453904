using Gridwarden.Detection.Checks.Flows;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>For AC results without voltages: their difference from the baseline's own is nearly a DC flow.</summary>
internal static class RoughAcFlows
{
    private const double ErrorShare = 0.03;

    public static CheckFailure? Explain(Snapshot snapshot, GridState optimum, Improvement difference)
    {
        var lossless = snapshot.Network.Flows(snapshot.Network.Outflows([.. optimum.Branches.Select(flow => flow.FlowMw)]));
        var asDc = snapshot with { Settings = snapshot.Settings with { Model = FlowModel.Dc } };
        var atOptimum = snapshot.Period with { FlowMw = [.. lossless], GenerationMw = [.. optimum.Generators.Select(unit => unit.Mw)] };
        var losses = (asDc with { Period = atOptimum }).Imbalances().Values;

        var period = snapshot.Period with
        {
            FlowMw = [.. lossless.Select(Moved)],
            LoadMw = [.. snapshot.Period.LoadMw.Zip(losses, (load, loss) => load + loss)],
        };
        var resolution = snapshot.Resolution with { Mw = snapshot.Resolution.Mw + ErrorShare * difference.FlowMw };
        var residuals = new KirchhoffResiduals(asDc with { Period = period, Resolution = resolution });
        return residuals.Excess > 1 ? residuals.Explain() : null;

        double Moved(double mw, int branch) =>
            snapshot.CarriesNothing(branch) ? 0 : mw + snapshot.Period.FlowMw[branch] - optimum.Branches[branch].FlowMw;
    }
}
