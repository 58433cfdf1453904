namespace Gridwarden.PowerFlow.Methods;

/// <summary>The DC power flow: one linear system, B θ = p.</summary>
internal sealed class DcPowerFlow(Schedule schedule) : IFlowMethod
{
    public int Iterations => 0;

    public IslandSolution Solve(Island[] islands)
    {
        var network = schedule.Network.Only(islands);
        DcBranch[] branches = [.. network.Branches.Select(branch => DcBranch.Of(network.Grid, branch))];
        if (SusceptanceMatrix.Factor(network, branches, island => island.Slack) is not { } system)
        {
            return IslandSolution.Failed(FlowResult.Infeasible("positive and negative reactances cancel, so the angles are undetermined."));
        }

        var injections = schedule.LosslessInjections();
        var angles = system.Angles(injections, network.StoredAngle);
        double[] needs = [.. injections.Select(injection => -injection), .. new double[injections.Length]];
        foreach (var branch in branches)
        {
            needs[branch.From] += branch.Flow(angles);
            needs[branch.To] -= branch.Flow(angles);
        }

        return new IslandSolution([.. angles, .. angles.Select(_ => 1.0)], needs);
    }
}
