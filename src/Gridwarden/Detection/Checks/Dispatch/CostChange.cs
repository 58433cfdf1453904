using Gridwarden.Solvers.Integer;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>Asks whether one change of the generators' costs makes every dispatch of a run optimal on the true grid.</summary>
/// <remarks>
/// Each unit g may have its marginal cost c scaled and moved, once for the whole run. Each period t has its own prices.
/// <code>
/// price[t, g] = loss factor[t, g] energy price[t] + Σ shadow[t, limit] factor[t, limit, g]    shadow ≥ 0
/// price[t, g] ≥ scale[g] c[t, g] + offset[g]    if g could have gone lower
/// price[t, g] ≤ scale[g] c[t, g] + offset[g]    if g could have gone higher
/// </code>
/// Scaling every cost down alike would meet these within any tolerance, so the energy prices must keep their height.
/// </remarks>
internal static class CostChange
{
    private const double LeastScale = 0.25;
    private const double MostScale = 4;
    private const double LeastPriceError = 1e-3;
    private const double PriceShare = 1e-4;

    // Voltage limits and reactive power move AC prices in ways that loss factors and DC factors miss.
    private const double RoughPriceShare = 0.02;

    private const double Slack = 1e-5;

    public static bool Explains(IReadOnlyList<DispatchMargins> run, CancellationToken cancellation)
    {
        var prices = run.SelectMany(period => period.Units)
            .Select(unit => Math.Abs(unit.LeastPrice ?? unit.MostPrice ?? 0))
            .Order()
            .ToList();
        if (prices.Count == 0)
        {
            return false;
        }

        var program = new IntegerProgram();
        var (typical, reach) = (Math.Max(prices[prices.Count / 2], 1), MostScale * prices[^1] + 1);
        LinearExpression Between(double least, double most) => least + program.AddContinuous(most - least);

        // A unit that stays at one limit is best served by the most extreme change, and that seldom matters. Most units do.
        Dictionary<int, (LinearExpression Scale, LinearExpression Offset, bool IsAtOneLimit)> changes = [];
        foreach (var unit in run.SelectMany(period => period.Units).GroupBy(unit => unit.Unit))
        {
            changes[unit.Key] =
                unit.All(margin => margin is { LeastPrice: >= 0, MostPrice: null }) ? (LeastScale, -reach, true)
                : unit.All(margin => margin is { LeastPrice: null, MostPrice: >= 0 }) ? (MostScale, reach, true)
                : (Between(LeastScale, MostScale), Between(-reach, reach), false);
        }

        List<Constraint> deferred = [];
        List<LinearExpression> energyPrices = [];
        foreach (var period in run)
        {
            var energy = period.Units.Select(unit => unit.Island).Distinct().ToDictionary(island => island, _ => Between(-reach, reach));
            var shadows = Array.ConvertAll(period.Limits, _ => program.AddContinuous());
            var error = LeastPriceError + (period.IsRough ? RoughPriceShare : PriceShare) * typical;
            energyPrices.AddRange(energy.Values);
            foreach (var (at, unit) in period.Units.Index())
            {
                var congestion = LinearExpression.Sum(shadows.Zip(period.Limits, (shadow, factors) => Significant(factors[at]) * shadow));
                var (price, (scale, offset, isAtOneLimit)) = (unit.LossFactor * energy[unit.Island] + congestion, changes[unit.Unit]);
                Action<Constraint> require = isAtOneLimit ? deferred.Add : program.Require;
                if (unit.LeastPrice is { } least)
                {
                    require(price + error >= least * scale + offset);
                }

                if (unit.MostPrice is { } most)
                {
                    require(price - error <= most * scale + offset);
                }
            }
        }

        program.Require(LinearExpression.Sum(energyPrices) >= typical / 2 * energyPrices.Count);
        var values = Solve();
        if (values is not null && !deferred.TrueForAll(Holds))
        {
            deferred.ForEach(program.Require);
            values = Solve();
        }

        return values is not null && program.Constraints.All(Holds);

        bool Holds(Constraint row) => row.Surplus.ValueAt(values) >= -Slack * reach;

        double[]? Solve()
        {
            var solution = program.Solve(new Deadline(null, cancellation));
            cancellation.ThrowIfCancellationRequested();
            return solution.Values;
        }
    }

    /// <summary>A factor that is only rounding would let an enormous shadow price explain anything.</summary>
    private static double Significant(double factor) => Math.Abs(factor) < 1e-7 ? 0 : factor;
}
