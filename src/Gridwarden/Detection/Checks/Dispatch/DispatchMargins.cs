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

    /// <summary>The margins of a point. The baseline's optimum is needed only in AC, or if it beats the point.</summary>
    public static DispatchMargins Of(Snapshot snapshot, ReportedPoint point, GridState? optimum, bool isBeaten)
    {
        var (network, isDc) = (snapshot.Network, snapshot.Model == FlowModel.Dc);
        UnitMargin[] units = [.. Margins(snapshot, point, isDc ? null : optimum)];
        double[][] limits = [.. LimitsThatMayBind(snapshot, point, optimum).Select(limit => Effect(limit.Branch, limit.Sign))];
        var heldBack = isBeaten ? network.Network.Branches.Where(IsHeldBack) : [];
        return new(units, limits, IsRough: !isDc && isBeaten, snapshot.Period.LoadMw.Sum())
        {
            HeldBack = heldBack.ToDictionary(branch => branch, Held),
            Ptdf = isBeaten ? network.Ptdf : null,
        };

        double[] Effect(int branch, int sign)
        {
            var row = network.Row(branch);
            return Array.ConvertAll(units, unit => -sign * row[unit.Bus]);
        }

        bool IsHeldBack(int branch) => optimum!.Branches[branch].Mva > point.Mva[branch] + LeastReliefMw;

        HeldFlow Held(int branch) =>
            new(point.Mva[branch], point.Doubt[branch], snapshot.Period.Rating(snapshot.Grid, branch), optimum!.Branches[branch].Mva);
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

    /// <summary>The true limits that may have a shadow price, each with the direction of flow that it would hold back.</summary>
    private static IEnumerable<(int Branch, int Sign)> LimitsThatMayBind(Snapshot snapshot, ReportedPoint point, GridState? optimum)
    {
        var (network, isDc) = (snapshot.Network.Network, snapshot.Model == FlowModel.Dc);
        foreach (var branch in isDc ? point.Reached.Where(network.Carries) : network.Branches)
        {
            // The loss factors come from the optimum's prices, so they hold its congestion too, which may have to be undone.
            if (point.IsAtAngleLimit(branch) || (!isDc && optimum!.Branches[branch].IsBinding))
            {
                yield return (branch, 1);
                yield return (branch, -1);
            }
            else if (point.IsAtRating(branch))
            {
                yield return (branch, point.Flows[branch] < 0 ? -1 : 1);
            }
        }
    }

    private static IEnumerable<UnitMargin> Margins(Snapshot snapshot, ReportedPoint point, GridState? acOptimum)
    {
        var near = Math.Max(snapshot.Settings.Tolerances.OutputMw, snapshot.Resolution.Mw);
        foreach (var (place, island) in point.LiveIslands.Index())
        {
            var meanPrice = acOptimum is null ? 0 : island.Buses.Average(bus => acOptimum.Prices[bus]);
            foreach (var index in island.Generators.Where(index => point.Units[index].MaxMw - point.Units[index].MinMw > 2 * near))
            {
                var (unit, bus) = (point.Units[index], snapshot.Grid.GeneratorBuses[index]);
                yield return new UnitMargin(
                    index,
                    bus,
                    place,
                    unit.OutputMw > unit.MinMw + near ? ReportedPoint.MarginalCost(unit, unit.OutputMw - near) : null,
                    unit.OutputMw < unit.MaxMw - near ? ReportedPoint.MarginalCost(unit, unit.OutputMw + near) : null,
                    meanPrice > 0 ? acOptimum!.Prices[bus] / meanPrice : 1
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
