using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.PowerFlow;

/// <summary>The part of a grid that carries power, and its islands. Everything keeps the grid's own indices.</summary>
internal sealed class Network
{
    private readonly bool[] live;

    public Network(Grid grid, FlowModel model)
        : this(grid, model, Islanding.Find(grid)) { }

    private Network(Grid grid, FlowModel model, Island[] islands)
    {
        (Grid, Model, Islands) = (grid, model, islands);
        live = new bool[grid.Buses.Length];
        foreach (var bus in LiveIslands.SelectMany(island => island.Buses))
        {
            live[bus] = true;
        }

        Branches = [.. grid.Topology.ClosedBranches.Where(Carries)];
        InputException.ThrowIfAny(Branches.Where(LacksImpedance).Select(NoImpedance));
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
    public static Network WithSwingSupply(Grid grid, FlowModel model) => new(grid, model, Islanding.FindWithSwingSupply(grid));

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

    public string? UnsuppliedLoad(Island island, OperatingConditions conditions)
    {
        if (island.IsLive || !island.Buses.Any(HasLoad))
        {
            return null;
        }

        var load = island.Buses.Sum(bus => conditions.LoadMw[bus]);
        return Invariant($"{Describe(island)} has {load:N1} MW of load and no generator in service.");

        bool HasLoad(int bus) => conditions.LoadMw[bus] != 0 || (Model == FlowModel.Ac && conditions.LoadMvar[bus] != 0);
    }

    private bool LacksImpedance(int branch) =>
        Grid.Branches[branch].Reactance == 0 && (Model == FlowModel.Dc || Grid.Branches[branch].Resistance == 0);

    private InputProblem NoImpedance(int branch) =>
        Grid.Origin.Problem(
            Element.Branch,
            branch,
            $"{Grid.DescribeBranch(branch)} has no reactance, so its flow is undefined. Give it a small one, or merge its buses."
        );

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
        if (!CarriesDc(index))
        {
            return new(index + 1, 0, 0, 0, 0);
        }

        var (fromMvar, toMvar) = Model == FlowModel.Ac ? (line.FromMvar, line.ToMvar) : (0, 0);
        return new(index + 1, line.FlowMw, line.ArrivingMw(line.FlowMw), fromMvar, toMvar);
    }
}
