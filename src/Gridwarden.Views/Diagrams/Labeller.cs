using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>Puts each label in its best free place. One that has none is left out: it never covers a bus or another label.</summary>
internal sealed class Labeller(ImmutableArray<DrawnBus> buses, ImmutableArray<DrawnBranch> branches)
{
    private const double WidestName = 120;
    private static readonly float[] Along = [0.5f, 0.4f, 0.6f, 0.3f, 0.7f];
    private static readonly Vector2[] Sides =
    [
        new(0, 1),
        new(0, -1),
        new(1, 0),
        new(-1, 0),
        new(0.7f, 1),
        new(-0.7f, 1),
        new(0.7f, -1),
        new(-0.7f, -1),
    ];

    public List<Label> Labels { get; } = [];

    /// <summary>A tag stands on its branch, or failing that just beside it. Where it is crowded, its first word will do.</summary>
    public void Tag(DrawnBranch branch, string text) => _ = TryTag(branch, text) || TryTag(branch, text.Split(' ')[0]);

    public void Name(DrawnBus bus, string name)
    {
        var text = Svg.Fit(name, WidestName);
        var size = SizeOf(text);
        TryPlace(
            text,
            null,
            Sides.Select(side => new Box(bus.Box.Centre + side * ((bus.Box.Size + size) / 2 + new Vector2(1.5f)), size)),
            _ => 0
        );
    }

    private static Vector2 SizeOf(string text) => new((float)Svg.WidthOf(text), (float)Svg.LineHeight);

    private bool TryTag(DrawnBranch branch, string text)
    {
        var size = SizeOf(text) * new Vector2(1.08f, 1);
        var beside = Sides.Select(side => branch.At(0.5f) + side * (size / 2 + new Vector2(3)));
        var places = Along.Select(branch.At).Concat(beside).Select(centre => new Box(centre, size));
        return TryPlace(text, branch.Look, places, box => box.IsCrossedBy(branch.From, branch.To) ? 0 : 2);
    }

    private bool TryPlace(string text, BranchLook? look, IEnumerable<Box> places, Func<Box, int> penalty)
    {
        var free = places
            .Where(place => !buses.Select(bus => bus.Box).Concat(Labels.Select(label => label.Box)).Any(place.Grown(1).Overlaps))
            .ToList();
        if (free.Count > 0)
        {
            Labels.Add(
                new(text, free.MinBy(place => penalty(place) + branches.Count(branch => place.IsCrossedBy(branch.From, branch.To))), look)
            );
        }

        return free.Count > 0;
    }
}
