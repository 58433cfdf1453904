using System.Numerics.Tensors;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Opf;
using Gridwarden.Solvers.Nonlinear;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Bounds what any dispatch could save on a reported DC one, without solving its OPF.</summary>
/// <remarks>
/// An offer between its limits runs at its bus's price, which is its island's price plus the shadow prices of the reached
/// limits times their shift factors. Least squares on those offers gives the multipliers, and any multipliers give a
/// <see cref="SeparableProgram.LowerBound"/>. A poor fit can therefore only fail to prove.
/// </remarks>
internal static class OptimalityProof
{
    private const int MostLimits = 400;
    private const int MostRefits = 6;

    // Weighs an offer with a flat price, which must be met exactly, far above any with a rising one.
    private const double LeastCurvature = 1e-9;

    /// <summary>The most that could be saved an hour, or null if that cannot be told this way.</summary>
    public static double? MostSaving(Snapshot snapshot, ReportedPoint point)
    {
        var isLinear = snapshot.Model == FlowModel.Dc && snapshot.Network.Ptdf.Exists;
        if (!isLinear || point.Reached.Length > MostLimits || !point.HasBaselineUnits || HasUnsuppliedLoad(snapshot, point))
        {
            return null;
        }

        var offers = Array.FindAll(snapshot.Network.Offers, offer => point.Units[offer.Generator].InService);
        if (!Array.TrueForAll(offers, offer => offer.IsConvex && offer.Range.IsFinite))
        {
            return null;
        }

        var taken = Taken(offers, point);
        var buses = Array.ConvertAll(offers, offer => snapshot.Grid.GeneratorBuses[offer.Generator]);
        var program = new SeparableProgram(
            Array.ConvertAll(offers, offer => offer.AsVariable(unitMw: 1)),
            [.. point.LiveIslands.Select(Balance), .. point.Reached.Select(Limit)]
        );
        return program.Cost(taken) - program.LowerBound(Multipliers(program, taken));

        DenseRow Balance(Island island)
        {
            var (islandOf, own) = (snapshot.Network.Network.IslandOf, snapshot.Network.Network.IslandOf[island.Reference]);
            return Around(Array.ConvertAll(buses, bus => islandOf[bus] == own ? 1.0 : 0), Interval.Point(0));
        }

        DenseRow Limit(int branch)
        {
            var (row, flow) = (snapshot.Network.Row(branch), point.Flows[branch]);
            var range = DcBranch.Of(snapshot.Grid, branch).FlowRange(point.Limited(branch), snapshot.Grid.BaseMva) * snapshot.Grid.BaseMva;
            return Around(Array.ConvertAll(buses, bus => row[bus]), new Interval(range.Min - flow, range.Max - flow));
        }

        DenseRow Around(double[] coefficients, Interval room)
        {
            var value = TensorPrimitives.Dot<double>(coefficients, taken);
            return new DenseRow(coefficients, new Interval(value + room.Min, value + room.Max));
        }
    }

    private static bool HasUnsuppliedLoad(Snapshot snapshot, ReportedPoint point) =>
        point.Islands.Any(island => !island.IsLive && island.Buses.Any(bus => snapshot.Period.LoadMw[bus] != 0));

    /// <summary>A unit's output fills its offers in order.</summary>
    private static double[] Taken(Offer[] offers, ReportedPoint point)
    {
        var (taken, left) = (new double[offers.Length], 0.0);
        for (var k = 0; k < offers.Length; k++)
        {
            left = k > 0 && offers[k - 1].Generator == offers[k].Generator ? left : point.Units[offers[k].Generator].OutputMw;
            taken[k] = offers[k].Range.Clamp(left);
            left -= taken[k];
        }

        return taken;
    }

    /// <summary>A limit whose multiplier comes out with the wrong sign is near but not binding, and the fit is made without it.</summary>
    private static double[] Multipliers(SeparableProgram program, double[] taken)
    {
        int[] marginal = [.. Enumerable.Range(0, taken.Length).Where(k => IsInside(program.Variables[k].Range, taken[k]))];
        var weights = Array.ConvertAll(marginal, k => 1 / Math.Max(LeastCurvature, program.Variables[k].Curvature));
        var prices = Array.ConvertAll(marginal, k => program.Variables[k].Slope + program.Variables[k].Curvature * taken[k]);
        var rows = Array.ConvertAll(program.Rows, row => Array.ConvertAll(marginal, k => row.Coefficients[k]));
        var values = Array.ConvertAll(program.Rows, row => TensorPrimitives.Dot<double>(row.Coefficients, taken));
        for (var refit = 0; ; refit++)
        {
            var multipliers = DenseCholesky.Fit(rows, weights, prices);
            double Loss(int i) =>
                multipliers[i] == 0 ? 0 : multipliers[i] * (values[i] - program.Rows[i].Range.EndPressedBy(multipliers[i]));
            var worst = Enumerable.Range(0, rows.Length).MaxBy(Loss);
            if (refit == MostRefits || Loss(worst) <= 1e-9 * Math.Abs(multipliers[worst]))
            {
                return multipliers;
            }

            Array.Clear(rows[worst]);
        }
    }

    private static bool IsInside(Interval range, double value) => value > range.Min + 1e-9 && value < range.Max - 1e-9;
}
