using System.Runtime.CompilerServices;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow;

/// <summary>
/// The power that leaves each bus through its branches and its shunt, in per unit, and its derivatives. For n buses the
/// variables are n angles then n magnitudes, and the rows are n active then n reactive powers.
/// </summary>
internal sealed class AcEquations
{
    private readonly int n;
    private readonly (int Bus, double Conductance, double Susceptance)[] shunts;

    public AcEquations(Network network)
    {
        var grid = network.Grid;
        n = grid.Buses.Length;
        Branches = [.. network.Branches.Select(branch => AcBranch.Of(grid, branch))];
        shunts =
        [
            .. grid
                .Buses.Index()
                .Where(entry => network.IsLive(entry.Index) && entry.Item is not { ShuntMw: 0, ShuntMvar: 0 })
                .Select(entry => (entry.Index, entry.Item.ShuntMw / grid.BaseMva, entry.Item.ShuntMvar / grid.BaseMva)),
        ];
    }

    public AcBranch[] Branches { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public EndVoltages Ends(in AcBranch branch, ReadOnlySpan<double> x) => branch.Ends(x, x[n..]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddOutflows(ReadOnlySpan<double> x, Span<double> rows)
    {
        foreach (ref readonly var branch in Branches.AsSpan())
        {
            var ends = Ends(branch, x);
            rows[branch.From] += branch.PFrom.Value(ends);
            rows[branch.To] += branch.PTo.Value(ends);
            rows[n + branch.From] += branch.QFrom.Value(ends);
            rows[n + branch.To] += branch.QTo.Value(ends);
        }

        foreach (var (bus, conductance, susceptance) in shunts)
        {
            rows[bus] += conductance * x[n + bus] * x[n + bus];
            rows[n + bus] -= susceptance * x[n + bus] * x[n + bus];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddJacobian(ReadOnlySpan<double> x, Triplets jacobian)
    {
        foreach (ref readonly var branch in Branches.AsSpan())
        {
            var ends = Ends(branch, x);
            AddSlope(branch, branch.From, branch.PFrom.Slope(ends), jacobian);
            AddSlope(branch, branch.To, branch.PTo.Slope(ends), jacobian);
            AddSlope(branch, n + branch.From, branch.QFrom.Slope(ends), jacobian);
            AddSlope(branch, n + branch.To, branch.QTo.Slope(ends), jacobian);
        }

        foreach (var (bus, conductance, susceptance) in shunts)
        {
            jacobian.Add(bus, n + bus, 2 * conductance * x[n + bus]);
            jacobian.Add(n + bus, n + bus, -2 * susceptance * x[n + bus]);
        }
    }

    /// <summary>A branch's share of the rows, weighted by their multipliers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PowerTerm Weighted(in AcBranch branch, ReadOnlySpan<double> multipliers) =>
        multipliers[branch.From] * branch.PFrom
        + multipliers[n + branch.From] * branch.QFrom
        + multipliers[branch.To] * branch.PTo
        + multipliers[n + branch.To] * branch.QTo;

    public void AddShuntCurvature(ReadOnlySpan<double> multipliers, Triplets hessian)
    {
        foreach (var (bus, conductance, susceptance) in shunts)
        {
            hessian.Add(n + bus, n + bus, 2 * (conductance * multipliers[bus] - susceptance * multipliers[n + bus]));
        }
    }

    /// <summary>Spreads a derivative in δ, u and v over the branch's four variables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddSlope(in AcBranch branch, int row, Slope slope, Triplets jacobian)
    {
        jacobian.Add(row, branch.From, slope.Angle);
        jacobian.Add(row, branch.To, -slope.Angle);
        jacobian.Add(row, n + branch.From, slope.U);
        jacobian.Add(row, n + branch.To, slope.V);
    }

    /// <summary>Spreads a second derivative in δ, u and v over the branch's four variables.</summary>
    public void AddCurvature(in AcBranch branch, in Curvature curvature, Triplets hessian)
    {
        var (from, to, u, v) = (branch.From, branch.To, n + branch.From, n + branch.To);
        hessian.Add(from, from, curvature.AngleAngle);
        hessian.Add(from, to, -curvature.AngleAngle);
        hessian.Add(to, to, curvature.AngleAngle);
        hessian.Add(from, u, curvature.AngleU);
        hessian.Add(to, u, -curvature.AngleU);
        hessian.Add(from, v, curvature.AngleV);
        hessian.Add(to, v, -curvature.AngleV);
        hessian.Add(u, u, curvature.UU);
        hessian.Add(u, v, curvature.UV);
        hessian.Add(v, v, curvature.VV);
    }
}
