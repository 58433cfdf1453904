using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>The plan with the cheapest PMUs to add, or why none would do. Neither if none is needed.</summary>
internal sealed record Additions(PlacementPlan? Plan, string? Impossible = null)
{
    public static Additions None { get; } = new(Plan: null);

    public IEnumerable<PlannedPmu> Pmus => Plan?.Pmus.Where(pmu => pmu.Phase > 0) ?? [];
}

/// <summary>What a fleet sees on each topology, and how to mend it.</summary>
internal sealed class AuditReport(
    Grid grid,
    PlacementRequest fleet,
    ImmutableArray<TopologyAudit> audits,
    Additions toObserve,
    Additions toSecure
) : Report("PMU audit", grid)
{
    private const int MostDiagrams = 3;

    public override bool NeedsAttention => audits.Any(audit => !DarkIn(audit).IsEmpty);

    private string OneLoss =>
        fleet.Contingency switch
        {
            Contingency.Pmu => "the loss of any one PMU",
            Contingency.Branch => "the loss of any one branch",
            Contingency.Substation => "the loss of any one PMU or substation",
            _ => "any one loss",
        };

    private (string Aim, Additions Additions)[] Remedies =>
        [("To observe every bus", toObserve), ($"To survive {OneLoss}{(fleet.Attributable ? " and pin any lie" : "")}", toSecure)];

    public override IEnumerable<string> Answer() =>
        [Headline(), $"As it stands: {Summary(audits[0])}", .. Scenarios(), .. Attribution(), .. Remedies.SelectMany(Advice)];

    /// <summary>The grid as it stands, and the scenarios that make it worst.</summary>
    public override IEnumerable<Figure> Figures(GridMap map) =>
        audits
            .Skip(1)
            .Zip(fleet.Switching)
            .Where(pair => Harm(pair.First).CompareTo(Harm(audits[0])) > 0)
            .OrderByDescending(pair => Harm(pair.First))
            .Select(pair => Draw(map, $"In scenario {pair.First.Name}", pair.First, pair.Second.OpenBranches))
            .Prepend(Draw(map, "What the fleet sees", audits[0], []))
            .Take(MostDiagrams);

    public override IEnumerable<TextTable> Tables() =>
        [
            new("What one loss would blind", ["Topology", "Losing", "Would blind"], LossRows()),
            new("How to wire the additions", ["Aim", "Bus", "Branches"], fleet.Channels is null ? [] : WiringRows()),
        ];

    public override IEnumerable<TextTable> Details() =>
        [new("The PMUs that observe each bus", ["Bus", ">As it stands", ">In the worst scenario"], CountRows())];

    private static ImmutableArray<int> DarkIn(TopologyAudit audit) => [.. audit.Unobserved.Union(audit.NumericallyUnobserved)];

    private static (int, int) Harm(TopologyAudit audit) => (DarkIn(audit).Length, audit.NotNMinus1.Length);

    private static string Summary(TopologyAudit audit)
    {
        var dark = audit.UnobservedCount switch
        {
            _ when DarkIn(audit).IsEmpty => "every bus is observed",
            0 => $"the meters do not determine {Named("bus", audit.NumericallyUnobserved)}",
            var count when count == audit.Unobserved.Length => $"{Named("bus", audit.Unobserved)} unobserved",
            var count => $"{count} unobserved among {Named("bus", audit.Unobserved)}",
        };
        var fragile = audit.NotNMinus1.RemoveRange(audit.Unobserved);
        return fragile.IsEmpty
            ? $"{dark}, and no single loss would blind {(DarkIn(audit).IsEmpty ? "any" : "more")}."
            : $"{dark}; one loss could blind {Named("bus", fragile)}.";
    }

    private static IEnumerable<string> Advice((string Aim, Additions Additions) remedy)
    {
        if (remedy.Additions.Impossible is { } cause)
        {
            yield return $"{remedy.Aim} is impossible: {cause}";
        }
        else if (remedy.Additions.Plan is { Phase1: [_, ..] buses } plan)
        {
            yield return $"{remedy.Aim}, add {Count(buses.Length, "PMU")} at {List(buses, most: 40)}, "
                + $"at a cost of {Money(plan.PresentCost)}{(plan.IsOptimal ? "" : " (not proved the cheapest)")}.";
        }
    }

    private string Headline()
    {
        var dark = audits.SelectMany(audit => DarkIn(audit)).Distinct().Count();
        var fragile = audits.SelectMany(audit => audit.NotNMinus1).Distinct().Count();
        var scope = DarkIn(audits[0]).Length < dark ? ", counting every scenario" : "";
        var state =
            dark > 0 ? $"{Count(dark, "bus")} {(dark == 1 ? "is" : "are")} unobserved or in doubt{scope}"
            : fragile > 0 ? $"every bus is observed, but {fragile:N0} could be blinded by one loss"
            : $"every bus is observed, and stays so after {OneLoss}";
        return $"With {Count(fleet.Installed.Count, "PMU")}, {state}.";
    }

    /// <summary>Only what each adds to the grid as it stands, and those that add the same together.</summary>
    private IEnumerable<string> Scenarios() =>
        audits.Skip(1).GroupBy(WhatItAdds, audit => audit.Name).Select(alike => $"In {Named("scenario", [.. alike])}: {alike.Key}");

    private string WhatItAdds(TopologyAudit audit)
    {
        var dark = DarkIn(audit).Except(DarkIn(audits[0])).ToList();
        var fragile = audit.NotNMinus1.Except(audits[0].NotNMinus1).Except(dark).ToList();
        var (further, state) = (
            audits[0].NotNMinus1.IsEmpty ? "" : "also ",
            dark.Count > audit.UnobservedCount ? "in doubt" : "unobserved"
        );
        List<string> worse = [];
        worse.AddRange(dark is [] ? [] : [$"{Named("bus", dark)} {state}"]);
        worse.AddRange(fragile is [] ? [] : [$"one loss could {further}blind {Named("bus", fragile)}"]);
        return worse is [] ? "nothing worse." : $"{string.Join("; ", worse)}.";
    }

    private IEnumerable<string> Attribution()
    {
        var gaps = audits.SelectMany(audit => audit.Unattributable ?? []).Distinct().Order().ToList();
        return !fleet.Attributable ? []
            : gaps is [] ? ["A lie by any one PMU can be pinned on it."]
            : [$"A lie may not be pinned on its PMU at {Named("bus", gaps)}."];
    }

    private IEnumerable<(string What, ImmutableArray<int> Blinds)> LossesIn(TopologyAudit audit) =>
        [
            .. audit.CriticalPmus.Select(loss => ($"PMU {loss.Pmu}", loss.Blinds)),
            .. audit.CriticalBranches.Select(loss => (Grid.DescribeBranch(loss.Branch - 1), loss.Blinds)),
            .. (audit.CriticalSubstations ?? []).Select(loss => ($"substation {loss.Substation}", loss.Blinds)),
        ];

    /// <summary>The worst first, and a loss that blinds the same buses on several topologies once.</summary>
    private IEnumerable<string[]> LossRows()
    {
        var losses = audits.SelectMany(LossesIn, (audit, loss) => (audit.Name, loss.What, loss.Blinds));
        var worstFirst = losses.OrderByDescending(loss => loss.Blinds.Length);
        foreach (var alike in worstFirst.GroupBy(loss => (loss.What, Buses: string.Join(' ', loss.Blinds))))
        {
            var where = audits.Length > 1 && alike.Count() == audits.Length ? "all" : List(alike.Select(loss => loss.Name), most: 6);
            yield return [where, alike.Key.What, List(alike.First().Blinds.Select(Grid.Label), most: 6)];
        }
    }

    private IEnumerable<string[]> WiringRows() =>
        from remedy in Remedies
        from added in remedy.Additions.Pmus
        select new[] { remedy.Aim, Grid.Label(added.Pmu.Bus), PmuTable.BranchesCell(added.Pmu) };

    private IEnumerable<string[]> CountRows() =>
        from bus in audits[0].Counts.Keys
        let least = audits.Min(audit => audit.Counts[bus])
        orderby least
        select new[] { Grid.Label(bus), $"{audits[0].Counts[bus]}", $"{least}" };

    private Diagram Draw(GridMap map, string title, TopologyAudit audit, ImmutableArray<int> open)
    {
        var atRisk = audit.CriticalPmus.OrderByDescending(loss => loss.Blinds.Length).Select(loss => loss.Blinds[0]);
        var criticalBuses = fleet.Installed.BusesOf(audit.CriticalPmus.Select(loss => loss.Pmu));
        var overlay = new Overlay { Pmus = fleet.Installed, Focus = DarkIn(audit).Concat(atRisk) }
            .Mark(criticalBuses, BusLook.Critical)
            .Mark(fleet.Installed.Select(pmu => pmu.Bus), BusLook.Pmu)
            .Mark(DarkIn(audit), BusLook.Dark)
            .Mark(audit.NotNMinus1, BusLook.Fragile)
            .Mark(open.Select(branch => (branch, (string?)null)), BranchLook.Switched)
            .Mark(audit.CriticalBranches.Select(loss => (loss.Branch, (string?)null)), BranchLook.Critical);
        return map.Draw(title, overlay);
    }
}
