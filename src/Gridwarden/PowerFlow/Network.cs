using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>A connected part of a grid. It is live if it has a generator in service.</summary>
/// <param name="Buses">Its buses.</param>
/// <param name="Generators">Its generators in service.</param>
/// <param name="Reference">The bus whose angle an OPF holds.</param>
/// <param name="Slack">The bus that balances a power flow: the reference, if a generator runs there.</param>
internal sealed record Island(int[] Buses, int[] Generators, int Reference, int Slack)
{
    public bool IsLive => Generators.Length > 0;
}

/// <summary>The part of a grid that carries power, and its islands. Everything keeps the grid's own indices.</summary>
internal sealed class Network
{
    private readonly bool[] live;

    public Network(Grid grid, FlowModel model)
    {
        (Grid, Model) = (grid, model);
        var generatorsAt = Enumerable.Range(0, grid.Generators.Length).Where(grid.IsRunning).ToLookup(g => grid.GeneratorBuses[g]);
        Islands = [.. grid.Topology.Islands().Select(buses => MakeIsland(buses, generatorsAt))];

        live = new bool[grid.Buses.Length];
        foreach (var bus in LiveIslands.SelectMany(island => island.Buses))
        {
            live[bus] = true;
        }

        Branches = [.. grid.Topology.ClosedBranches.Where(Carries)];
        InputException.ThrowIfAny(
            Branches
                .Where(index => grid.Branches[index] is { Reactance: 0 } branch && (model == FlowModel.Dc || branch.Resistance == 0))
                .Select(index =>
                    grid.Origin.Problem(
                        Element.Branch,
                        index,
                        $"{grid.DescribeBranch(index)} has no reactance, so its flow is undefined. Give it a small one, or merge its buses."
                    )
                )
        );
    }

    public Grid Grid { get; }

    public FlowModel Model { get; }

    public Island[] Islands { get; }

    public IEnumerable<Island> LiveIslands => Islands.Where(island => island.IsLive);

    /// <summary>The closed branches of the live islands.</summary>
    public int[] Branches { get; }

    /// <summary>The DC lines that run between live buses.</summary>
    public IEnumerable<int> DcLines => Enumerable.Range(0, Grid.DcLines.Length).Where(CarriesDc);

    public bool CarriesDc(int line) => Grid.IsRunningDcLine(line) && live[Grid.DcEnds[line].From] && live[Grid.DcEnds[line].To];

    /// <summary>Each DC line as it is scheduled.</summary>
    public ImmutableArray<DcLineFlow> ScheduledDcLines() => [.. Grid.DcLines.Select(Scheduled)];

    public bool IsLive(int bus) => live[bus];

    public bool Carries(int branch) => Grid.Topology.IsClosed(branch) && live[Grid.Ends[branch].From];

    public double StoredAngle(int bus) => double.DegreesToRadians(Grid.Buses[bus].AngleDegrees);

    /// <summary>"the grid", or "the island of buses 7 and 8".</summary>
    public string Describe(Island island) =>
        Islands.Length == 1 ? "the grid" : $"the island of {Words.Named("bus", Grid.NumbersOf(island.Buses), most: 6)}";

    /// <summary>Names an island that has load and no generator, if there is one.</summary>
    public string? UnsuppliedLoad(OperatingConditions conditions)
    {
        foreach (var island in Islands.Where(island => !island.IsLive))
        {
            if (island.Buses.Any(bus => conditions.LoadMw[bus] != 0 || (Model == FlowModel.Ac && conditions.LoadMvar[bus] != 0)))
            {
                var load = island.Buses.Sum(bus => conditions.LoadMw[bus]);
                return Invariant($"{Describe(island)} has {load:N1} MW of load and no generator in service.");
            }
        }

        return null;
    }

    private DcLineFlow Scheduled(DcLine line, int index)
    {
        var flow = new DcLineFlow(index + 1, line.FlowMw, line.ArrivingMw(line.FlowMw), line.FromMvar, line.ToMvar);
        return !CarriesDc(index) ? new(index + 1, 0, 0, 0, 0)
            : Model == FlowModel.Dc ? flow with { FromMvar = 0, ToMvar = 0 }
            : flow;
    }

    /// <summary>As MATPOWER does, falls back on the first voltage-controlled bus that has a generator.</summary>
    private Island MakeIsland(int[] buses, ILookup<int, int> generatorsAt)
    {
        var slack = buses.Where(generatorsAt.Contains).DefaultIfEmpty(buses[0]).MaxBy(bus => Grid.Buses[bus].Type);
        var reference = buses.Prepend(slack).FirstOrDefault(bus => Grid.Buses[bus].Type == BusType.Reference, slack);
        return new Island(buses, [.. buses.SelectMany(bus => generatorsAt[bus])], reference, slack);
    }
}
