using System.Numerics;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Sensitivities;

/// <summary>
/// The power transfer distribution factors of one topology: the share of a bus's injection that each branch carries on
/// its way to the island's slack bus. The matrix is never formed. Each product with it is one sparse solve.
/// </summary>
/// <remarks>
/// With A the incidence of branches on buses, b their susceptances and B = Aᵀ diag(b) A without the slack buses,
/// <code>PTDF = diag(b) A B⁻¹</code>
/// Phase shifts move flows but not these factors. Vectors keep the grid's own indices, and an open branch has b = 0.
/// </remarks>
internal sealed class Ptdf
{
    private const int MostEdits = 8;

    private readonly UpdatedFactors? factors;

    /// <param name="network">The grid.</param>
    /// <param name="similar">The factors of a grid that may differ in only a few branches, to be updated rather than remade.</param>
    public Ptdf(Network network, Ptdf? similar = null)
    {
        var grid = network.Grid;
        (BusCount, Ends) = (grid.Buses.Length, [.. grid.Ends]);
        Susceptances = new double[grid.Branches.Length];
        foreach (var branch in network.Branches)
        {
            // An AC grid may have a purely resistive branch, which is close enough to a reactive one of the same size here.
            var susceptance = DcBranch.Of(grid, branch).Susceptance;
            Susceptances[branch] = double.IsFinite(susceptance) ? susceptance : 1 / grid.Branches[branch].Resistance;
        }

        IsHeld = [.. Enumerable.Range(0, BusCount).Select(bus => !network.IsLive(bus))];
        foreach (var island in network.LiveIslands)
        {
            IsHeld[island.Slack] = true;
        }

        var edges = network.Branches.Select(branch => (Ends[branch].From, Ends[branch].To, Susceptances[branch]));
        factors = Updated(similar) ?? (LaplacianLdl.Factor(IsHeld, edges) is { } fresh ? new UpdatedFactors(fresh) : null);
    }

    public int BusCount { get; }

    public (int From, int To)[] Ends { get; }

    /// <summary>In per unit.</summary>
    public double[] Susceptances { get; }

    /// <summary>Whether each bus's angle is held at zero: the slack buses and the dead ones.</summary>
    public bool[] IsHeld { get; }

    /// <summary>False if reactances cancel, so that injections do not determine the flows. Every factor is then zero.</summary>
    public bool Exists => factors is not null;

    /// <summary>B⁻¹ times some injections: in radians if those are in per unit.</summary>
    public double[] Angles(ReadOnlySpan<double> injections)
    {
        var angles = factors is null ? new double[BusCount] : injections.ToArray();
        factors?.Solve(angles);
        return angles;
    }

    /// <summary>Overwrites some injections with their angles.</summary>
    public void SolveAngles(Span<double> injections) => factors!.Solve(injections);

    /// <summary>Overwrites the injections in each lane with their angles.</summary>
    public void SolveAngles(Span<Vector<double>> injections) => factors!.Solve(injections);

    /// <summary>PTDF times some injections.</summary>
    public double[] Flows(ReadOnlySpan<double> injections) => FlowsAt(Angles(injections));

    /// <summary>diag(b) A times some angles.</summary>
    public double[] FlowsAt(ReadOnlySpan<double> angles)
    {
        var flows = new double[Ends.Length];
        for (var branch = 0; branch < flows.Length; branch++)
        {
            flows[branch] = Susceptances[branch] * (angles[Ends[branch].From] - angles[Ends[branch].To]);
        }

        return flows;
    }

    /// <summary>Aᵀ times some flows: what they carry out of each bus over its closed branches.</summary>
    public double[] Outflows(ReadOnlySpan<double> flows)
    {
        var outflows = new double[BusCount];
        for (var branch = 0; branch < Ends.Length; branch++)
        {
            var flow = Susceptances[branch] == 0 ? 0 : flows[branch];
            outflows[Ends[branch].From] += flow;
            outflows[Ends[branch].To] -= flow;
        }

        return outflows;
    }

    /// <summary>One branch's factor for each bus.</summary>
    public double[] Row(int branch) => Rows([(branch, 1)]);

    /// <summary>A weighted sum of rows.</summary>
    public double[] Rows(IEnumerable<(int Branch, double Weight)> terms)
    {
        var sources = new double[BusCount];
        foreach (var (branch, weight) in terms)
        {
            sources[Ends[branch].From] += weight * Susceptances[branch];
            sources[Ends[branch].To] -= weight * Susceptances[branch];
        }

        return Angles(sources);
    }

    /// <summary>Another grid's factors with the edits that make it this one, or null if they are many or change the islands.</summary>
    private UpdatedFactors? Updated(Ptdf? other)
    {
        var updated = other?.factors;
        if (updated is null || other!.Ends.Length != Ends.Length || !other.IsHeld.AsSpan().SequenceEqual(IsHeld))
        {
            return null;
        }

        List<((int From, int To) Ends, double Weight)> edits = [];
        for (var branch = 0; branch < Ends.Length; branch++)
        {
            var (now, before) = (Susceptances[branch], other.Susceptances[branch]);
            if (Ends[branch] != other.Ends[branch])
            {
                edits.AddRange((Ends[branch], now), (other.Ends[branch], -before));
            }
            else if (now != before)
            {
                edits.Add((Ends[branch], now - before));
            }
        }

        if (updated.EditCount + edits.Count > MostEdits)
        {
            return null;
        }

        // Edges are added before any is taken away, so that the grid stays in one piece on the way.
        foreach (var ((from, to), weight) in edits.Where(edit => edit.Weight != 0).OrderByDescending(edit => edit.Weight))
        {
            updated = updated?.With(from, to, weight, BusCount);
        }

        return updated;
    }
}
