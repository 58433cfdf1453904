using Gridwarden.Detection.Checks.Flows;
using Gridwarden.Detection.Checks.Prices;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Detection.Checks;

/// <summary>The overloads that a tampered dispatch would cause on the true grid: the dissertation's physical flows (Table 1.4).</summary>
internal static class TrueLoading
{
    /// <summary>The overloads, worst first, or null if they cannot be worked out.</summary>
    /// <param name="snapshot">The period on the true grid.</param>
    /// <param name="areFlowsTrue">Whether the reported flows obey that grid's laws.</param>
    /// <param name="cancellation">Stops an AC power flow.</param>
    public static ImmutableArray<Overload>? Overloads(Snapshot snapshot, bool areFlowsTrue, CancellationToken cancellation)
    {
        if (snapshot.Model == FlowModel.Ac)
        {
            return Ac(snapshot, cancellation) is { } overloads ? WorstFirst(overloads) : null;
        }

        var withoutFlows = snapshot.Period with { FlowMw = [.. snapshot.Period.FlowMw.Select(_ => double.NaN)] };
        var estimate = FlowEstimate.Settled(areFlowsTrue ? snapshot : snapshot with { Period = withoutFlows });
        if (!estimate.HasAllInjections && !(areFlowsTrue && snapshot.HasAllFlows))
        {
            return null;
        }

        Dictionary<(int, bool), LoadedLimit> worst = [];
        new BranchLoading(snapshot, estimate.Flows, new double[estimate.Flows.Length]).ForEachReached(limit =>
        {
            if (!worst.TryGetValue(Place(limit), out var other) || limit.LoadMw > other.LoadMw)
            {
                worst[Place(limit)] = limit;
            }
        });
        return Overloads(snapshot, worst.Values);
    }

    /// <summary>Of some DC limits: each branch's overload as the grid stands, and its worst after a contingency.</summary>
    public static ImmutableArray<Overload> Overloads(Snapshot snapshot, IEnumerable<LoadedLimit> reached) =>
        WorstFirst(
            from limit in reached
            where IsOverload(snapshot, limit.LoadMw, limit.RatingMw)
            group limit by Place(limit) into limits
            let worst = limits.MaxBy(limit => limit.LoadMw)!
            select Of(snapshot, worst.Branch, worst.FlowMw, worst.LoadMw / worst.RatingMw) with
            {
                Contingency = worst.Flow.Outage + 1,
            }
        );

    private static (int Branch, bool IsStanding) Place(LoadedLimit limit) => (limit.Branch, limit.Flow.Outage is null);

    private static ImmutableArray<Overload> WorstFirst(IEnumerable<Overload> overloads) =>
        [.. overloads.OrderByDescending(overload => overload.LoadingPercent)];

    private static bool IsOverload(Snapshot snapshot, double load, double rating) => load > rating * 1.001 + 10 * snapshot.Resolution.Mw;

    private static IEnumerable<Overload>? Ac(Snapshot snapshot, CancellationToken cancellation)
    {
        if (!snapshot.HasAllGeneration)
        {
            return null;
        }

        // Every unit holds its reported voltage: reactive outputs are not reported.
        var grid = snapshot.Loaded();
        grid = grid.With(
            grid.Buses.Select(bus => bus.Type == BusType.Load && snapshot.HasVoltages ? bus with { Type = BusType.Generator } : bus)
        );
        var flows = LoadFlow.Solve(grid, FlowModel.Ac, cancellation).State?.Branches;
        var overloaded = flows?.Where(flow => IsOverload(snapshot, flow.Mva, grid.Branches[flow.Branch - 1].RatingMva));
        return overloaded?.Select(flow => Of(snapshot, flow.Branch - 1, flow.FlowMw, flow.LoadingPercent!.Value / 100));
    }

    private static Overload Of(Snapshot snapshot, int branch, double flowMw, double share) =>
        new(branch + 1, snapshot.Grid.Branches[branch].From, snapshot.Grid.Branches[branch].To, flowMw, 100 * share);
}
