using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>
/// A transmission grid: immutable, and valid from construction. Buses go by their own numbers. Branches, generators
/// and DC lines go by their position from 1, counting those out of service.
/// </summary>
public sealed class Grid
{
    private readonly Dictionary<int, int> busIndices = [];
    private Topology? topology;
    private ElementNames? names;
    private ILookup<(int, int), int>? circuits;

    /// <summary>Makes a grid from its elements.</summary>
    /// <exception cref="InputException">The grid is not valid. Every problem is listed.</exception>
    public Grid(string name, double baseMva, IEnumerable<Bus> buses, IEnumerable<Branch> branches, IEnumerable<Generator> generators)
        : this(name, baseMva, [.. buses], [.. branches], [.. generators], new GridOrigin(name)) { }

    internal Grid(
        string name,
        double baseMva,
        ImmutableArray<Bus> buses,
        ImmutableArray<Branch> branches,
        ImmutableArray<Generator> generators,
        GridOrigin origin,
        ImmutableArray<DcLine> dcLines = default
    )
    {
        DcLines = dcLines.IsDefault ? [] : dcLines;
        InputException.ThrowIfAny(GridValidation.Problems(baseMva, buses, branches, generators, DcLines, origin));
        (Name, BaseMva, Buses, Branches, Generators, Origin) = (name, baseMva, buses, branches, generators, origin);
        foreach (var bus in buses)
        {
            busIndices.Add(bus.Number, busIndices.Count);
        }

        Ends = [.. branches.Select(branch => (IndexOf(branch.From), IndexOf(branch.To)))];
        GeneratorBuses = [.. generators.Select(generator => IndexOf(generator.Bus))];
        DcEnds = [.. DcLines.Select(line => (IndexOf(line.From), IndexOf(line.To)))];
    }

    /// <summary>What output calls the grid.</summary>
    public string Name { get; }

    /// <summary>The power base of the per-unit system.</summary>
    public double BaseMva { get; }

    /// <summary>The buses, in the file's order.</summary>
    public ImmutableArray<Bus> Buses { get; }

    /// <summary>The branches, in the file's order.</summary>
    public ImmutableArray<Branch> Branches { get; }

    /// <summary>The generators, in the file's order.</summary>
    public ImmutableArray<Generator> Generators { get; }

    /// <summary>The DC lines, in the file's order.</summary>
    public ImmutableArray<DcLine> DcLines { get; }

    /// <summary>The active load of the buses in service.</summary>
    public double LoadMw => Buses.Where(bus => bus.InService).Sum(bus => bus.LoadMw);

    /// <summary>The number of connected parts that the buses in service form.</summary>
    public int IslandCount => Topology.Islands().Count;

    internal GridOrigin Origin { get; }

    /// <summary>Each branch's buses, as indices into <see cref="Buses"/>.</summary>
    internal ImmutableArray<(int From, int To)> Ends { get; }

    /// <summary>Each generator's bus, as an index into <see cref="Buses"/>.</summary>
    internal ImmutableArray<int> GeneratorBuses { get; }

    /// <summary>Each DC line's buses, as indices into <see cref="Buses"/>.</summary>
    internal ImmutableArray<(int From, int To)> DcEnds { get; }

    internal ElementNames Names => names ??= new ElementNames(this);

    internal Topology Topology => topology ??= new Topology(this, []);

    /// <summary>The numbers of the buses in service that have no load, no generator in service and no DC converter.</summary>
    public ImmutableArray<int> ZeroInjectionBuses()
    {
        var generating = Generators.Where(generator => generator.InService).Select(generator => generator.Bus).ToHashSet();
        generating.UnionWith(DcLines.Where(line => line.InService).SelectMany(line => new[] { line.From, line.To }));
        return
        [
            .. Buses
                .Where(bus => bus is { InService: true, LoadMw: 0, LoadMvar: 0, VaryingLoad: null } && !generating.Contains(bus.Number))
                .Where(bus => bus is { HasUnmodelledInjection: false, SuppliesWithoutGenerator: false })
                .Select(bus => bus.Number)
                .Order(),
        ];
    }

    /// <summary>A copy with some of its elements replaced.</summary>
    /// <exception cref="InputException">The copy would not be valid.</exception>
    public Grid With(IEnumerable<Bus>? buses = null, IEnumerable<Branch>? branches = null, IEnumerable<Generator>? generators = null) =>
        new(Name, BaseMva, [.. buses ?? Buses], [.. branches ?? Branches], [.. generators ?? Generators], Origin, DcLines);

    /// <summary>A copy with other DC lines.</summary>
    /// <exception cref="InputException">The copy would not be valid.</exception>
    public Grid WithDcLines(IEnumerable<DcLine> dcLines) => new(Name, BaseMva, Buses, Branches, Generators, Origin, [.. dcLines]);

    internal Grid WithBranch(int index, Func<Branch, Branch> change) => With(branches: Branches.SetItem(index, change(Branches[index])));

    internal int IndexOf(int busNumber) => busIndices[busNumber];

    internal bool HasBus(int busNumber) => busIndices.ContainsKey(busNumber);

    /// <summary>The indices of the branches between two bus numbers, either way round.</summary>
    internal int[] BranchesBetween(int one, int other)
    {
        circuits ??= Branches.Index().ToLookup(entry => Unordered(entry.Item.From, entry.Item.To), entry => entry.Index);
        return [.. circuits[Unordered(one, other)]];

        static (int, int) Unordered(int a, int b) => (Math.Min(a, b), Math.Max(a, b));
    }

    internal bool IsClosed(int branch) =>
        Branches[branch].InService && Buses[Ends[branch].From].InService && Buses[Ends[branch].To].InService;

    /// <summary>No format has to say so: it is told by a tap, or by different voltages at the ends.</summary>
    internal bool IsTransformer(int branch) =>
        Branches[branch] is not { Ratio: 1, ShiftDegrees: 0, VectorGroupDegrees: 0 }
        || Buses[Ends[branch].From].BaseKv != Buses[Ends[branch].To].BaseKv;

    internal bool IsRunning(int generator) => Generators[generator].InService && Buses[GeneratorBuses[generator]].InService;

    internal bool IsRunningDcLine(int line) =>
        DcLines[line].InService && Buses[DcEnds[line].From].InService && Buses[DcEnds[line].To].InService;

    /// <summary>The numbers of the buses at some indices, in rising order.</summary>
    internal ImmutableArray<int> NumbersOf(IEnumerable<int> buses) => [.. buses.Select(bus => Buses[bus].Number).Order()];

    /// <summary>The numbers of the buses that closed branches join to the bus of some number.</summary>
    internal ImmutableArray<int> NeighboursOf(int busNumber) => NumbersOf(Topology.Neighbourhood(IndexOf(busNumber))).Remove(busNumber);

    /// <summary>"branch 5 (2-4)".</summary>
    internal string DescribeBranch(int branch) => $"branch {branch + 1} ({Branches[branch].From}-{Branches[branch].To})";

    /// <summary>"DC line 1 (113-316)".</summary>
    internal string DescribeDcLine(int line) => $"DC line {line + 1} ({DcLines[line].From}-{DcLines[line].To})";
}
