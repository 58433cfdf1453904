using System.Numerics;
using System.Runtime.CompilerServices;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks;

/// <summary>What is costly to work out about a topology, and is the same for any phase shifts. Threads may share it.</summary>
internal sealed class NetworkFactors
{
    private const int NoiseSamples = 48;

    private static readonly ConditionalWeakTable<Grid, NetworkFactors> Known = [];

    private readonly Lazy<Ptdf> ptdf;
    private readonly Lazy<double[]> noise;
    private readonly Lazy<double[][]> roundingErrors;

    /// <param name="network">The grid.</param>
    /// <param name="unedited">The factors of that grid before a few edits, if they are to be updated rather than remade.</param>
    public NetworkFactors(Network network, NetworkFactors? unedited = null)
    {
        Network = network;
        ptdf = new(() => new Ptdf(network, unedited?.Ptdf));
        noise = new(MeasureNoise);
        roundingErrors = unedited?.roundingErrors ?? new(() => DrawErrors(network.Grid.Branches.Length));
    }

    public Network Network { get; }

    public Ptdf Ptdf => ptdf.Value;

    /// <summary>The standard deviation of each branch's loop residual when flows are rounded to 1 MW.</summary>
    public double[] Noise => noise.Value;

    /// <summary>Made once for as long as a grid lives, since each stage of training asks for its baseline's on every core.</summary>
    public static NetworkFactors Of(Grid grid) => Known.GetValue(grid, key => new NetworkFactors(new Network(key, FlowModel.Ac)));

    /// <summary>Takes from each sample of rounding errors the lawful flows between its injections.</summary>
    private double[] MeasureNoise()
    {
        var (ends, susceptances) = (Ptdf.Ends, Ptdf.Susceptances);
        var (squares, angles) = (new double[ends.Length], new Vector<double>[Ptdf.BusCount]);
        foreach (var errors in roundingErrors.Value)
        {
            Vector<double> ErrorsOf(int branch) => new(errors, branch * Vector<double>.Count);
            Array.Clear(angles);
            foreach (var branch in Ptdf.Exists ? Network.Branches : [])
            {
                angles[ends[branch].From] += ErrorsOf(branch);
                angles[ends[branch].To] -= ErrorsOf(branch);
            }

            if (Ptdf.Exists)
            {
                Ptdf.SolveAngles(angles);
            }

            foreach (var branch in Network.Branches)
            {
                var residuals = ErrorsOf(branch) - susceptances[branch] * (angles[ends[branch].From] - angles[ends[branch].To]);
                squares[branch] += Vector.Dot(residuals, residuals);
            }
        }

        return Array.ConvertAll(squares, sum => Math.Sqrt(sum / NoiseSamples));
    }

    /// <summary>Blocks with a sample in each lane, drawn in turn so that they do not depend on the width of a vector.</summary>
    private static double[][] DrawErrors(int branches)
    {
        var (random, lanes) = (new RandomStream(0), Vector<double>.Count);
        double[][] blocks = [.. Enumerable.Range(0, NoiseSamples / lanes).Select(_ => new double[branches * lanes])];
        for (var sample = 0; sample < NoiseSamples; sample++)
        {
            var block = blocks[sample / lanes];
            for (var at = sample % lanes; at < block.Length; at += lanes)
            {
                block[at] = random.Between(-0.5, 0.5);
            }
        }

        return blocks;
    }
}
