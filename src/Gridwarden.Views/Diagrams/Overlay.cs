using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Views.Diagrams;

/// <summary>What a diagram should point out. Mark the most important first: those marks win, and are sure of a place.</summary>
public sealed class Overlay
{
    internal OrderedDictionary<int, BusLook> Buses { get; } = [];

    internal OrderedDictionary<int, (BranchLook Look, string? Label)> Branches { get; } = [];

    /// <summary>The buses where the trouble is, the most important first. The map opens on them, and steps through them.</summary>
    public IEnumerable<int> Focus { get; set; } = [];

    /// <summary>The PMUs that the map's search finds by their ids.</summary>
    public IEnumerable<Pmu> Pmus { get; set; } = [];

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

    /// <summary>Of a branch by its index from 0. One that is open and has no mark shows as that.</summary>
    internal (BranchLook Look, string? Label) MarkOf(Grid grid, int branch) =>
        Branches.GetValueOrDefault(branch + 1, (grid.IsClosed(branch) ? BranchLook.Plain : BranchLook.Open, null));
}
