using Gridwarden.Grids;

namespace Gridwarden.Operations;

/// <summary>A family of history columns, such as <c>load:BUS</c>.</summary>
/// <param name="Name">What stands before the colon.</param>
/// <param name="Element">What the number after the colon counts.</param>
internal sealed record Family(string Name, Element Element)
{
    public static readonly Family Load = new("load", Element.Bus)
    {
        IsNeeded = (grid, bus) => grid.Buses[bus] is { InService: true, LoadMw: not 0 },
    };
    public static readonly Family ReactiveLoad = new("qload", Element.Bus)
    {
        IsNeeded = (grid, bus) => grid.Buses[bus] is { InService: true, LoadMvar: not 0 },
    };
    public static readonly Family Voltage = new("vm", Element.Bus) { IsNeeded = (grid, bus) => grid.Buses[bus].InService };
    public static readonly Family Angle = new("va", Element.Bus) { IsNeeded = (grid, bus) => grid.Buses[bus].InService };
    public static readonly Family Price = new("price", Element.Bus);
    public static readonly Family Generation = new("gen", Element.Generator);
    public static readonly Family On = new("on", Element.Generator);
    public static readonly Family DcFlow = new("dcflow", Element.DcLine);
    public static readonly Family Flow = new("flow", Element.Branch);
    public static readonly Family Status = new("status", Element.Branch);
    public static readonly Family Rating = new("rating", Element.Branch);
    public static readonly Family Emergency = new("emergency", Element.Branch);
    public static readonly Family Shift = new("shift", Element.Branch);
    public static readonly Family Tap = new("tap", Element.Branch);

    /// <summary>In the order in which they are written.</summary>
    public static readonly Family[] All =
    [
        Load, On, Generation, DcFlow, Status, Rating, Emergency, Shift, Tap, Flow, Price, ReactiveLoad, Voltage, Angle,
    ];

    /// <summary>Whether the family is of no use without some element's column. Most families do without any.</summary>
    public Func<Grid, int, bool> IsNeeded { get; private init; } = (_, _) => false;

    /// <summary>Whether a generator must have produced nothing if a history has no column for it.</summary>
    public static bool IsIdle(Grid grid, int unit) => !grid.IsRunning(unit) || grid.Generators[unit] is { MinMw: 0, MaxMw: 0 };

    public int Count(Grid grid) =>
        Element switch
        {
            Element.Bus => grid.Buses.Length,
            Element.Branch => grid.Branches.Length,
            Element.DcLine => grid.DcLines.Length,
            _ => grid.Generators.Length,
        };

    public string Heading(Grid grid, int index) => $"{Name}:{(Element == Element.Bus ? grid.Buses[index].Number : index + 1)}";

    public int? IndexOf(Grid grid, int id) =>
        Element == Element.Bus ? (grid.HasBus(id) ? grid.IndexOf(id) : null)
        : id >= 1 && id <= Count(grid) ? id - 1
        : null;
}
