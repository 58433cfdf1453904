using System.Text.Json;
using Gridwarden.Grids;

namespace Gridwarden.Views.Diagrams;

/// <summary>A grid with its buses laid out, before anything is marked on it. Each bus in service has a slot, from 0.</summary>
internal sealed class LaidOutGrid
{
    private const int None = -1;

    /// <param name="grid">The grid.</param>
    /// <param name="arrange">Gives a box for each slot, from the pairs of slots that are joined.</param>
    public LaidOutGrid(Grid grid, Func<(int From, int To)[], Box[]> arrange)
    {
        (Grid, SlotOf) = (grid, [.. grid.Buses.Select(_ => None)]);
        foreach (var (slot, bus) in grid.Topology.Buses.Index())
        {
            SlotOf[bus] = slot;
        }

        Branches = [.. Enumerable.Range(0, grid.Branches.Length).Where(IsDrawn)];
        Boxes = arrange([.. Branches.Select(EndsOf).Distinct()]);
    }

    public Grid Grid { get; }

    public int[] SlotOf { get; }

    /// <summary>Those that join two slots, whether open or closed.</summary>
    public int[] Branches { get; }

    public Box[] Boxes { get; }

    /// <summary>In columns, which is a third of the size of an object for each bus.</summary>
    public string Json => field ??= Columns();

    /// <summary>The lower slot first.</summary>
    public (int From, int To) EndsOf(int branch)
    {
        var (from, to) = (SlotOf[Grid.Ends[branch].From], SlotOf[Grid.Ends[branch].To]);
        return (Math.Min(from, to), Math.Max(from, to));
    }

    public bool Shows(int busNumber) => Grid.HasBus(busNumber) && SlotOfNumber(busNumber) != None;

    public int SlotOfNumber(int busNumber) => SlotOf[Grid.IndexOf(busNumber)];

    private string Columns()
    {
        var buses = Grid.Topology.Buses.Select(bus => Grid.Buses[bus]).ToList();
        var numbers = buses.Select(bus => bus.Number);
        var names = Grid.Buses.Any(bus => bus.Name is not null) ? buses.Select(bus => bus.Name ?? "") : [];
        var (x, y) = (Boxes.Select(box => (int)float.Round(box.Centre.X)), Boxes.Select(box => (int)float.Round(box.Centre.Y)));
        var (from, to) = (Grid.Ends.Select(ends => SlotOf[ends.From]), Grid.Ends.Select(ends => SlotOf[ends.To]));
        return JsonSerializer.Serialize(new { numbers, names, x, y, from, to });
    }

    private bool IsDrawn(int branch) => EndsOf(branch) is (not None and var from, var to) && from != to;
}
