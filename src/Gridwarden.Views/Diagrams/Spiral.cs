using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>The pattern of a sunflower's seeds, which covers the plane evenly from the middle outwards.</summary>
internal static class Spiral
{
    private const double GoldenTurn = 0.381_966_011_25;

    public static Vector2 Direction(int index) =>
        new((float)double.CosPi(2 * GoldenTurn * index), (float)double.SinPi(2 * GoldenTurn * index));

    public static Vector2 Point(int index) => float.Sqrt(index) * Direction(index);
}
