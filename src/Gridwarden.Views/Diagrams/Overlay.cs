namespace Gridwarden.Views.Diagrams;

/// <summary>What a diagram should point out. Mark the most important first: those marks win, and are sure of a place.</summary>
public sealed class Overlay
{
    internal OrderedDictionary<int, BusLook> Buses { get; } = [];

    internal OrderedDictionary<int, (BranchLook Look, string? Label)> Branches { get; } = [];

    /// <summary>The buses around which to draw a grid that is too large to show whole, the most important first.</summary>
    public IEnumerable<int> Focus { get; set; } = [];

    public Overlay Mark(IEnumerable<int> buses, BusLook look)
    {
        foreach (var bus in buses)
        {
            Buses.TryAdd(bus, look);
        }

        return this;
    }

    /// <summary>Marks branches by their positions from 1.</summary>
    public Overlay Mark(IEnumerable<(int Branch, string? Label)> branches, BranchLook look)
    {
        foreach (var (branch, label) in branches)
        {
            Branches.TryAdd(branch, (look, label));
        }

        return this;
    }
}
