using System.Numerics;
using Gridwarden.Grids;
using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Views.Diagrams;

/// <summary>The table of where to draw each bus: <c>bus</c>, with <c>x</c> and <c>y</c>, or <c>longitude</c> and <c>latitude</c>.</summary>
public static class CoordinateTable
{
    private static readonly Column Longitude = new("longitude", "lon", "long", "lng");
    private static readonly Column X = new("x", "easting", "longitude", "lon", "long", "lng");
    private static readonly Column Y = new("y", "northing", "latitude", "lat");

    /// <summary>The places by bus number, scaled to about 1, with y pointing down.</summary>
    public static Dictionary<int, Vector2> Read(InputSource source, Grid grid)
    {
        Dictionary<int, int> lineOf = [];
        var rows = Table.Read(source, [BusColumn, X, Y], [], row => PlaceIn(row, grid, lineOf));
        var drawn = grid.NumbersOf(grid.Topology.Buses.Where(bus => !grid.Buses[bus].IsStarPoint));
        if (drawn.Except(lineOf.Keys).ToArray() is [_, ..] missing)
        {
            source.Warn(null, $"there is no place for {Words.Named("bus", missing, most: 6)}. Such a bus is drawn beside its neighbours.");
        }

        return Scaled(rows);
    }

    /// <summary>
    /// The places that the grid's own file gives, or null if it leaves out many buses or heaps them in a few substations.
    /// </summary>
    internal static Dictionary<int, Vector2>? Of(Grid grid)
    {
        var placed = grid.Buses.Where(bus => bus is { InService: true, Longitude: not null, Latitude: not null }).ToList();
        var isMap =
            placed.Count >= 0.8 * grid.Topology.Buses.Length
            && placed.DistinctBy(bus => (bus.Longitude, bus.Latitude)).Count() >= placed.Count / 2.0;
        return isMap ? Scaled(placed.ConvertAll(bus => (bus.Number, bus.Longitude!.Value, bus.Latitude!.Value, true))) : null;
    }

    private static (int Bus, double X, double Y, bool IsDegrees) PlaceIn(Row row, Grid grid, Dictionary<int, int> lineOf)
    {
        var bus = row.BusNumber(BusColumn, grid);
        if (!grid.HasBus(bus))
        {
            throw row.Error($"the grid has no bus {bus}.");
        }

        if (!lineOf.TryAdd(bus, row.Line))
        {
            throw row.Error($"bus {bus} is already on line {lineOf[bus]}.");
        }

        var isDegrees = row.Has(Longitude);
        var (mostX, mostY) = isDegrees ? (360, 90) : (1e15, 1e15);
        return (bus, Within(row, X, mostX), Within(row, Y, mostY), isDegrees);
    }

    private static Dictionary<int, Vector2> Scaled(List<(int Bus, double X, double Y, bool IsDegrees)> rows)
    {
        if (rows.Count == 0)
        {
            return [];
        }

        // A degree of longitude shrinks towards the poles.
        var squeeze = rows[0].IsDegrees ? Math.Cos(double.DegreesToRadians(rows.Average(row => row.Y))) : 1;
        var (left, top) = (rows.Min(row => row.X), rows.Max(row => row.Y));
        var span = Math.Max(1e-12, rows.Max(row => Math.Max(row.X - left, top - row.Y)));
        return rows.ToDictionary(
            row => row.Bus,
            row => new Vector2((float)(squeeze * (row.X - left) / span), (float)((top - row.Y) / span))
        );
    }

    private static double Within(Row row, Column column, double limit) =>
        row.Number(column) is var value && Math.Abs(value) <= limit
            ? value
            : throw row.Bad(column, $"a number from -{limit:G3} to {limit:G3}");
}
