using System.Numerics.Tensors;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.Solvers;

namespace Gridwarden.Detection;

/// <summary>The DC flows of one topology, in MW, factorised once. It belongs to one thread.</summary>
internal sealed class LosslessFlows
{
    private const int NoiseSamples = 48;

    private readonly DcBranch[] branches;
    private readonly LinearNetwork? system;

    public LosslessFlows(Grid grid)
    {
        // An AC grid may have a purely resistive branch, which is close enough to a reactive one of the same size here.
        Network = new Network(grid, FlowModel.Ac);
        branches =
        [
            .. Network.Branches.Select(index =>
                DcBranch.Of(grid, index) is { Susceptance: var b } line && double.IsFinite(b)
                    ? line
                    : DcBranch.Of(grid, index) with
                    {
                        Susceptance = 1 / grid.Branches[index].Resistance,
                    }
            ),
        ];
        system = LinearNetwork.Factor(Network, branches, island => island.Slack);
    }

    public Network Network { get; }

    public Grid Grid => Network.Grid;

    /// <summary>False if reactances cancel, so that the grid has no laws to obey.</summary>
    public bool IsSolvable => system is not null;

    /// <summary>The standard deviation of each branch's <see cref="Circulation"/> when flows are rounded to 1 MW.</summary>
    public double[] Noise => field ??= MeasureNoise();

    public double[] Angles(ReadOnlySpan<double> injectionsMw)
    {
        var perUnit = new double[injectionsMw.Length];
        TensorPrimitives.Divide(injectionsMw, Grid.BaseMva, perUnit);
        return system?.Angles(perUnit, _ => 0) ?? new double[perUnit.Length];
    }

    public double[] Flows(ReadOnlySpan<double> injectionsMw)
    {
        var (angles, flows) = (Angles(injectionsMw), new double[Grid.Branches.Length]);
        for (var k = 0; k < branches.Length; k++)
        {
            flows[Network.Branches[k]] = branches[k].Flow(angles) * Grid.BaseMva;
        }

        return flows;
    }

    /// <summary>What some flows carry out of each bus over its closed branches.</summary>
    public double[] Outflows(ReadOnlySpan<double> flowsMw)
    {
        var outflows = new double[Grid.Buses.Length];
        for (var k = 0; k < branches.Length; k++)
        {
            outflows[branches[k].From] += flowsMw[Network.Branches[k]];
            outflows[branches[k].To] -= flowsMw[Network.Branches[k]];
        }

        return outflows;
    }

    /// <summary>The part of some flows that goes round in loops: they less the lawful flows between the same injections.</summary>
    public double[] Circulation(ReadOnlySpan<double> flowsMw)
    {
        var lawful = Flows(Outflows(flowsMw));
        foreach (var branch in Network.Branches)
        {
            lawful[branch] = flowsMw[branch] - lawful[branch];
        }

        return lawful;
    }

    /// <summary>How the circulation changes with the flows. Phase shifters add a constant, which this leaves out.</summary>
    public double[] CirculationOfChange(ReadOnlySpan<double> changeMw) =>
        [.. Circulation(changeMw).Zip(AtRest, (moved, rest) => moved - rest)];

    private double[] AtRest => field ??= Circulation(new double[Grid.Branches.Length]);

    private double[] MeasureNoise()
    {
        var (random, squares) = (new RandomStream(0), new double[Grid.Branches.Length]);
        for (var sample = 0; sample < NoiseSamples; sample++)
        {
            foreach (var (branch, residual) in CirculationOfChange([.. squares.Select(_ => random.Between(-0.5, 0.5))]).Index())
            {
                squares[branch] += residual * residual;
            }
        }

        return [.. squares.Select(sum => Math.Sqrt(sum / NoiseSamples))];
    }
}
