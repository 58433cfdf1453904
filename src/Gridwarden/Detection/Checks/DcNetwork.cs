using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;
using Gridwarden.Solvers;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Detection.Checks;

/// <summary>The lossless DC flows of one grid, in MW. It belongs to one thread.</summary>
internal sealed class DcNetwork
{
    private const int NoiseSamples = 48;

    /// <summary>What phase shifts do not change is kept with the first network of its topology.</summary>
    private readonly DcNetwork? unshifted;

    public DcNetwork(Grid grid)
        : this(grid, null) { }

    private DcNetwork(Grid grid, DcNetwork? unshifted) => (Network, this.unshifted) = (new Network(grid, FlowModel.Ac), unshifted);

    public Network Network { get; }

    public Grid Grid => Network.Grid;

    public Ptdf Ptdf => field ??= unshifted?.Ptdf ?? new Ptdf(Network);

    public Lodf Lodf => field ??= unshifted?.Lodf ?? new Lodf(Ptdf);

    /// <summary>The order in which a state estimator eliminates the buses.</summary>
    public BlockPattern Pattern =>
        field ??=
            unshifted?.Pattern ?? new BlockPattern(new int[Grid.Buses.Length], [.. Network.Branches.Select(branch => Grid.Ends[branch])]);

    /// <summary>The standard deviation of each branch's loop residual when flows are rounded to 1 MW.</summary>
    public double[] Noise => field ??= unshifted?.Noise ?? MeasureNoise();

    /// <summary>What each branch's phase shift holds back.</summary>
    private double[] ShiftMw =>
        field ??= [
            .. Grid.Branches.Select(
                (line, branch) => Ptdf.Susceptances[branch] * double.DegreesToRadians(line.ShiftDegrees) * Grid.BaseMva
            ),
        ];

    /// <summary>The same network with some branches' phase shifts changed, which needs no new factors.</summary>
    public DcNetwork WithShifts(IEnumerable<(int Branch, double Degrees)> shifts)
    {
        var branches = Grid.Branches.ToArray();
        foreach (var (branch, degrees) in shifts)
        {
            branches[branch] = branches[branch] with { ShiftDegrees = degrees };
        }

        return new DcNetwork(Grid.With(branches: branches), unshifted ?? this);
    }

    /// <summary>In radians. Each island's slack bus is at zero, and takes up its imbalance.</summary>
    public double[] Angles(ReadOnlySpan<double> injectionsMw)
    {
        var perUnit = Ptdf.Outflows(ShiftMw);
        for (var bus = 0; bus < perUnit.Length; bus++)
        {
            perUnit[bus] = (perUnit[bus] + injectionsMw[bus]) / Grid.BaseMva;
        }

        return Ptdf.Angles(perUnit);
    }

    public double[] Flows(ReadOnlySpan<double> injectionsMw)
    {
        var flows = Ptdf.FlowsAt(Angles(injectionsMw));
        for (var branch = 0; branch < flows.Length; branch++)
        {
            flows[branch] = flows[branch] * Grid.BaseMva - ShiftMw[branch];
        }

        return flows;
    }

    /// <summary>What some flows carry out of each bus over its closed branches.</summary>
    public double[] Outflows(ReadOnlySpan<double> flowsMw) => Ptdf.Outflows(flowsMw);

    /// <summary>The part of some flows that goes round in loops: they less the lawful flows between the same injections.</summary>
    public double[] LoopResiduals(ReadOnlySpan<double> flowsMw) => Beyond(Flows(Outflows(flowsMw)), flowsMw);

    /// <summary>How the loop residuals change with the flows. Phase shifters add a constant, which this leaves out.</summary>
    public double[] LoopResidualsOfChange(ReadOnlySpan<double> changeMw) => Beyond(Ptdf.Flows(Outflows(changeMw)), changeMw);

    /// <summary>The phase shift that would hold back so much of a branch's flow, if its ends' angles stayed.</summary>
    public double ShiftThatHoldsBack(int branch, double mw) => double.RadiansToDegrees(mw / Grid.BaseMva / Ptdf.Susceptances[branch]);

    private double[] Beyond(double[] lawful, ReadOnlySpan<double> flowsMw)
    {
        foreach (var branch in Network.Branches)
        {
            lawful[branch] = flowsMw[branch] - lawful[branch];
        }

        return lawful;
    }

    private double[] MeasureNoise()
    {
        var (random, squares) = (new RandomStream(0), new double[Grid.Branches.Length]);
        for (var sample = 0; sample < NoiseSamples; sample++)
        {
            foreach (var (branch, residual) in LoopResidualsOfChange([.. squares.Select(_ => random.Between(-0.5, 0.5))]).Index())
            {
                squares[branch] += residual * residual;
            }
        }

        return [.. squares.Select(sum => Math.Sqrt(sum / NoiseSamples))];
    }
}
