using Gridwarden.Grids;
using Gridwarden.PowerFlow.Sensitivities;
using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>One side of a rating: <c>Sign × flow ≤ RatingMw</c>.</summary>
internal readonly record struct FlowLimit(MonitoredFlow Flow, int Sign, double RatingMw)
{
    public double ExcessMw(ReadOnlySpan<double> flowsMw) => Sign * Flow.Of(flowsMw) - RatingMw;
}

/// <summary>A DC OPF with some flow limits added, each of which may be exceeded at a penalty if there is one.</summary>
/// <remarks>
/// <code>
/// minimise   the OPF's cost + penalty × the sum of the excesses
/// such that  the OPF's own rows
///            sign (flow[m] + LODF[m, k] flow[k]) - excess ≤ rating    for each limit
///            excess ≥ 0, or excess = 0 without a penalty
/// </code>
/// Each flow is written in its two angles, so a limit has at most four of them and the program stays sparse.
/// </remarks>
internal sealed class FlowLimitProgram : INonlinearProgram
{
    private readonly OpfProgram opf;
    private readonly (int Bus, double Slope)[][] slopes;
    private readonly double penaltyPerUnit;

    public FlowLimitProgram(OpfProgram opf, Network network, IReadOnlyList<FlowLimit> limits, double? penalty)
    {
        var grid = network.Grid;
        (this.opf, penaltyPerUnit) = (opf, (penalty ?? 0) * grid.BaseMva);
        var excess = new Interval(0, penalty is null ? 0 : double.PositiveInfinity);
        VariableRanges = [.. opf.VariableRanges, .. limits.Select(_ => excess)];
        RowRanges = [.. opf.RowRanges, .. limits.Select(limit => RangeOf(limit, grid))];
        slopes = [.. limits.Select(limit => SlopesOf(limit, grid))];
    }

    public Interval[] VariableRanges { get; }

    public Interval[] RowRanges { get; }

    public int EqualityCount => opf.EqualityCount;

    public bool IsConvex => opf.IsConvex;

    public IEnumerable<PivotGroup> PivotGroups => opf.PivotGroups;

    private int FirstExcess => opf.VariableRanges.Length;

    private int FirstLimit => opf.RowRanges.Length;

    /// <summary>Takes up the OPF's current ranges.</summary>
    public void Refresh()
    {
        opf.VariableRanges.CopyTo(VariableRanges, 0);
        opf.RowRanges.CopyTo(RowRanges, 0);
    }

    public void Start(Span<double> x)
    {
        opf.Start(x[..FirstExcess]);
        x[FirstExcess..].Clear();
    }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
    {
        var cost = opf.Evaluate(x[..FirstExcess], rows[..FirstLimit]);
        for (var k = 0; k < slopes.Length; k++)
        {
            cost += penaltyPerUnit * x[FirstExcess + k];
            rows[FirstLimit + k] = -x[FirstExcess + k];
            foreach (var (bus, slope) in slopes[k])
            {
                rows[FirstLimit + k] += slope * x[bus];
            }
        }

        return cost;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
    {
        opf.Differentiate(x[..FirstExcess], gradient[..FirstExcess], jacobian);
        for (var k = 0; k < slopes.Length; k++)
        {
            gradient[FirstExcess + k] = penaltyPerUnit;
            jacobian.Add(FirstLimit + k, FirstExcess + k, -1);
            foreach (var (bus, slope) in slopes[k])
            {
                jacobian.Add(FirstLimit + k, bus, slope);
            }
        }
    }

    public void Hessian(ReadOnlySpan<double> x, double objectiveWeight, ReadOnlySpan<double> multipliers, Triplets hessian) =>
        opf.Hessian(x[..FirstExcess], objectiveWeight, multipliers[..FirstLimit], hessian);

    /// <summary>The branches whose flows add up to a limit's, with their weights taken into their susceptances.</summary>
    private static IEnumerable<DcBranch> TermsOf(FlowLimit limit, Grid grid)
    {
        foreach (var (index, weight) in limit.Flow.Terms)
        {
            var branch = DcBranch.Of(grid, index);
            yield return branch with { Susceptance = limit.Sign * weight * branch.Susceptance };
        }
    }

    /// <summary>Phase shifts are constant, and so move to the rating's side.</summary>
    private static Interval RangeOf(FlowLimit limit, Grid grid) =>
        new(double.NegativeInfinity, limit.RatingMw / grid.BaseMva + TermsOf(limit, grid).Sum(term => term.Susceptance * term.Shift));

    /// <summary>The row's slope in each bus's angle, with each bus once.</summary>
    private static (int Bus, double Slope)[] SlopesOf(FlowLimit limit, Grid grid)
    {
        OrderedDictionary<int, double> byBus = [];
        foreach (var (from, to, susceptance, _) in TermsOf(limit, grid))
        {
            byBus[from] = byBus.GetValueOrDefault(from) + susceptance;
            byBus[to] = byBus.GetValueOrDefault(to) - susceptance;
        }

        return [.. byBus.Select(entry => (entry.Key, entry.Value))];
    }
}
