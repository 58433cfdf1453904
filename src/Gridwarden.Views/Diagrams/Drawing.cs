using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>A grid that is small enough to show at once, with everything in its place.</summary>
public sealed record Drawing(ImmutableArray<DrawnBus> Buses, ImmutableArray<DrawnBranch> Branches, ImmutableArray<Label> Labels)
{
    private const int MostNamed = 45;

    public Box Frame => Box.Around(Buses.Select(bus => bus.Box.Grown(20)).Concat(Labels.Select(label => label.Box.Grown(4))));

    internal static Drawing Of(LaidOutGrid layout, Overlay overlay)
    {
        var grid = layout.Grid;
        ImmutableArray<DrawnBus> buses = [.. grid.Topology.Buses.Select(bus => DrawBus(layout, bus, overlay))];
        Dictionary<int, DrawnBranch> branches = [];
        foreach (var circuits in layout.Branches.GroupBy(layout.EndsOf))
        {
            foreach (var (place, branch) in circuits.Index())
            {
                branches[branch + 1] = DrawBranch(layout, branch, place - (circuits.Count() - 1) / 2f, overlay);
            }
        }

        var labeller = new Labeller(buses, [.. branches.Values]);
        foreach (var (branch, (_, label)) in overlay.Branches.Where(mark => mark.Value.Label is not null && branches.ContainsKey(mark.Key)))
        {
            labeller.Tag(branches[branch], label!);
        }

        foreach (var (bus, drawn) in grid.Topology.Buses.Zip(buses))
        {
            if (buses.Length <= MostNamed && !string.IsNullOrWhiteSpace(grid.Buses[bus].Name))
            {
                labeller.Name(drawn, grid.Buses[bus].Name!);
            }
        }

        // What is marked first is painted last, and so lies on top.
        var painted = branches.OrderByDescending(branch => (uint)overlay.Branches.IndexOf(branch.Key)).Select(branch => branch.Value);
        return new(buses, [.. painted], [.. labeller.Labels]);
    }

    private static DrawnBus DrawBus(LaidOutGrid layout, int bus, Overlay overlay)
    {
        var number = layout.Grid.Buses[bus].Number;
        var look = overlay.Buses.GetValueOrDefault(number, BusLook.Plain);
        var description = $"Bus {layout.Grid.Label(number)}{(look == BusLook.Plain ? "" : $". {look.Meaning}")}";
        return new(number, description, look, layout.Boxes[layout.SlotOf[bus]]);
    }

    private static DrawnBranch DrawBranch(LaidOutGrid layout, int branch, float sideways, Overlay overlay)
    {
        var (low, high) = layout.EndsOf(branch);
        var (from, to) = (layout.Boxes[low].Centre, layout.Boxes[high].Centre);
        var (look, label) = overlay.MarkOf(layout.Grid, branch);
        var bend = (from + to) / 2 + Math.Clamp(sideways, -2, 2) * 28 * Vector2.Normalize(new(from.Y - to.Y, to.X - from.X));
        return new($"{layout.Grid.DescribeBranch(branch)} {label}".TrimEnd(), look, from, bend, to);
    }
}

public sealed record DrawnBus(int Number, string Description, BusLook Look, Box Box);

/// <summary>A branch, as a quadratic curve. Only parallel circuits bend.</summary>
public sealed record DrawnBranch(string Description, BranchLook Look, Vector2 From, Vector2 Bend, Vector2 To)
{
    public Vector2 At(float share) => Vector2.Lerp(Vector2.Lerp(From, Bend, share), Vector2.Lerp(Bend, To, share), share);
}

/// <summary>A bus's name, or with a look, a tag on a branch.</summary>
public sealed record Label(string Text, Box Box, BranchLook? Look);
