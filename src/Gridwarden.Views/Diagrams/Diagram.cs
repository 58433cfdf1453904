using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>Part or all of a grid, with everything in its place.</summary>
public sealed record Diagram(
    string Title,
    ImmutableArray<DrawnBus> Buses,
    ImmutableArray<DrawnBranch> Branches,
    ImmutableArray<Label> Labels
) : Figure(Title)
{
    public Box Frame =>
        Box.Around(Buses.Select(bus => bus.Box.Grown(DrawnBus.StubLength + 6)).Concat(Labels.Select(label => label.Box.Grown(4))));
}

/// <summary>A bus. It has a stub if some of its branches lead out of the picture.</summary>
public sealed record DrawnBus(int Number, string Description, BusLook Look, Box Box, Vector2? StubEnd)
{
    public const float StubLength = 14;
}

/// <summary>A branch, as a quadratic curve. Only parallel circuits bend.</summary>
public sealed record DrawnBranch(string Description, BranchLook Look, Vector2 From, Vector2 Bend, Vector2 To)
{
    public Vector2 At(float share) => Vector2.Lerp(Vector2.Lerp(From, Bend, share), Vector2.Lerp(Bend, To, share), share);
}

/// <summary>A bus's name, or with a look, a tag on a branch.</summary>
public sealed record Label(string Text, Box Box, BranchLook? Look);
