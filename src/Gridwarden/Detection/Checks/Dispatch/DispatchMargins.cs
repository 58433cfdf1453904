using Gridwarden.Grids;
using Gridwarden.PowerFlow;
using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>What a running unit's output says about the price at its bus, under the baseline's costs.</summary>
/// <param name="Unit">The generator's index.</param>
/// <param name="Bus">Its bus's index.</param>
/// <param name="Island">Its island's place among the live ones.</param>
/// <param name="LeastPrice">Its marginal cost just under its output, or null if it cannot go lower.</param>
/// <param name="MostPrice">Its marginal cost just over its output, or null if it cannot go higher.</param>
/// <param name="LossFactor">Its bus's price as a share of the island's, which is 1 without losses.</param>
internal sealed record UnitMargin(int Unit, int Bus, int Island, double? LeastPrice, double? MostPrice, double LossFactor);

/// <summary>The little that must be kept of a period, to ask later under which costs its dispatch was optimal.</summary>
/// <param name="Units">The running units that have a choice.</param>
/// <param name="Limits">For each true limit that may have a shadow price, what a price of 1 on it does at each of those units.</param>
/// <param name="IsRough">Whether the loss factors come from another AC dispatch.</param>
/// <param name="LoadMw">The total load.</param>
internal sealed record DispatchMargins(UnitMargin[] Units, double[][] Limits, bool IsRough, double LoadMw)
{
    private const double LeastReliefMw = 0.01;
    private const double LeastLeverage = 0.02;

    /// <summary>If the baseline's OPF does better: the branches that it would load more, and so might have false ratings.</summary>
    public Dictionary<int, HeldFlow> HeldBack { get; private init; } = [];

    private Ptdf? Ptdf { get; init; }

    public static DispatchMargins Of(Snapshot snapshot, ReportedPoint point, GridState optimum, bool isBeaten)
    {
        UnitMargin[] units = [.. Margins(snapshot, point.Grid, optimum)];
        var (ptdf, isDc) = (snapshot.Network.Ptdf, snapshot.Model == FlowModel.Dc);
        List<double[]> limits = [];
        foreach (var branch in snapshot.Network.Network.Branches)
        {
            // The loss factors come from the optimum's prices, so they hold its congestion too, which may have to be undone.
            var isFree = IsAtAngleLimit(point.Grid, branch, snapshot) || (!isDc && optimum.Branches[branch].IsBinding);
            if (isFree || point.Grid.Branches[branch].RatingMva <= point.Mva[branch])
            {
                var row = ptdf.Row(branch);
                int[] signs = isFree ? [1, -1] : [point.Flows[branch] < 0 ? -1 : 1];
                limits.AddRange(signs.Select(sign => Array.ConvertAll(units, unit => -sign * row[unit.Bus])));
            }
        }

        var heldBack = snapshot.Network.Network.Branches.Where(branch =>
            isBeaten && optimum.Branches[branch].Mva > point.Mva[branch] + LeastReliefMw
        );
        return new(units, [.. limits], IsRough: !isDc && isBeaten, snapshot.Period.LoadMw.Sum())
        {
            HeldBack = heldBack.ToDictionary(branch => branch, Held),
            Ptdf = isBeaten ? ptdf : null,
        };

        HeldFlow Held(int branch) =>
            new(point.Mva[branch], point.Doubt[branch], snapshot.Period.Rating(snapshot.Grid, branch), optimum.Branches[branch].Mva);
    }

    /// <summary>Whether units between their limits could move a branch's flow. If not, it stays the same for no false rating.</summary>
    public bool CanSteer(int branch)
    {
        var row = Ptdf!.Row(branch);
        return Units
            .Where(unit => unit is { LeastPrice: not null, MostPrice: not null })
            .GroupBy(unit => unit.Island, unit => row[unit.Bus])
            .Any(factors => factors.Max() - factors.Min() > LeastLeverage);
    }

    private static bool IsAtAngleLimit(Grid point, int branch, Snapshot snapshot) =>
        (point.Branches[branch].MinAngleDegrees, point.Branches[branch].MaxAngleDegrees)
        != (snapshot.Grid.Branches[branch].MinAngleDegrees, snapshot.Grid.Branches[branch].MaxAngleDegrees);

    private static IEnumerable<UnitMargin> Margins(Snapshot snapshot, Grid point, GridState optimum)
    {
        var near = Math.Max(snapshot.Settings.Tolerances.OutputMw, snapshot.Resolution.Mw);
        foreach (var (place, island) in new Network(point, snapshot.Model).LiveIslands.Index())
        {
            var meanPrice = island.Buses.Average(bus => optimum.Prices[bus]);
            foreach (
                var index in island.Generators.Where(index => point.Generators[index].MaxMw - point.Generators[index].MinMw > 2 * near)
            )
            {
                var (unit, bus) = (point.Generators[index], point.GeneratorBuses[index]);
                double MarginalCost(double mw) => (unit.Cost!.At(mw + 1e-3) - unit.Cost.At(mw - 1e-3)) / 2e-3;
                yield return new UnitMargin(
                    index,
                    bus,
                    place,
                    unit.OutputMw > unit.MinMw + near ? MarginalCost(unit.OutputMw - near) : null,
                    unit.OutputMw < unit.MaxMw - near ? MarginalCost(unit.OutputMw + near) : null,
                    snapshot.Model == FlowModel.Ac && meanPrice > 0 ? optimum.Prices[bus] / meanPrice : 1
                );
            }
        }
    }
}

/// <summary>A branch's loading in one period, how well that is known, its true rating then, and what the baseline would give it.</summary>
internal readonly record struct HeldFlow(double Mva, double Doubt, double Rating, double OptimalMva)
{
    /// <summary>A false rating keeps its value, or its share of a rating that follows the weather.</summary>
    public bool IsSameAs(HeldFlow other) =>
        Math.Abs(Mva - other.Mva) <= Doubt + other.Doubt || Math.Abs(Mva - other.Mva * Rating / other.Rating) <= Doubt + other.Doubt;
}
