using System.Runtime.CompilerServices;
using Gridwarden.Solvers.Nonlinear;
using Gridwarden.Solvers.Sparse;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// The AC network of an OPF, in polar form. Each end of a rated branch has the row
/// <c>(P² + Q²) / (2 rating) ≤ rating / 2</c>: smooth at zero flow, and near the limit it moves as |S| does.
/// </summary>
internal sealed class AcOpfProgram : OpfProgram
{
    private readonly AcEquations equations;
    private readonly double[] ratings;

    public AcOpfProgram(Network network)
        : base(network, MagnitudeRanges(network), FlowRanges(network))
    {
        equations = new AcEquations(network);
        ratings = [.. Ratings(network)];
        StartingVoltages =
        [
            .. VoltageGuess.Angles(network, new double[BusCount], island => island.Reference),
            .. VoltageGuess.Magnitudes(network, bus => Preference(VariableRanges[BusCount + bus])),
        ];
    }

    protected override double[] StartingVoltages { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void EvaluateNetwork(ReadOnlySpan<double> x, Span<double> rows)
    {
        equations.AddOutflows(x, rows);
        var row = FirstFlowRow;
        for (var k = 0; k < ratings.Length; k++)
        {
            if (double.IsFinite(ratings[k]))
            {
                ref readonly var branch = ref equations.Branches[k];
                var ends = equations.Ends(branch, x);
                rows[row++] = Loading(branch.PFrom.Value(ends), branch.QFrom.Value(ends), ratings[k]);
                rows[row++] = Loading(branch.PTo.Value(ends), branch.QTo.Value(ends), ratings[k]);
            }
        }

        static double Loading(double p, double q, double rating) => (p * p + q * q) / (2 * rating);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void DifferentiateNetwork(ReadOnlySpan<double> x, Triplets jacobian)
    {
        equations.AddJacobian(x, jacobian);
        var row = FirstFlowRow;
        for (var k = 0; k < ratings.Length; k++)
        {
            if (double.IsFinite(ratings[k]))
            {
                ref readonly var branch = ref equations.Branches[k];
                var ends = equations.Ends(branch, x);
                equations.AddSlope(branch, row++, Tangent(branch.PFrom, branch.QFrom, ends, 1 / ratings[k]).Slope(ends), jacobian);
                equations.AddSlope(branch, row++, Tangent(branch.PTo, branch.QTo, ends, 1 / ratings[k]).Slope(ends), jacobian);
            }
        }
    }

    /// <summary>The Hessian of (P² + Q²) / 2 is P ∇²P + Q ∇²Q + ∇P ∇Pᵀ + ∇Q ∇Qᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void AddNetworkCurvature(ReadOnlySpan<double> x, ReadOnlySpan<double> multipliers, Triplets hessian)
    {
        equations.AddShuntCurvature(multipliers, hessian);
        var row = FirstFlowRow;
        for (var k = 0; k < ratings.Length; k++)
        {
            ref readonly var branch = ref equations.Branches[k];
            var ends = equations.Ends(branch, x);
            var (from, to) = double.IsFinite(ratings[k]) ? (multipliers[row++] / ratings[k], multipliers[row++] / ratings[k]) : (0, 0);
            var weighted =
                equations.Weighted(branch, multipliers)
                + Tangent(branch.PFrom, branch.QFrom, ends, from)
                + Tangent(branch.PTo, branch.QTo, ends, to);
            var curvature = weighted
                .Curvature(ends)
                .PlusOuterProduct(from, branch.PFrom.Slope(ends))
                .PlusOuterProduct(from, branch.QFrom.Slope(ends))
                .PlusOuterProduct(to, branch.PTo.Slope(ends))
                .PlusOuterProduct(to, branch.QTo.Slope(ends));
            equations.AddCurvature(branch, curvature, hessian);
        }
    }

    /// <summary>P and Q, each weighted by its own value here: the term with the slope of weight (P² + Q²) / 2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static PowerTerm Tangent(in PowerTerm p, in PowerTerm q, in EndVoltages ends, double weight) =>
        weight * p.Value(ends) * p + weight * q.Value(ends) * q;

    /// <summary>A magnitude leans to the middle of its range, the more so the narrower that is.</summary>
    private static (double Target, double Pull) Preference(Interval range)
    {
        var (low, high) = (range.Clamp(0.8), range.Clamp(1.2));
        return ((low + high) / 2, 0.04 / Math.Max(1e-10, (high - low) * (high - low)));
    }

    private static IEnumerable<Interval> MagnitudeRanges(Network network) =>
        network.Grid.Buses.Select(
            (bus, index) =>
                network.IsLive(index) ? new Interval(Math.Max(0, bus.MinVoltage), Math.Max(0, bus.MaxVoltage)) : Interval.Point(1)
        );

    private static IEnumerable<Interval> FlowRanges(Network network) =>
        Ratings(network)
            .Where(double.IsFinite)
            .SelectMany(rating => Enumerable.Repeat(new Interval(double.NegativeInfinity, rating / 2), 2));
}
