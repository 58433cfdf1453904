using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Solvers.Nonlinear;

namespace Gridwarden.PowerFlow.Opf;

/// <summary>
/// A stretch of a generator's output with a smooth cost: one variable of an OPF. A polynomial cost is one offer. A
/// convex piecewise-linear cost is one for each segment, and the cheaper ones fill first by themselves.
/// </summary>
/// <param name="Generator">The generator's index.</param>
/// <param name="Range">In MW or Mvar.</param>
/// <param name="Cost">Up to a constant.</param>
/// <param name="Active">The MW that one unit of the variable gives.</param>
/// <param name="Reactive">The Mvar that one unit of the variable gives.</param>
internal sealed record Offer(int Generator, Interval Range, PolynomialCost Cost, double Active, double Reactive)
{
    private static readonly PolynomialCost Free = new([]);

    public bool IsConvex => Cost.Coefficients is { Length: <= 2 } or [_, _, >= 0];

    /// <summary>A convex offer as a variable whose unit is so many MW.</summary>
    public CostedVariable AsVariable(double unitMw)
    {
        var (_, slope, curvature) = Cost.Evaluate(0);
        return new CostedVariable(Range * (1 / unitMw), slope * unitMw, curvature * unitMw * unitMw);
    }

    /// <summary>The offers of every generator in service.</summary>
    /// <exception cref="InputException">A cost is missing, or piecewise linear and not convex.</exception>
    public static Offer[] All(Network network)
    {
        var grid = network.Grid;
        int[] running = [.. network.Islands.SelectMany(island => island.Generators).Order()];
        RequireCosts(grid, running);
        InputException.ThrowIfAny(running.Where(IsNotConvex).Select(NotConvex));
        return [.. running.SelectMany(index => Of(index, grid.Generators[index], network.Model))];

        bool IsNotConvex(int index) =>
            BendsDown(grid.Generators[index].Cost) || (network.Model == FlowModel.Ac && BendsDown(grid.Generators[index].ReactiveCost));

        InputProblem NotConvex(int index) =>
            grid.Origin.Problem(
                Element.Cost,
                index,
                $"generator {index + 1}: its piecewise-linear cost is not convex. An OPF needs each segment at least as steep as the last."
            );
    }

    /// <summary>Each generator's output, given how much of each offer is taken, in per unit.</summary>
    public static ImmutableArray<GeneratorOutput> Outputs(
        Offer[] offers,
        ReadOnlySpan<double> taken,
        Grid grid,
        OperatingConditions conditions
    )
    {
        var outputs = new GeneratorOutput[grid.Generators.Length];
        for (var index = 0; index < outputs.Length; index++)
        {
            outputs[index] = new GeneratorOutput(index + 1, 0, 0, conditions.Runs(grid, index));
        }

        for (var k = 0; k < offers.Length; k++)
        {
            var offer = offers[k];
            var amount = conditions.Available[offer.Generator] ? (offer.Range * (1 / grid.BaseMva)).Clamp(taken[k]) * grid.BaseMva : 0;
            ref var output = ref outputs[offer.Generator];
            output = output with { Mw = output.Mw + offer.Active * amount, Mvar = output.Mvar + offer.Reactive * amount };
        }

        return [.. outputs];
    }

    private static void RequireCosts(Grid grid, int[] running)
    {
        int[] uncosted = [.. running.Where(index => grid.Generators[index].Cost is null).Select(index => index + 1)];
        if (uncosted.Length > 0)
        {
            throw new InputException([
                grid.Origin.Problem(
                    $"an OPF needs costs, and there are none for {Words.Named("generator", uncosted, most: 6)}. "
                        + "A RAW file has none, and a MATPOWER case keeps them in mpc.gencost. Give a table of them with --costs."
                ),
            ]);
        }
    }

    private static IEnumerable<Offer> Of(int index, Generator unit, FlowModel model)
    {
        // Reactive power has offers of its own, unless it is tied to the active power.
        var tiedMvarPerMw = model == FlowModel.Ac ? MvarPerMw(unit) : 0;
        foreach (var (range, cost) in Split(unit.Cost, new Interval(unit.MinMw, unit.MaxMw)))
        {
            yield return new Offer(index, range, cost, 1, tiedMvarPerMw ?? 0);
        }

        foreach (var (range, cost) in tiedMvarPerMw is null ? Split(unit.ReactiveCost, new Interval(unit.MinMvar, unit.MaxMvar)) : [])
        {
            yield return new Offer(index, range, cost, 0, 1);
        }
    }

    /// <summary>MATPOWER's dispatchable load keeps the power factor of its full demand.</summary>
    private static double? MvarPerMw(Generator unit)
    {
        var isDispatchableLoad = unit is { MinMw: < 0, MaxMw: 0 } && (unit.MinMvar == 0 || unit.MaxMvar == 0);
        var ratio = (unit.MinMvar + unit.MaxMvar) / unit.MinMw;
        return isDispatchableLoad && double.IsFinite(ratio) ? ratio : null;
    }

    /// <summary>The first part runs from the least output to its corner; each later one adds from 0 to its width.</summary>
    private static IEnumerable<(Interval Range, PolynomialCost Cost)> Split(CostCurve? cost, Interval range)
    {
        if (cost is not PiecewiseLinearCost curve)
        {
            yield return (range, cost as PolynomialCost ?? Free);
            yield break;
        }

        double? reached = null;
        for (var segment = 0; segment < curve.Points.Length - 1 && reached != range.Max; segment++)
        {
            var corner = segment == curve.Points.Length - 2 ? double.PositiveInfinity : curve.Points[segment + 1].Output;
            if (corner > range.Min)
            {
                var end = Math.Min(corner, range.Max);
                yield return (reached is { } start ? new(0, end - start) : new(range.Min, end), new([0, curve.Slope(segment)]));
                reached = end;
            }
        }
    }

    /// <summary>Whether a slope falls by more than the rounding of published points explains.</summary>
    private static bool BendsDown(CostCurve? cost) =>
        cost is PiecewiseLinearCost curve
        && Enumerable.Range(1, curve.Points.Length - 2).Any(k => curve.Slope(k) < curve.Slope(k - 1) - 1e-4 * Math.Abs(curve.Slope(k - 1)));
}
