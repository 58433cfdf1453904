using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks;

/// <summary>What a dispatch would really do to the true grid.</summary>
internal static class TrueLoading
{
    /// <summary>The overloads, worst first, or null if they cannot be worked out.</summary>
    /// <param name="snapshot">The period on the true grid.</param>
    /// <param name="areFlowsTrue">Whether the reported flows obey that grid's laws.</param>
    /// <param name="cancellation">Stops an AC power flow.</param>
    public static ImmutableArray<Overload>? Overloads(Snapshot snapshot, bool areFlowsTrue, CancellationToken cancellation)
    {
        var loads = snapshot.Model == FlowModel.Dc ? Dc(snapshot, areFlowsTrue) : Ac(snapshot, cancellation);
        return loads?.OrderByDescending(overload => overload.LoadingPercent).ToImmutableArray();
    }

    private static bool IsOverload(Snapshot snapshot, double load, double rating) => load > rating * 1.001 + 10 * snapshot.Resolution.Mw;

    /// <summary>For each branch, its overload as the grid stands and its worst after a contingency.</summary>
    private static IEnumerable<Overload>? Dc(Snapshot snapshot, bool areFlowsTrue)
    {
        var withoutFlows = snapshot with { Period = snapshot.Period with { FlowMw = [.. snapshot.Period.FlowMw.Select(_ => double.NaN)] } };
        var estimate = FlowEstimate.Settled(areFlowsTrue ? snapshot : withoutFlows);
        if (!estimate.HasAllInjections && !(areFlowsTrue && snapshot.HasAllFlows))
        {
            return null;
        }

        Dictionary<(int Branch, bool IsStanding), LoadedLimit> worst = [];
        new BranchLoading(snapshot, estimate.Flows, new double[estimate.Flows.Length]).ForEachReached(limit =>
        {
            var key = (limit.Branch, limit.Flow.Outage is null);
            if (IsOverload(snapshot, limit.LoadMw, limit.RatingMw) && !(worst.GetValueOrDefault(key)?.LoadMw >= limit.LoadMw))
            {
                worst[key] = limit;
            }
        });
        return worst.Values.Select(limit => Of(snapshot, limit.Branch, limit.FlowMw, limit.LoadMw / limit.RatingMw) with { Contingency = limit.Flow.Outage + 1 });
    }

    private static IEnumerable<Overload>? Ac(Snapshot snapshot, CancellationToken cancellation)
    {
        if (!snapshot.HasAllGeneration)
        {
            return null;
        }

        // Every unit holds its reported voltage: reactive outputs are not reported.
        var grid = snapshot.Loaded();
        grid = grid.With(grid.Buses.Select(bus => bus.Type == BusType.Load && snapshot.HasVoltages ? bus with { Type = BusType.Generator } : bus));
        return LoadFlow
            .Solve(grid, FlowModel.Ac, cancellation)
            .State?.Branches.Where(flow => IsOverload(snapshot, flow.Mva, grid.Branches[flow.Branch - 1].RatingMva))
            .Select(flow => Of(snapshot, flow.Branch - 1, flow.FlowMw, flow.LoadingPercent!.Value / 100));
    }

    private static Overload Of(Snapshot snapshot, int branch, double flowMw, double share) =>
        new(branch + 1, snapshot.Grid.Branches[branch].From, snapshot.Grid.Branches[branch].To, flowMw, 100 * share);
}
