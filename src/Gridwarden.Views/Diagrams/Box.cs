using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>An upright rectangle.</summary>
public readonly record struct Box(Vector2 Centre, Vector2 Size)
{
    public Vector2 Min => Centre - Size / 2;

    public Vector2 Max => Centre + Size / 2;

    public static Box Around(IEnumerable<Box> boxes)
    {
        var (min, max) = boxes
            .Select(box => (box.Min, box.Max))
            .Aggregate((a, b) => (Vector2.Min(a.Min, b.Min), Vector2.Max(a.Max, b.Max)));
        return new((min + max) / 2, max - min);
    }

    public Box Grown(float margin) => this with { Size = Size + new Vector2(2 * margin) };

    public bool Overlaps(Box other) => Vector2.LessThanAll(Vector2.Abs(Centre - other.Centre), (Size + other.Size) / 2);

    /// <summary>A segment misses a box exactly when one of the box's axes or its own normal separates them.</summary>
    public bool IsCrossedBy(Vector2 from, Vector2 to)
    {
        var (along, middle) = (to - from, (from + to) / 2);
        var normal = new Vector2(-along.Y, along.X);
        return Overlaps(new(middle, Vector2.Abs(along)))
            && Math.Abs(Vector2.Dot(middle - Centre, normal)) < Vector2.Dot(Size / 2, Vector2.Abs(normal));
    }
}
