using System.Numerics;
using Microsoft.Msagl.Core.Geometry;
using Microsoft.Msagl.Core.Geometry.Curves;
using Microsoft.Msagl.Core.Layout;
using Microsoft.Msagl.Core.Layout.ProximityOverlapRemoval.MinimumSpanningTree;
using Microsoft.Msagl.Layout.MDS;

namespace Gridwarden.Views.Diagrams;

/// <summary>Finds places for boxes that are joined by lines, so that no two overlap and few lines run under a box.</summary>
internal sealed class Layout
{
    private const float Gap = 10;

    private readonly Box[] boxes;
    private readonly (int From, int To)[] lines;

    private Layout(Vector2[] sizes, (int From, int To)[] lines) =>
        (boxes, this.lines) = (Array.ConvertAll(sizes, size => new Box(default, size)), lines);

    /// <summary>Arranges them on a canvas, which grows if it must. Any places that are known are kept as nearly as may be.</summary>
    public static Box[] Arrange(Vector2[] sizes, (int From, int To)[] lines, Vector2?[] known, Vector2 canvas)
    {
        var layout = new Layout(sizes, lines);
        var isMap = known.Any(place => place is not null);
        layout.Spread(isMap ? layout.Completed(known) : layout.ByDistance(), canvas, mostStretch: isMap ? 1 : 1.8f);
        layout.Separate();
        layout.ClearLines();
        return layout.boxes;
    }

    private static Vector2 Direction(float turns) => new(float.CosPi(2 * turns), float.SinPi(2 * turns));

    private static Node NodeOf(Box box) => new(CurveFactory.CreateRectangle(box.Size.X, box.Size.Y, new Point(box.Centre.X, box.Centre.Y)));

    private static Vector2 PlaceOf(Node node) => new((float)node.Center.X, (float)node.Center.Y);

    /// <summary>Distances on the page follow distances along the lines: multidimensional scaling.</summary>
    private Vector2[] ByDistance()
    {
        var graph = new GeometryGraph { Nodes = Array.ConvertAll(boxes, NodeOf).ToList() };
        Array.ForEach(lines, line => graph.Edges.Add(new Edge(graph.Nodes[line.From], graph.Nodes[line.To])));
        var settings = new MdsLayoutSettings
        {
            RemoveOverlaps = false,
            IterationsWithMajorization = 200,
            RunInParallel = false,
            ScaleX = 80,
            ScaleY = 80,
        };
        new MdsGraphLayout(settings, graph).Run();
        return [.. graph.Nodes.Select(PlaceOf)];
    }

    /// <summary>A box without a place goes to the middle of its neighbours, or of everything.</summary>
    private Vector2[] Completed(Vector2?[] known)
    {
        static Vector2? Middle(IEnumerable<Vector2?> places) =>
            places.OfType<Vector2>().ToList() is [_, ..] some ? some.Aggregate(Vector2.Add) / some.Count : null;
        for (var pass = 0; pass < 5; pass++)
        {
            known = [.. known.Select((place, box) => place ?? Middle(LinesAt(box).Select(line => known[line.From + line.To - box])))];
        }

        return Array.ConvertAll(known, place => place ?? Middle(known)!.Value);
    }

    private void Spread(Vector2[] places, Vector2 canvas, float mostStretch)
    {
        var frame = Box.Around(places.Select(place => new Box(place, default)));
        var scale = canvas / Vector2.Max(frame.Size, new(1e-6f));
        scale = Vector2.Min(scale, new(mostStretch * Math.Min(scale.X, scale.Y)));
        for (var box = 0; box < boxes.Length; box++)
        {
            // Buses of one substation share a place, and need a direction to part in.
            boxes[box] = boxes[box] with { Centre = (places[box] - frame.Centre) * scale + 4 * Direction(0.382f * box) };
        }
    }

    private void Separate()
    {
        var nodes = Array.ConvertAll(boxes, NodeOf);
        GTreeOverlapRemoval.RemoveOverlaps(nodes, Gap);
        for (var box = 0; box < boxes.Length; box++)
        {
            boxes[box] = boxes[box] with { Centre = PlaceOf(nodes[box]) };
        }
    }

    /// <summary>A line that runs under a box seems to end there. So each box moves a little, if that helps.</summary>
    private void ClearLines()
    {
        Vector2[] moves = [.. Enumerable.Range(0, 61).Select(move => 7 * ((move + 11) / 12) * Direction(move / 12f))];
        foreach (var box in Enumerable.Repeat(Enumerable.Range(0, boxes.Length), 4).SelectMany(pass => pass))
        {
            var (start, own) = (boxes[box], LinesAt(box).ToArray());
            Box MovedBy(Vector2 move) => start with { Centre = start.Centre + move };
            if (Faults(box, start, own) > 0)
            {
                boxes[box] = MovedBy(moves.MinBy(move => Faults(box, MovedBy(move), own)));
            }
        }
    }

    /// <summary>What would be wrong with a box in some place. Crowding another counts for far more than a line under one.</summary>
    private int Faults(int box, Box place, (int From, int To)[] own)
    {
        var faults = lines.Count(line =>
            line.From != box && line.To != box && place.Grown(4).IsCrossedBy(boxes[line.From].Centre, boxes[line.To].Centre)
        );
        for (var other = 0; other < boxes.Length; other++)
        {
            foreach (var (from, to) in own)
            {
                faults +=
                    other != from && other != to && boxes[other].Grown(4).IsCrossedBy(place.Centre, boxes[from + to - box].Centre) ? 1 : 0;
            }

            faults += other != box && place.Grown(Gap - 1).Overlaps(boxes[other]) ? 1000 : 0;
        }

        return faults;
    }

    private IEnumerable<(int From, int To)> LinesAt(int box) => lines.Where(line => line.From == box || line.To == box);
}
