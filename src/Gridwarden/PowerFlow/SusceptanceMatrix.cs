using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The system B θ = p of a network of <see cref="DcBranch"/>, factorised once. Some buses are held: their angles are
/// given, and they take up whatever the others leave.
/// </summary>
internal sealed class SusceptanceMatrix
{
    private readonly DcBranch[] branches;
    private readonly bool[] held;
    private readonly SparseLu factors;

    private SusceptanceMatrix(DcBranch[] branches, bool[] held, SparseLu factors) =>
        (this.branches, this.held, this.factors) = (branches, held, factors);

    /// <summary>The system, or null if reactances cancel so that it is singular.</summary>
    /// <param name="network">Says which buses are live. The others are held.</param>
    /// <param name="branches">The branches of the live islands.</param>
    /// <param name="anchor">The bus to hold in each live island.</param>
    public static SusceptanceMatrix? Factor(Network network, DcBranch[] branches, Func<Island, int> anchor)
    {
        bool[] held = [.. Enumerable.Range(0, network.Grid.Buses.Length).Select(bus => !network.IsLive(bus))];
        foreach (var island in network.LiveIslands)
        {
            held[anchor(island)] = true;
        }

        var matrix = new Triplets();
        foreach (var (from, to, susceptance, _) in branches)
        {
            Add(from, from, susceptance);
            Add(to, to, susceptance);
            Add(from, to, -susceptance);
            Add(to, from, -susceptance);
        }

        foreach (var bus in Enumerable.Range(0, held.Length).Where(bus => held[bus]))
        {
            matrix.Add(bus, bus, 1);
        }

        return SparseLu.Factor(held.Length, matrix) is { } factors ? new SusceptanceMatrix(branches, held, factors) : null;

        void Add(int row, int column, double value)
        {
            if (!held[row] && !held[column])
            {
                matrix.Add(row, column, value);
            }
        }
    }

    /// <summary>The angles at which the flows carry away each bus's injection.</summary>
    /// <param name="injections">In per unit.</param>
    /// <param name="heldAngle">The angle of a held bus.</param>
    public double[] Angles(ReadOnlySpan<double> injections, Func<int, double> heldAngle)
    {
        double[] angles = [.. held.Select((isHeld, bus) => isHeld ? heldAngle(bus) : 0)];
        var mismatch = injections.ToArray();
        foreach (var branch in branches)
        {
            mismatch[branch.From] -= branch.Flow(angles);
            mismatch[branch.To] += branch.Flow(angles);
        }

        var correction = factors.Solve(mismatch);
        return [.. angles.Select((angle, bus) => held[bus] ? angle : correction[bus])];
    }
}
