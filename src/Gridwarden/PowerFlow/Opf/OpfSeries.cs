using Gridwarden.Grids;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// Solves one grid's OPF for one period after another, each from where the last ended: in DC from its binding limits, and
/// in AC from its voltages and multipliers. The last digits of a result therefore depend on the periods since the last
/// <see cref="Restart"/>, and on nothing else. It belongs to one thread.
/// </summary>
internal sealed class OpfSeries
{
    private readonly Network network;
    private readonly ReducedDcOpf? reduced;
    private OpfSolver? full;

    /// <param name="grid">The grid.</param>
    /// <param name="model">The physics.</param>
    /// <param name="similar">The factors of a grid that differs in a few branches at most.</param>
    public OpfSeries(Grid grid, FlowModel model, Ptdf? similar = null)
    {
        network = new Network(grid, model);
        reduced = model == FlowModel.Dc ? ReducedDcOpf.For(network, similar) : null;
    }

    /// <summary>Forgets the periods so far.</summary>
    /// <param name="likelyBinding">The branches whose limits a DC solve should watch first.</param>
    public OpfSeries Restart(IEnumerable<int>? likelyBinding = null)
    {
        reduced?.Binding = [.. (likelyBinding ?? []).Where(network.Carries)];
        full?.Forget();
        return this;
    }

    public FlowResult Next(OperatingConditions conditions, CancellationToken cancellation)
    {
        conditions.RequireFit(network.Grid);
        if (network.LosesAnIsland(conditions))
        {
            return new OpfSeries(conditions.ApplyTo(network.Grid), network.Model).Next(conditions, cancellation);
        }

        return reduced?.Solve(conditions, network.Grid.Branches, cancellation)
            ?? (full ??= new OpfSolver(network)).SolveFromLast(conditions, cancellation);
    }
}
