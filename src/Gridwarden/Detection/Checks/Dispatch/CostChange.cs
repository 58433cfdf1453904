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
internal sealed class CostChange
{
    private const double LeastScale = 0.25;
    private const double MostScale = 4;
    private const double LeastPriceError = 1e-3;
    private const double PriceShare = 1e-4;

    // Voltage limits and reactive power move AC prices in ways that loss factors and DC factors miss.
    private const double RoughPriceShare = 0.02;

    private const double Slack = 1e-5;

    private readonly IntegerProgram program = new();
    private readonly Dictionary<int, UnitChange> changes = [];
    private readonly List<LinearExpression> energyPrices = [];

    // The rows of units that stay at one limit, which seldom matter. They join the program only if its answer breaks one.
    private readonly List<Constraint> deferred = [];

    // The median marginal cost, and a bound on every price and offset.
    private readonly double typical;
    private readonly double reach;

    private CostChange(List<double> risingCosts) =>
        (typical, reach) = (Math.Max(risingCosts[risingCosts.Count / 2], 1), MostScale * risingCosts[^1] + 1);

    public static bool Explains(IReadOnlyList<DispatchMargins> run, CancellationToken cancellation)
    {
        var margins = run.SelectMany(period => period.Units).ToList();
        if (margins.Count == 0)
        {
            return false;
        }

        var model = new CostChange([.. margins.Select(unit => Math.Abs(unit.LeastPrice ?? unit.MostPrice ?? 0)).Order()]);
        foreach (var unit in margins.GroupBy(margin => margin.Unit))
        {
            model.changes[unit.Key] = model.AddChange(unit);
        }

        foreach (var period in run)
        {
            model.AddPrices(period);
        }

        model.KeepHeightOfPrices();
        return model.IsFeasible(cancellation);
    }

    /// <summary>A factor that is only rounding would let an enormous shadow price explain anything.</summary>
    private static double Significant(double factor) => Math.Abs(factor) < 1e-7 ? 0 : factor;

    private LinearExpression Between(double least, double most) => least + program.AddContinuous(most - least);

    /// <summary>A unit that stays at one limit is best served by the most extreme change. Most units do.</summary>
    private UnitChange AddChange(IEnumerable<UnitMargin> margins)
    {
        if (margins.All(margin => margin is { LeastPrice: >= 0, MostPrice: null }))
        {
            return new(LeastScale, -reach, IsAtOneLimit: true);
        }

        if (margins.All(margin => margin is { LeastPrice: null, MostPrice: >= 0 }))
        {
            return new(MostScale, reach, IsAtOneLimit: true);
        }

        return new(Between(LeastScale, MostScale), Between(-reach, reach), IsAtOneLimit: false);
    }

    private void AddPrices(DispatchMargins period)
    {
        var energy = period.Units.Select(unit => unit.Island).Distinct().ToDictionary(island => island, _ => Between(-reach, reach));
        var shadows = Array.ConvertAll(period.Limits, _ => program.AddContinuous());
        var error = LeastPriceError + (period.IsRough ? RoughPriceShare : PriceShare) * typical;
        energyPrices.AddRange(energy.Values);
        foreach (var (at, unit) in period.Units.Index())
        {
            var congestion = LinearExpression.Sum(shadows.Zip(period.Limits, (shadow, factors) => Significant(factors[at]) * shadow));
            var (price, change) = (unit.LossFactor * energy[unit.Island] + congestion, changes[unit.Unit]);
            Action<Constraint> require = change.IsAtOneLimit ? deferred.Add : program.Require;
            if (unit.LeastPrice is { } least)
            {
                require(price + error >= least * change.Scale + change.Offset);
            }

            if (unit.MostPrice is { } most)
            {
                require(price - error <= most * change.Scale + change.Offset);
            }
        }
    }

    private void KeepHeightOfPrices() => program.Require(LinearExpression.Sum(energyPrices) >= typical / 2 * energyPrices.Count);

    private bool IsFeasible(CancellationToken cancellation)
    {
        var values = Solve(cancellation);
        if (values is not null && !deferred.TrueForAll(Holds))
        {
            deferred.ForEach(program.Require);
            values = Solve(cancellation);
        }

        return values is not null && program.Constraints.All(Holds);

        bool Holds(Constraint row) => row.Surplus.ValueAt(values) >= -Slack * reach;
    }

    private double[]? Solve(CancellationToken cancellation)
    {
        var solution = program.Solve(new Deadline(null, cancellation));
        cancellation.ThrowIfCancellationRequested();
        return solution.Values;
    }

    private readonly record struct UnitChange(LinearExpression Scale, LinearExpression Offset, bool IsAtOneLimit);
}
