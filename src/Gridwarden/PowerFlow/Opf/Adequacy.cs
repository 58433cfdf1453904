namespace Gridwarden.PowerFlow.Opf;

/// <summary>The reasons for having no dispatch that need no solver: too little generation, or too much.</summary>
internal static class Adequacy
{
    /// <summary>Names an island that has no generator for its load, or whose generators cannot match it, if there is one.</summary>
    public static string? Obstacle(Network network, OperatingConditions conditions) =>
        network.UnsuppliedLoad(conditions) ?? Shortfall(network, conditions);

    private static string? Shortfall(Network network, OperatingConditions conditions)
    {
        var (grid, isLossless) = (network.Grid, network.Model == FlowModel.Dc);
        var tolerance = StateCheck.Tolerance * grid.BaseMva;

        // A DC line can make up an island's difference, so those with one are left to the solver.
        var terminals = network.DcLines.SelectMany(line => new[] { grid.DcEnds[line].From, grid.DcEnds[line].To }).ToHashSet();
        foreach (var island in network.LiveIslands.Where(island => terminals.Count == 0 || !island.Buses.Any(terminals.Contains)))
        {
            var load = island.Buses.Sum(bus => conditions.LoadMw[bus] + (isLossless ? grid.Buses[bus].ShuntMw : 0));
            var capacity = island.Generators.Sum(unit => conditions.Available[unit] ? grid.Generators[unit].MaxMw : 0);
            var minimum = island.Generators.Sum(unit => conditions.Available[unit] ? grid.Generators[unit].MinMw : 0);
            if (load > capacity + tolerance && (isLossless || OnlyLosesPower(network, island)))
            {
                return Invariant(
                    $"{network.Describe(island)} has {load:#,0.###} MW of load, above its generators' capacity of {capacity:#,0.###} MW."
                );
            }

            // With AC, losses could absorb the surplus.
            if (load < minimum - tolerance && (isLossless || island.Buses is [var only] && grid.Buses[only].ShuntMw == 0))
            {
                return Invariant(
                    $"{network.Describe(island)} has {load:#,0.###} MW of load, below its generators' minimum output of {minimum:#,0.###} MW."
                );
            }
        }

        return null;
    }

    /// <summary>Equivalents can have negative resistance or conductance, which makes power.</summary>
    private static bool OnlyLosesPower(Network network, Island island) =>
        island.Buses.All(bus =>
            network.Grid.Buses[bus].ShuntMw >= 0
            && network.Grid.Topology.BranchesAt(bus).All(branch => network.Grid.Branches[branch].Resistance >= 0)
        );
}
