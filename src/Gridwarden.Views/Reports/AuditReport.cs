using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Placement;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Input.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>The cheapest PMUs to add, or why none would do. Its property names are JSON keys.</summary>
internal sealed record Additions(ImmutableArray<int> Buses, double? Cost, bool Optimal, string? Impossible)
{
    public static Additions None { get; } = new([], 0, true, null);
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

    public override bool IsFinding => audits.Any(audit => !DarkIn(audit).IsEmpty);

    public override IEnumerable<string> Answer()
    {
        var (dark, fragile) = (
            audits.SelectMany(audit => DarkIn(audit)).Distinct().Count(),
            audits.SelectMany(audit => audit.NotNMinus1).Distinct().Count()
        );
        yield return $"With {Count(fleet.Installed.Count, "PMU")}, "
            + (
                dark > 0
                    ? $"{Count(dark, "bus")} {(dark == 1 ? "is" : "are")} unobserved or in doubt{(DarkIn(audits[0]).Length < dark ? ", counting every scenario" : "")}."
                : fragile > 0 ? $"every bus is observed, but {fragile:N0} could be blinded by one loss."
                : "every bus is observed, and stays so after any one loss."
            );
        foreach (var audit in audits)
        {
            yield return $"{(audit == audits[0] ? "As it stands" : $"In scenario {audit.Name}")}: {Summary(audit)}";
        }

        foreach (var (aim, additions) in new[] { ("To observe every bus", toObserve), ("To survive any one loss", toSecure) })
        {
            if (additions.Impossible is not null)
            {
                yield return $"{aim} is impossible: {additions.Impossible}";
            }
            else if (additions.Buses is [_, ..] buses)
            {
                yield return $"{aim}, add {Count(buses.Length, "PMU")} at {List(buses, most: 40)}, at a cost of {Money(additions.Cost ?? 0)}{(additions.Optimal ? "" : " (not proved the cheapest)")}.";
            }
        }
    }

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

    public override IEnumerable<TextTable> Tables()
    {
        var losses = audits.SelectMany(audit =>
            audit
                .CriticalPmus.Select(loss => (audit.Name, What: $"PMU {loss.Pmu}", loss.Blinds))
                .Concat(audit.CriticalBranches.Select(loss => (audit.Name, What: Grid.DescribeBranch(loss.Branch - 1), loss.Blinds)))
        );
        yield return new(
            "What one loss would blind",
            ["Topology", "Losing", "Would blind"],
            losses
                .OrderByDescending(loss => loss.Blinds.Length)
                .Select(loss => new[] { loss.Name, loss.What, List(loss.Blinds.Select(Grid.Label), most: 6) })
        );
    }

    public override IEnumerable<TextTable> Details()
    {
        yield return new(
            "The PMUs that observe each bus",
            ["Bus", ">As it stands", ">In the worst scenario"],
            audits[0]
                .Counts.Keys.Select(bus => (Bus: bus, Least: audits.Min(audit => audit.Counts[bus])))
                .OrderBy(row => row.Least)
                .Select(row => new[] { Grid.Label(row.Bus), $"{audits[0].Counts[row.Bus]}", $"{row.Least}" })
        );
    }

    private static ImmutableArray<int> DarkIn(TopologyAudit audit) => [.. audit.Unobserved.Union(audit.NumericallyUnobserved)];

    private static (int, int) Harm(TopologyAudit audit) => (DarkIn(audit).Length, audit.NotNMinus1.Length);

    private static string Summary(TopologyAudit audit)
    {
        var dark =
            DarkIn(audit).IsEmpty ? "every bus is observed"
            : audit.UnobservedCount == 0 ? $"the meters do not determine {Named("bus", audit.NumericallyUnobserved)}"
            : audit.UnobservedCount == audit.Unobserved.Length ? $"{Named("bus", audit.Unobserved)} unobserved"
            : $"{audit.UnobservedCount} unobserved among {Named("bus", audit.Unobserved)}";
        var fragile = audit.NotNMinus1.RemoveRange(audit.Unobserved);
        return fragile.IsEmpty
            ? $"{dark}, and no single loss would blind {(DarkIn(audit).IsEmpty ? "any" : "more")}."
            : $"{dark}; one loss could blind {Named("bus", fragile)}.";
    }

    private Diagram Draw(GridMap map, string title, TopologyAudit audit, ImmutableArray<int> open) =>
        map.Draw(
            title,
            new Overlay
            {
                Focus = DarkIn(audit)
                    .Concat(audit.CriticalPmus.OrderByDescending(loss => loss.Blinds.Length).Select(loss => loss.Blinds[0])),
            }
                .Mark(fleet.Installed.BusesOf(audit.CriticalPmus.Select(loss => loss.Pmu)), BusLook.Critical)
                .Mark(fleet.Installed.Select(pmu => pmu.Bus), BusLook.Pmu)
                .Mark(DarkIn(audit), BusLook.Dark)
                .Mark(audit.NotNMinus1, BusLook.Fragile)
                .Mark(open.Select(branch => (branch, (string?)null)), BranchLook.Switched)
                .Mark(audit.CriticalBranches.Select(loss => (loss.Branch, (string?)null)), BranchLook.Critical)
        );
}
