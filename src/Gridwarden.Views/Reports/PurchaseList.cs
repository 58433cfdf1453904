using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using static Gridwarden.Common.Words;

namespace Gridwarden.Views.Reports;

/// <summary>A plan as tables to buy from. Each cost is at the prices of its phase.</summary>
internal sealed class PurchaseList(Grid grid, PlacementRequest request, PlacementPlan plan)
{
    /// <summary>One row for each PMU. It is a table of PMUs too, so a workbook that begins with it can be audited.</summary>
    public ValueTable Sites =>
        new ValueTable(
            "The sites",
            [
                "Bus",
                "Called",
                "Phase",
                "Id",
                ">Channels",
                "Branches",
                "Also observes",
                "In substation",
                ">kV",
                ">PMU cost",
                ">Substation cost",
                "Model's id",
            ],
            [.. plan.Pmus.Select(RowOf)]
        ).WithoutEmptyColumns();

    public ValueTable ByPhase =>
        new ValueTable(
            "Totals by phase",
            ["Phase", ">PMUs", ">Buses", ">Substations", ">Channels", ">PMU cost", ">Substation cost", ">Cost", ">Present cost"],
            [
                .. plan.Pmus.GroupBy(pmu => pmu.Phase).OrderBy(phase => phase.Key).Select(phase => Totals(PhaseOf(phase.Key), [.. phase])),
                Totals("all new", [.. plan.Pmus.Where(pmu => pmu.Phase > 0)]),
            ]
        ).WithoutEmptyColumns();

    public ValueTable BySubstation =>
        new(
            "Totals by substation",
            ["Substation", "Buses", ">Existing", ">Phase 1", ">Phase 2", ">New channels", ">Cost in phase 1", ">Cost in phase 2"],
            [.. plan.Pmus.GroupBy(pmu => pmu.Substation).Select(SubstationRow)]
        );

    /// <summary>Empty unless the budget falls short.</summary>
    public ValueTable Shortfalls =>
        new ValueTable(
            "Buses short of the goal",
            ["Bus", "Called", "After phase 1", "In the end", "A lie about it"],
            [.. plan.Unobserved.Union(Fragile).Union(plan.Unattributable).Order().Select(ShortfallRow)]
        ).WithoutEmptyColumns();

    private ImmutableArray<int> Fragile => request.Goal == PlacementGoal.Observable ? [] : plan.NotNMinus1;

    private static Value PhaseOf(int phase) => phase == 0 ? (Value)"existing" : phase;

    private static double CostOf(IEnumerable<PlannedPmu> pmus) => pmus.Sum(pmu => pmu.Cost + pmu.SubstationCost);

    private Value[] RowOf(PlannedPmu planned)
    {
        var (pmu, bus) = (planned.Pmu, grid.Buses[grid.IndexOf(planned.Pmu.Bus)]);
        var others = grid.NumbersOf(Device.Of(pmu, grid).Sees(grid.Topology)).Remove(pmu.Bus);
        return
        [
            pmu.Bus,
            bus.Name,
            PhaseOf(planned.Phase),
            pmu.Id,
            ChannelsOf(planned),
            pmu.Branches is null ? PmuTable.AllBranches : PmuTable.BranchesCell(pmu),
            List(others, most: int.MaxValue),
            planned.Substation,
            bus.BaseKv > 0 ? bus.BaseKv : (Value)"",
            planned.Cost,
            OfSubstations([planned]),
            bus.StableId,
        ];
    }

    private Value[] Totals(Value phase, PlannedPmu[] pmus) =>
        [
            phase,
            pmus.Length,
            pmus.DistinctBy(pmu => pmu.Pmu.Bus).Count(),
            pmus.DistinctBy(pmu => pmu.Substation).Count(),
            pmus.Sum(ChannelsOf),
            request.SubstationCost > 0 ? pmus.Sum(pmu => pmu.Cost) : (Value)"",
            OfSubstations(pmus),
            CostOf(pmus),
            pmus.Sum(PresentCostOf),
        ];

    private Value[] SubstationRow(IGrouping<string, PlannedPmu> substation)
    {
        var byPhase = substation.ToLookup(pmu => pmu.Phase);
        return
        [
            substation.Key,
            List(substation.Select(pmu => pmu.Pmu.Bus).Distinct(), most: int.MaxValue),
            byPhase[0].Count(),
            byPhase[1].Count(),
            byPhase[2].Count(),
            byPhase[1].Concat(byPhase[2]).Sum(ChannelsOf),
            CostOf(byPhase[1]),
            CostOf(byPhase[2]),
        ];
    }

    private Value[] ShortfallRow(int bus) =>
        [
            bus,
            grid.Buses[grid.IndexOf(bus)].Name,
            plan.Unobserved.Contains(bus) ? "in doubt" : "",
            Fragile.Contains(bus) ? "not N-1" : "",
            plan.Unattributable.Contains(bus) ? "may not be pinned" : "",
        ];

    private double PresentCostOf(PlannedPmu pmu) => CostOf([pmu]) * (pmu.Phase == 2 ? request.Discount / request.LaterPrice : 1);

    private Value OfSubstations(PlannedPmu[] pmus) => request.SubstationCost > 0 ? pmus.Sum(pmu => pmu.SubstationCost) : (Value)"";

    private int ChannelsOf(PlannedPmu planned) =>
        planned.Pmu.Branches?.Length ?? grid.Topology.BranchesAt(grid.IndexOf(planned.Pmu.Bus)).Length;
}
