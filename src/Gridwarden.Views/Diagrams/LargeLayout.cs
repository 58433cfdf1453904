using System.Numerics;

namespace Gridwarden.Views.Diagrams;

/// <summary>Finds places for thousands of boxes that are joined by lines, so that no two overlap.</summary>
internal static class LargeLayout
{
    private const float Gap = 8;
    private const float UsualLine = 110;
    private const float WidestCanvas = 200_000;

    /// <summary>Any places that are known are kept as nearly as may be.</summary>
    public static Box[] Arrange(Vector2[] sizes, (int From, int To)[] lines, Vector2?[] known)
    {
        var others = lines.Concat(lines.Select(line => (From: line.To, To: line.From))).ToLookup(line => line.From, line => line.To);
        int[][] neighbours = [.. Enumerable.Range(0, sizes.Length).Select(box => others[box].ToArray())];
        var places = known.Any(place => place is not null) ? Completed(known, neighbours) : Level(ForceLayout.Arrange(neighbours));
        var scale = ScaleOf(places, lines);
        return Separated(Array.ConvertAll(places, place => scale * place), sizes);
    }

    /// <summary>A box without a place takes that of the nearest one along the lines.</summary>
    private static Vector2[] Completed(Vector2?[] known, int[][] neighbours)
    {
        Vector2?[] places = [.. known];
        Queue<int> pending = new(Enumerable.Range(0, places.Length).Where(box => places[box] is not null));
        while (pending.TryDequeue(out var box))
        {
            foreach (var other in neighbours[box].Where(other => places[other] is null))
            {
                places[other] = places[box];
                pending.Enqueue(other);
            }
        }

        return Array.ConvertAll(places, place => place ?? Vector2.Zero);
    }

    /// <summary>Turned so that its longest extent runs across the screen.</summary>
    private static Vector2[] Level(Vector2[] places)
    {
        var middle = places.Aggregate(Vector2.Add) / places.Length;
        var offsets = Array.ConvertAll(places, place => place - middle);
        var slope = float.Atan2(offsets.Sum(at => 2 * at.X * at.Y), offsets.Sum(at => at.X * at.X - at.Y * at.Y)) / 2;
        return Array.ConvertAll(offsets, offset => Vector2.Transform(offset, Matrix3x2.CreateRotation(-slope)));
    }

    private static float ScaleOf(Vector2[] places, (int From, int To)[] lines)
    {
        var extent = Math.Max(1e-6f, Box.Around(places.Select(place => new Box(place, default))).Size.Length());
        var all = lines.Select(line => Vector2.Distance(places[line.From], places[line.To]));
        float[] lengths = [.. all.Where(length => length > 0).Order()];
        var median = lengths.Length > 0 ? lengths[lengths.Length / 2] : extent / float.Sqrt(places.Length);
        return Math.Min(UsualLine / median, WidestCanvas / extent);
    }

    /// <summary>Each box takes the first free place on a spiral around its own.</summary>
    private static Box[] Separated(Vector2[] places, Vector2[] sizes)
    {
        var room = sizes.Aggregate(Vector2.Max) + new Vector2(Gap);
        (int X, int Y) CellOf(Vector2 place) => ((int)float.Floor(place.X / room.X), (int)float.Floor(place.Y / room.Y));

        // No two fit in one cell, and a box can only be in the way from one of the nine around.
        Dictionary<(int X, int Y), Vector2> taken = [];
        bool IsFree(Vector2 place)
        {
            var (x, y) = CellOf(place);
            for (var near = 0; near < 9; near++)
            {
                var isTaken = taken.TryGetValue((x + near % 3 - 1, y + near / 3 - 1), out var other);
                if (isTaken && Vector2.LessThanAll(Vector2.Abs(other - place), room))
                {
                    return false;
                }
            }

            return true;
        }

        // Boxes that share a place go on from where the last one stopped.
        Dictionary<Vector2, int> tried = [];
        var boxes = new Box[places.Length];
        foreach (var (box, wanted) in places.Index())
        {
            var turn = tried.GetValueOrDefault(wanted);
            Vector2 At() => Vector2.Round(wanted + 0.3f * room * Spiral.Point(turn));
            while (!IsFree(At()))
            {
                turn++;
            }

            (tried[wanted], taken[CellOf(At())], boxes[box]) = (turn, At(), new(At(), sizes[box]));
        }

        return boxes;
    }
}
