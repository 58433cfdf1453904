using static Gridwarden.Views.Svg;

namespace Gridwarden.Views.Charts;

internal static class StrokePaths
{
    public static string PathThrough(this Stroke stroke, IEnumerable<(double X, double Y)> points) =>
        stroke switch
        {
            Stroke.Dots => Marks(points, "h0"),
            Stroke.Diamonds => Marks(points, "m0 -5l5 5l-5 5l-5 -5z"),
            Stroke.Triangles => Marks(points, "m0 -5l5 9h-10z"),
            Stroke.Rings => Marks(points, "m-9 0a9 9 0 0 0 18 0a9 9 0 0 0 -18 0"),
            _ => "M" + string.Join('L', points.Select(point => $"{N(point.X)} {N(point.Y)}")),
        };

    /// <summary>Marks that would cover each other are drawn once, so years of periods make a small page.</summary>
    private static string Marks(IEnumerable<(double X, double Y)> points, string shape) =>
        string.Concat(
            points.DistinctBy(point => ((int)point.X / 3, (int)point.Y / 3)).Select(point => $"M{N(point.X)} {N(point.Y)}{shape}")
        );
}
