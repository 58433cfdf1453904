using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.Solvers;
using Gridwarden.Synchrophasors.Estimation;

namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>
/// The grid as it really is, with impedances that differ from the model's. Its voltages are AC power flows at steps of
/// load, joined by straight lines, which keeps every linear law exact.
/// </summary>
internal sealed class TrueGrid(Grid grid, int seed)
{
    private const double LoadStep = 0.05;

    private readonly Dictionary<int, Complex[]> solved = [];

    public Grid Grid => grid;

    public static TrueGrid Of(Grid model, double impedanceError, int seed)
    {
        var random = new RandomStream(seed, 0);
        var branches = model.Branches.Select(branch =>
            branch with
            {
                Resistance = branch.Resistance * Error(),
                Reactance = branch.Reactance * Error(),
                Charging = branch.Charging * Error(),
            }
        );
        return new(model.With(branches: [.. branches]), seed);

        double Error() => 1 + impedanceError * random.Normal();
    }

    public TrueGrid With(int branch, Func<Branch, Branch> change) => new(grid.WithBranch(branch, change), seed);

    /// <exception cref="NoSolutionException">The power flow has no solution at this load.</exception>
    public Complex[] VoltagesAt(double loadFactor)
    {
        var steps = (loadFactor - 1) / LoadStep;
        var (below, share) = ((int)Math.Floor(steps), steps - Math.Floor(steps));
        var (low, high) = (At(below), share == 0 ? At(below) : At(below + 1));
        var voltages = new Complex[low.Length];
        for (var bus = 0; bus < voltages.Length; bus++)
        {
            voltages[bus] = low[bus] + share * (high[bus] - low[bus]);
        }

        return voltages;
    }

    private static Bus Scaled(Bus bus, double factor) => bus with { LoadMw = bus.LoadMw * factor, LoadMvar = bus.LoadMvar * factor };

    private Complex[] At(int step)
    {
        if (solved.TryGetValue(step, out var known))
        {
            return known;
        }

        // Some loads follow the total more than others, so that flows change their pattern as well as their size.
        var (change, random) = (step * LoadStep, new RandomStream(seed, 1));
        var buses = grid.Buses.Select(bus => Scaled(bus, 1 + change * random.Between(0.5, 1.5))).ToList();
        var output = grid.LoadMw > 0 ? buses.Where(bus => bus.InService).Sum(bus => bus.LoadMw) / grid.LoadMw : 1;
        var flow = LoadFlow.Solve(
            grid.With(buses, generators: grid.Generators.Select(unit => unit with { OutputMw = unit.OutputMw * output })),
            FlowModel.Ac
        );
        return flow.IsSolved
            ? solved[step] = [.. flow.State.Buses.Select(bus => bus.Magnitude * Phasor.Turn(bus.AngleDegrees))]
            : throw new NoSolutionException(Invariant($"{grid.Name} has no power flow at {1 + change:0%} of its load: {flow.Cause}"));
    }
}
