namespace Gridwarden.PowerFlow.Opf;

/// <summary>Generation adequacy. The reasons for having no dispatch that need no solver: too little generation, or too much.</summary>
internal static class Adequacy
{
    /// <summary>Names an island that has no generator for its load, or whose generators cannot match it, if there is one.</summary>
    public static string? InfeasibilityCause(Network network, OperatingConditions conditions) =>
        network.UnsuppliedLoad(conditions) ?? Shortfall(network, conditions);

    private static string? Shortfall(Network network, OperatingConditions conditions)
    {
        // A DC line can make up an island's difference, so those with one are left to the solver.
        var ends = network.Grid.DcEnds;
        var terminals = network.DcLines.SelectMany(line => new[] { ends[line].From, ends[line].To }).ToHashSet();
        var islands = network.LiveIslands.Where(island => terminals.Count == 0 || !island.Buses.Any(terminals.Contains));
        return islands.Select(island => Shortfall(network, island, conditions)).FirstOrDefault(cause => cause is not null);
    }

    private static string? Shortfall(Network network, Island island, OperatingConditions conditions)
    {
        var (grid, isLossless) = (network.Grid, network.Model == FlowModel.Dc);
        var tolerance = StateCheck.Tolerance * grid.BaseMva;
        var units = Array.FindAll(island.Generators, unit => conditions.Available[unit]);
        var (minimum, capacity) = (units.Sum(unit => grid.Generators[unit].MinMw), units.Sum(unit => grid.Generators[unit].MaxMw));
        var load = island.Buses.Sum(bus => conditions.LoadMw[bus] + (isLossless ? grid.Buses[bus].ShuntMw : 0));
        if (load > capacity + tolerance && (isLossless || OnlyLosesPower(network, island)))
        {
            return Describe("above its generators' capacity", capacity);
        }

        // With AC, losses could absorb the surplus.
        var losesNothing = isLossless || (island.Buses is [var only] && grid.Buses[only].ShuntMw == 0);
        return load < minimum - tolerance && losesNothing ? Describe("below its generators' minimum output", minimum) : null;

        string Describe(string relation, double limit) =>
            Invariant($"{network.Describe(island)} has {load:#,0.###} MW of load, {relation} of {limit:#,0.###} MW.");
    }

    /// <summary>Equivalents can have negative resistance or conductance, which makes power.</summary>
    private static bool OnlyLosesPower(Network network, Island island) =>
        island.Buses.All(bus =>
            network.Grid.Buses[bus].ShuntMw >= 0
            && network.Grid.Topology.BranchesAt(bus).All(branch => network.Grid.Branches[branch].Resistance >= 0)
        );
}
