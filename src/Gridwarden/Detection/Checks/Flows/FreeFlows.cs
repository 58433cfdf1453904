using Gridwarden.PowerFlow;
using MathNet.Numerics.LinearAlgebra;

namespace Gridwarden.Detection.Checks.Flows;

/// <summary>Lets the branches whose flows are left out carry whatever a period says they do.</summary>
internal static class FreeFlows
{
    /// <summary>Gives each such branch the phase shift that fits best. A shift changes no other branch's factors.</summary>
    public static Snapshot Absorb(Snapshot snapshot)
    {
        var network = snapshot.Network;
        int[] free = [.. snapshot.Settings.Opf.Exempt(Exemption.Flow).Where(network.Network.Carries)];
        if (free.Length == 0 || snapshot.Model != FlowModel.Dc || !snapshot.Period.IsSolved)
        {
            return snapshot;
        }

        // The first fit's losses come from flows without the shifts.
        for (var pass = 0; pass < (snapshot.HasLosses ? 3 : 1); pass++)
        {
            snapshot = snapshot with { Network = Fitted(snapshot, free) };
        }

        return snapshot;
    }

    private static DcNetwork Fitted(Snapshot snapshot, int[] free)
    {
        var (network, estimate) = (snapshot.Network, new FlowEstimate(snapshot, snapshot.Settings.Tolerances.LossSpread));
        var responses = Array.ConvertAll(free, estimate.Estimator.SolveForBranch);
        var information = Matrix<double>.Build.Dense(free.Length, free.Length, (i, j) => responses[i].Pull(free[j]) + (i == j ? 1e-12 : 0));
        var extraMw = information.Solve(Vector<double>.Build.Dense(Array.ConvertAll(free, estimate.Solution.Pull)));
        return network.WithShifts(
            free.Zip(extraMw, (branch, mw) => (branch, network.Grid.Branches[branch].ShiftDegrees - network.ShiftThatHoldsBack(branch, mw)))
        );
    }
}
