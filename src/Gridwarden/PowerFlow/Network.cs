using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>A connected part of a grid. It is live if something supplies it.</summary>
/// <param name="Buses">Its buses.</param>
/// <param name="Generators">Its generators in service.</param>
/// <param name="Reference">The bus whose angle an OPF holds.</param>
/// <param name="Slack">The bus that balances a power flow: the reference, if a generator runs there.</param>
internal sealed record Island(int[] Buses, int[] Generators, int Reference, int Slack)
{
    public bool IsLive { get; init; } = Generators.Length > 0;
}

/// <summary>The part of a grid that carries power, and its islands. Everything keeps the grid's own indices.</summary>
internal sealed class Network
{
    // As a part of the load: what a DC infeed may differ from it by and still be meant to supply it.
    private const double MostLosses = 0.1;

    private readonly bool[] live;

    public Network(Grid grid, FlowModel model)
        : this(grid, model, FindIslands(grid)) { }

    private Network(Grid grid, FlowModel model, Island[] islands)
    {
        (Grid, Model, Islands) = (grid, model, islands);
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

    /// <summary>Each bus's place among <see cref="Islands"/>, or -1 for one out of service.</summary>
    public int[] IslandOf => field ??= NumberIslands();

    /// <summary>The closed branches of the live islands.</summary>
    public int[] Branches { get; }

    /// <summary>The DC lines that run between live buses.</summary>
    public IEnumerable<int> DcLines => Enumerable.Range(0, Grid.DcLines.Length).Where(CarriesDc);

    public bool CarriesDc(int line) => Grid.IsRunningDcLine(line) && live[Grid.DcEnds[line].From] && live[Grid.DcEnds[line].To];

    /// <summary>Each DC line as it is scheduled.</summary>
    public ImmutableArray<DcLineFlow> ScheduledDcLines() => [.. Grid.DcLines.Select(Scheduled)];

    /// <summary>The network of a power flow, in which a swing bus or a DC converter may supply an island without a generator.</summary>
    public static Network WithSwingSupply(Grid grid, FlowModel model)
    {
        return new(grid, model, Array.ConvertAll(FindIslands(grid), Supplied));

        Island Supplied(Island island) =>
            (EmptySwingBus(grid, island) ?? FeedingConverter(grid, island)) is { } bus
                ? island with
                {
                    Reference = bus,
                    Slack = bus,
                    IsLive = true,
                }
                : island;
    }

    /// <summary>The same network, with every island but these dead.</summary>
    public Network Only(Island[] islands)
    {
        var kept = islands.Select(island => island.Slack).ToHashSet();
        return kept.Count == LiveIslands.Count()
            ? this
            : new(Grid, Model, Array.ConvertAll(Islands, island => island with { IsLive = kept.Contains(island.Slack) }));
    }

    public bool IsLive(int bus) => live[bus];

    /// <summary>Whether a live island has none of its generators available, which changes the equations.</summary>
    public bool LosesAnIsland(OperatingConditions conditions) =>
        LiveIslands.Any(island => !island.Generators.Any(generator => conditions.Available[generator]));

    public bool Carries(int branch) => Grid.Topology.IsClosed(branch) && live[Grid.Ends[branch].From];

    public double StoredAngle(int bus) => double.DegreesToRadians(Grid.Buses[bus].AngleDegrees);

    /// <summary>"the grid", or "the island of buses 7 and 8".</summary>
    public string Describe(Island island) =>
        Islands.Length == 1 ? "the grid" : $"the island of {Words.Named("bus", Grid.NumbersOf(island.Buses), most: 6)}";

    /// <summary>Names an island that has load and no generator, if there is one.</summary>
    public string? UnsuppliedLoad(OperatingConditions conditions) =>
        Islands.Select(island => UnsuppliedLoad(island, conditions)).FirstOrDefault(cause => cause is not null);

    public string? UnsuppliedLoad(Island island, OperatingConditions conditions) =>
        !island.IsLive && island.Buses.Any(bus => conditions.LoadMw[bus] != 0 || (Model == FlowModel.Ac && conditions.LoadMvar[bus] != 0))
            ? Invariant(
                $"{Describe(island)} has {island.Buses.Sum(bus => conditions.LoadMw[bus]):N1} MW of load and no generator in service."
            )
            : null;

    private int[] NumberIslands()
    {
        var numbers = new int[live.Length];
        Array.Fill(numbers, -1);
        foreach (var (number, island) in Islands.Index())
        {
            Array.ForEach(island.Buses, bus => numbers[bus] = number);
        }

        return numbers;
    }

    private DcLineFlow Scheduled(DcLine line, int index)
    {
        var flow = new DcLineFlow(index + 1, line.FlowMw, line.ArrivingMw(line.FlowMw), line.FromMvar, line.ToMvar);
        return !CarriesDc(index) ? new(index + 1, 0, 0, 0, 0)
            : Model == FlowModel.Dc ? flow with { FromMvar = 0, ToMvar = 0 }
            : flow;
    }

    private static int? EmptySwingBus(Grid grid, Island island) =>
        Array.FindAll(island.Buses, bus => grid.Buses[bus].SuppliesWithoutGenerator) is [var swing, ..]
        && (!island.IsLive || grid.Buses[island.Slack].Type != BusType.Reference)
            ? swing
            : null;

    /// <summary>The bus of the largest DC infeed, in an island with no generator whose load the DC lines are scheduled to meet.</summary>
    private static int? FeedingConverter(Grid grid, Island island)
    {
        if (island.IsLive)
        {
            return null;
        }

        var infeeds = Enumerable
            .Range(0, grid.DcLines.Length)
            .Where(grid.IsRunningDcLine)
            .Select(index => (Line: grid.DcLines[index], Ends: grid.DcEnds[index]))
            .SelectMany(dc => new[] { (Bus: dc.Ends.From, Mw: -dc.Line.FlowMw), (Bus: dc.Ends.To, Mw: dc.Line.ArrivingMw(dc.Line.FlowMw)) })
            .Where(infeed => Array.BinarySearch(island.Buses, infeed.Bus) >= 0)
            .ToList();
        var load = island.Buses.Sum(bus => grid.Buses[bus].LoadMw);
        return load > 0 && Math.Abs(infeeds.Sum(infeed => infeed.Mw) - load) <= MostLosses * load
            ? infeeds.MaxBy(infeed => infeed.Mw).Bus
            : null;
    }

    private static Island[] FindIslands(Grid grid)
    {
        var generatorsAt = Enumerable.Range(0, grid.Generators.Length).Where(grid.IsRunning).ToLookup(unit => grid.GeneratorBuses[unit]);
        return [.. grid.Topology.Islands().Select(buses => MakeIsland(grid, buses, generatorsAt))];
    }

    /// <summary>As MATPOWER does, falls back on the first voltage-controlled bus that has a generator.</summary>
    private static Island MakeIsland(Grid grid, int[] buses, ILookup<int, int> generatorsAt)
    {
        var generating = Array.FindAll(buses, generatorsAt.Contains);
        var slack = generating.DefaultIfEmpty(buses[0]).MaxBy(bus => grid.Buses[bus].Type);
        var reference = buses.Prepend(slack).FirstOrDefault(bus => grid.Buses[bus].Type == BusType.Reference, slack);
        return new Island(buses, [.. generating.SelectMany(bus => generatorsAt[bus])], reference, slack);
    }
}
