using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>The DC network of an OPF: angles only, and <c>-rating ≤ flow ≤ rating</c> on each rated branch.</summary>
internal sealed class DcOpfProgram : OpfProgram
{
    private readonly DcBranch[] branches;
    private readonly DcBranch[] rated;

    /// <param name="network">The grid.</param>
    /// <param name="ratings">In per unit, for each of its branches, or none.</param>
    public DcOpfProgram(Network network, double[] ratings)
        : base(network, [], ratings.Where(double.IsFinite).Select(rating => new Interval(-rating, rating)))
    {
        branches = [.. network.Branches.Select(branch => DcBranch.Of(Grid, branch))];
        rated = [.. branches.Zip(ratings).Where(pair => double.IsFinite(pair.Second)).Select(pair => pair.First)];
        StartingVoltages = new double[BusCount];
        foreach (var island in network.LiveIslands)
        {
            Array.ForEach(island.Buses, bus => StartingVoltages[bus] = network.StoredAngle(island.Reference));
        }
    }

    protected override double[] StartingVoltages { get; }

    protected override void EvaluateNetwork(ReadOnlySpan<double> x, Span<double> rows)
    {
        foreach (var branch in branches)
        {
            var flow = branch.Flow(x);
            rows[branch.From] += flow;
            rows[branch.To] -= flow;
        }

        var row = FirstFlowRow;
        foreach (var branch in rated)
        {
            rows[row++] = branch.Flow(x);
        }
    }

    protected override void DifferentiateNetwork(ReadOnlySpan<double> x, Triplets jacobian)
    {
        foreach (var (from, to, susceptance, _) in branches)
        {
            jacobian.Add(from, from, susceptance);
            jacobian.Add(from, to, -susceptance);
            jacobian.Add(to, from, -susceptance);
            jacobian.Add(to, to, susceptance);
        }

        var row = FirstFlowRow;
        foreach (var (from, to, susceptance, _) in rated)
        {
            jacobian.Add(row, from, susceptance);
            jacobian.Add(row++, to, -susceptance);
        }
    }

    protected override void AddNetworkCurvature(ReadOnlySpan<double> x, ReadOnlySpan<double> multipliers, Triplets hessian)
    {
        // Every row is linear.
    }
}
