using Gridwarden.Grids;
using Gridwarden.Placement;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Input.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>A plan, beside buying it all at once and giving up scenarios, where those were priced.</summary>
internal sealed class PlanReport(
    Grid grid,
    PlacementRequest request,
    PlacementPlan plan,
    PlacementPlan? atOnce,
    IReadOnlyList<Alternative> alternatives
) : Report("PMU placement", grid)
{
    private const int MostBusesListed = 60;
    private const int MostBars = 20;

    public override bool IsFinding => !plan.MeetsGoal;

    private bool IsPhased => request.Goal == PlacementGoal.TwoPhase;

    private string Proof =>
        plan.IsOptimal ? "proved optimal"
        : plan.Gap == 0 ? "the best in its main aim, but not proved so in the lesser ones"
        : $"not proved optimal: the search stopped within {Math.Ceiling(plan.Gap * 1e5) / 1e5:0.###%} of the best possible";

    private IEnumerable<(string Title, ImmutableArray<int> Buses)> Stages =>
        new[] { ("Existing", plan.Existing), (IsPhased ? "Phase 1" : "New", plan.Phase1), ("Phase 2", plan.Phase2) }.Where(stage =>
            !stage.Item2.IsEmpty
        );

    public override IEnumerable<string> Answer()
    {
        yield return $"Install {Count(plan.Phase1.Length + plan.Phase2.Length, "new PMU")} "
                + $"at a present cost of {Money(plan.PresentCost)}, {Proof}.";
        if (!plan.MeetsGoal)
        {
            yield return "The goal is out of reach within the budget. "
                + (
                    plan.UnobservedCount == 0
                        ? "Every bus is observed, but not every bus survives a loss."
                        : $"In doubt: {Named("bus", plan.Unobserved, MostBusesListed)}."
                );
        }

        foreach (var (title, buses) in Stages)
        {
            yield return $"{title}, {Count(buses.Length, "PMU")}: at {List(buses, MostBusesListed)}.";
        }

        if (IsPhased && request.Discount >= 1)
        {
            yield return "Waiting saves nothing at these rates, so everything is bought in phase 1.";
        }

        yield return $"Redundancy {plan.Redundancy:N0}: "
            + $"{(double)plan.Redundancy / Grid.Topology.Buses.Length:0.00} PMUs to a bus on average.";
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        int[] switched = [.. request.Switching.SelectMany(scenario => scenario.OpenBranches)];
        yield return map.Draw(
            "Where the PMUs go",
            new Overlay { Focus = plan.Unobserved.Concat(switched.Select(branch => Grid.Branches[branch - 1].From)) }
                .Mark(plan.Existing, BusLook.Existing)
                .Mark(plan.Phase1, IsPhased ? BusLook.Phase1 : BusLook.Pmu)
                .Mark(plan.Phase2, BusLook.Phase2)
                .Mark(plan.Unobserved, BusLook.Dark)
                .Mark(switched.Select(branch => (branch, (string?)null)), BranchLook.Switched)
        );

        var priced = alternatives
            .Where(other => other.Without.Length == 1)
            .OrderByDescending(other => Saving(other.Plan))
            .Take(MostBars)
            .ToList();
        if (priced.Count > 0)
        {
            yield return new BarChart(
                "The price of each switching scenario",
                ["What giving it up would save, in present cost"],
                [.. priced.Select(other => new BarRow(other.Without[0], (Saving(other.Plan), Money(Saving(other.Plan)))))]
            );
        }
    }

    public override IEnumerable<TextTable> Tables()
    {
        // Where a grid has stable ids, its numbers are ours, and mean nothing to the user alone.
        yield return new(
            "The buses in the model",
            ["When", "Bus", "Substation", ">kV", "Id"],
            from stage in Stages
            from bus in stage.Buses.Select(number => Grid.Buses[Grid.IndexOf(number)])
            where bus.StableId is not null
            select new[] { stage.Title, Grid.Label(bus.Number), bus.Substation ?? "", $"{bus.BaseKv:0.#}", bus.StableId! }
        );
        yield return new(
            "Alternatives",
            ["Alternative", ">Phase 1", ">Phase 2", ">Present cost", ">Saves", "Proved"],
            [
                .. atOnce is null ? [] : new[] { Row("everything at once", atOnce) },
                .. alternatives.Select(other => Row($"without {List(other.Without)}", other.Plan)),
            ]
        );

        string[] Row(string name, PlacementPlan other) =>
            [
                name,
                $"{other.Phase1.Length}",
                $"{other.Phase2.Length}",
                Money(other.PresentCost),
                Money(Saving(other)),
                other.IsOptimal ? "yes" : "no",
            ];
    }

    public override IEnumerable<TextTable> Details()
    {
        yield return new(
            "The sites",
            ["When", "Bus", "Also observes"],
            Stages.SelectMany(stage => stage.Buses.Select(bus => new[] { stage.Title, Grid.Label(bus), List(Grid.NeighboursOf(bus)) }))
        );
    }

    private double Saving(PlacementPlan other) => plan.PresentCost - other.PresentCost;
}
