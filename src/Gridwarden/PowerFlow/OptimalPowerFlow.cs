using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The cheapest dispatch within every limit. With DC and convex costs that is the global optimum; with AC it is a local
/// one.
/// </summary>
public static class OptimalPowerFlow
{
    /// <summary>Dispatches a grid at its own loads.</summary>
    /// <exception cref="InputException">A generator lacks a usable cost, or a branch an impedance.</exception>
    public static FlowResult Solve(Grid grid, FlowModel model = FlowModel.Dc, CancellationToken cancellation = default) =>
        new OpfSolver(grid, model).Solve(OperatingConditions.Of(grid), cancellation);

    /// <summary>
    /// Dispatches a grid at its own loads in the DC model, so that it also survives some contingencies. The state's prices
    /// include what those limits cost.
    /// </summary>
    /// <exception cref="InputException">The grid cannot be dispatched, or the settings do not fit it.</exception>
    public static SecureDispatch SolveSecure(Grid grid, SecuritySettings security, CancellationToken cancellation = default)
    {
        security.RequireFit(grid, FlowModel.Dc);
        return SecureOpf.Solve(grid, security, cancellation);
    }

    /// <summary>
    /// Dispatches one grid for many periods, on all cores, analysing its structure once for each core. Results come in
    /// order as they are enumerated, so a long series need not fit in memory, and they do not depend on the cores.
    /// </summary>
    /// <exception cref="InputException">The grid cannot be dispatched, or a period does not fit it.</exception>
    public static IEnumerable<FlowResult> SolveSeries(
        Grid grid,
        FlowModel model,
        IEnumerable<OperatingConditions> periods,
        CancellationToken cancellation = default
    ) => Batch.Map(periods, () => new OpfSolver(grid, model), (solver, period) => solver.Solve(period, cancellation));
}
