using System.Numerics;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow;

/// <summary>
/// Starting voltages that ignore whatever the file has stored. A flat start is poor on real grids: across a tap or a
/// phase shifter of tiny impedance, equal voltages drive thousands of per unit. These drive almost nothing.
/// </summary>
internal static class VoltageGuess
{
    /// <summary>The angles of a linear flow of some injections, each branch conducting by the size of its admittance.</summary>
    public static double[] Angles(Network network, ReadOnlySpan<double> injections, Func<Island, int> anchor)
    {
        DcBranch[] branches = [.. network.Branches.Select(b => DcBranch.Of(network.Grid, b) with { Susceptance = Admittance(network, b) })];
        var matrix = SusceptanceMatrix.Factor(network, branches, anchor);
        return matrix?.Angles(injections, network.StoredAngle) ?? new double[injections.Length];
    }

    /// <summary>The magnitudes that minimise <c>Σ |y| (u / ratio - v)² + Σ pull (v - target)²</c>.</summary>
    public static double[] Magnitudes(Network network, Func<int, (double Target, double Pull)> preference)
    {
        var grid = network.Grid;
        var matrix = new Triplets();
        var pulls = new double[grid.Buses.Length];
        for (var bus = 0; bus < pulls.Length; bus++)
        {
            var (target, pull) = preference(bus);
            matrix.Add(bus, bus, pull);
            pulls[bus] = pull * target;
        }

        foreach (var branch in network.Branches)
        {
            var (weight, ratio, (from, to)) = (Admittance(network, branch), grid.Branches[branch].Ratio, grid.Ends[branch]);
            matrix.Add(from, from, weight / (ratio * ratio));
            matrix.Add(from, to, -weight / ratio);
            matrix.Add(to, from, -weight / ratio);
            matrix.Add(to, to, weight);
        }

        return SparseLu.Factor(pulls.Length, matrix)?.Solve(pulls) ?? [.. pulls.Select(_ => 1.0)];
    }

    private static double Admittance(Network network, int index) =>
        1 / new Complex(network.Grid.Branches[index].Resistance, network.Grid.Branches[index].Reactance).Magnitude;
}
