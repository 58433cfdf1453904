using System.Numerics.Tensors;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.PowerFlow.Sensitivities;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.Detection.Checks;

/// <summary>The lossless DC flows of one grid, in MW. It belongs to one thread.</summary>
internal sealed class DcNetwork
{
    private const int MostRowsKept = 500;

    /// <summary>What phase shifts do not change is kept with the first network of its topology.</summary>
    private readonly DcNetwork? unshifted;
    private readonly NetworkFactors factors;
    private readonly Dictionary<int, double[]> rows = [];

    public DcNetwork(Grid grid)
        : this(NetworkFactors.Of(grid)) { }

    private DcNetwork(NetworkFactors factors) => (Network, this.factors) = (factors.Network, factors);

    private DcNetwork(Grid shifted, DcNetwork unshifted) =>
        (Network, factors, this.unshifted) = (new Network(shifted, FlowModel.Ac), unshifted.factors, unshifted);

    public Network Network { get; }

    public Grid Grid => Network.Grid;

    public Ptdf Ptdf => factors.Ptdf;

    public Lodf Lodf => field ??= unshifted?.Lodf ?? new Lodf(Ptdf);

    /// <summary>Those of the DC OPF, for the generators in service.</summary>
    public Offer[] Offers => field ??= unshifted?.Offers ?? Offer.All(new Network(Grid, FlowModel.Dc));

    /// <summary>The DC OPF without the DC lines, or null if it has no reduced form.</summary>
    public ReducedDcOpf? ReducedOpf =>
        field ??= ReducedDcOpf.For(new Network(Grid.DcLines.IsEmpty ? Grid : Grid.WithDcLines([]), FlowModel.Dc), Ptdf);

    /// <summary>The order in which a state estimator eliminates the buses.</summary>
    public BlockPattern Pattern =>
        field ??=
            unshifted?.Pattern ?? new BlockPattern(new int[Grid.Buses.Length], [.. Network.Branches.Select(branch => Grid.Ends[branch])]);

    /// <inheritdoc cref="NetworkFactors.Noise"/>
    public double[] Noise => factors.Noise;

    /// <summary>What each branch's phase shift holds back.</summary>
    private double[] ShiftMw =>
        field ??= [
            .. Grid.Branches.Select(
                (line, branch) => Ptdf.Susceptances[branch] * double.DegreesToRadians(line.ShiftDegrees) * Grid.BaseMva
            ),
        ];

    private double[] ShiftOutflowsMw => field ??= Ptdf.Outflows(ShiftMw);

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

    /// <summary>The network of this grid after a few edits. Its factors are an update of these.</summary>
    public DcNetwork Edited(Grid grid) => new(new NetworkFactors(new Network(grid, FlowModel.Ac), factors));

    /// <summary>Solves the OPF of this grid with other loads, generators or limits. In DC it needs no new factors.</summary>
    public OpfSeries OpfOf(Grid grid, FlowModel model) => new(grid, model, model == FlowModel.Dc ? Ptdf : null);

    /// <summary>A branch's row of the PTDF, which must not be changed. The same few limits bind period after period.</summary>
    public double[] Row(int branch)
    {
        if (rows.Count == MostRowsKept)
        {
            rows.Clear();
        }

        return rows.TryGetValue(branch, out var row) ? row : rows[branch] = Ptdf.Row(branch);
    }

    /// <summary>In radians. Each island's slack bus is at zero, and takes up its imbalance.</summary>
    public double[] Angles(ReadOnlySpan<double> injectionsMw)
    {
        var perUnit = new double[injectionsMw.Length];
        TensorPrimitives.Add(ShiftOutflowsMw, injectionsMw, perUnit);
        TensorPrimitives.Divide(perUnit, Grid.BaseMva, perUnit);
        return Ptdf.Angles(perUnit);
    }

    public double[] Flows(ReadOnlySpan<double> injectionsMw) => FlowsAt(Angles(injectionsMw));

    public double[] FlowsAt(ReadOnlySpan<double> angles)
    {
        var (flows, shiftMw, baseMva) = (Ptdf.FlowsAt(angles), ShiftMw, Grid.BaseMva);
        for (var branch = 0; branch < flows.Length; branch++)
        {
            flows[branch] = flows[branch] * baseMva - shiftMw[branch];
        }

        return flows;
    }

    /// <summary>What some flows carry out of each bus over its closed branches.</summary>
    public double[] Outflows(ReadOnlySpan<double> flowsMw) => Ptdf.Outflows(flowsMw);

    /// <summary>The part of some flows that goes round in loops: they less the DC flows between the same injections.</summary>
    public double[] LoopResiduals(ReadOnlySpan<double> flowsMw) => Beyond(Flows(Outflows(flowsMw)), flowsMw);

    /// <summary>How the loop residuals change with the flows. Phase shifters add a constant, which this leaves out.</summary>
    public double[] LoopResidualsOfChange(ReadOnlySpan<double> changeMw) => Beyond(Ptdf.Flows(Outflows(changeMw)), changeMw);

    /// <summary>The phase shift that would hold back so much of a branch's flow, if its ends' angles stayed.</summary>
    public double ShiftThatHoldsBack(int branch, double mw) => double.RadiansToDegrees(mw / Grid.BaseMva / Ptdf.Susceptances[branch]);

    private double[] Beyond(double[] due, ReadOnlySpan<double> flowsMw)
    {
        foreach (var branch in Network.Branches)
        {
            due[branch] = flowsMw[branch] - due[branch];
        }

        return due;
    }
}
