using Gridwarden.Grids;

namespace Gridwarden.Operations.Histories;

/// <summary>A kind of column in a history, such as <c>load:BUS</c>.</summary>
/// <param name="Name">What stands before the colon.</param>
/// <param name="Element">What the number after the colon counts.</param>
internal sealed record ColumnKind(string Name, Element Element)
{
    public static readonly ColumnKind Load = new("load", Element.Bus)
    {
        IsNeeded = (grid, bus) => grid.Buses[bus] is { InService: true, LoadMw: not 0 },
    };
    public static readonly ColumnKind ReactiveLoad = new("qload", Element.Bus)
    {
        IsNeeded = (grid, bus) => grid.Buses[bus] is { InService: true, LoadMvar: not 0 },
    };
    public static readonly ColumnKind Voltage = new("vm", Element.Bus) { IsNeeded = (grid, bus) => grid.Buses[bus].InService };
    public static readonly ColumnKind Angle = new("va", Element.Bus) { IsNeeded = (grid, bus) => grid.Buses[bus].InService };
    public static readonly ColumnKind Price = new("price", Element.Bus);
    public static readonly ColumnKind Generation = new("gen", Element.Generator);
    public static readonly ColumnKind On = new("on", Element.Generator);
    public static readonly ColumnKind DcFlow = new("dcflow", Element.DcLine);
    public static readonly ColumnKind Flow = new("flow", Element.Branch);
    public static readonly ColumnKind Status = new("status", Element.Branch);
    public static readonly ColumnKind Rating = new("rating", Element.Branch);
    public static readonly ColumnKind Emergency = new("emergency", Element.Branch);
    public static readonly ColumnKind Shift = new("shift", Element.Branch);
    public static readonly ColumnKind Tap = new("tap", Element.Branch);

    /// <summary>In the order in which they are written.</summary>
    public static readonly ColumnKind[] All =
    [
        Load, On, Generation, DcFlow, Status, Rating, Emergency, Shift, Tap, Flow, Price, ReactiveLoad, Voltage, Angle,
    ];

    /// <summary>Whether the kind is of no use without some element's column. Most kinds do without any.</summary>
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

    public string Heading(Grid grid, int index) => $"{Name}:{NumberOf(grid, index)}";

    /// <summary>The index of the element that a heading's number means, if the grid has one.</summary>
    public int? IndexOf(Grid grid, int id)
    {
        if (Element == Element.Bus)
        {
            return grid.HasBus(id) ? grid.IndexOf(id) : null;
        }

        return id >= 1 && id <= Count(grid) ? id - 1 : null;
    }

    /// <summary>What users call an element: a bus's number, or another's position from 1.</summary>
    public int NumberOf(Grid grid, int index) => Element == Element.Bus ? grid.Buses[index].Number : index + 1;
}
