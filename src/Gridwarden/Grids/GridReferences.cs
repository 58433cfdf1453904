using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>Checks the buses and lines that other tables name against the grid.</summary>
internal static class GridReferences
{
    public static readonly Column BusColumn = new("bus", "bus number", "bus no", "bus id", "bus_i", "node");
    public static readonly Column FromColumn = new("from", "from bus", "fbus", "bus from");
    public static readonly Column ToColumn = new("to", "to bus", "tbus", "bus to");
    public static readonly Column CircuitColumn = new("circuit", "ckt");

    /// <summary>The number of a bus in service.</summary>
    public static int Bus(this Row row, Column column, Grid grid)
    {
        var number = row.Integer(column);
        return grid.WhyNotInService(number) is { } cause ? throw row.Error(cause) : number;
    }

    /// <summary>The index of a bus in service, for a number that came from no file.</summary>
    public static int RequireBus(this Grid grid, int number) =>
        grid.WhyNotInService(number) is { } cause ? throw new InputException(cause) : grid.IndexOf(number);

    /// <summary>
    /// The indices of the branches that a row names by its two ends, either way round: every parallel circuit, or the
    /// one that the circuit column counts from 1 in the file's order.
    /// </summary>
    public static int[] Line(this Row row, Grid grid)
    {
        var (from, to) = (row.Integer(FromColumn), row.Integer(ToColumn));
        int[] circuits =
        [
            .. grid.Branches.Index()
                .Where(entry => (entry.Item.From, entry.Item.To) == (from, to) || (entry.Item.To, entry.Item.From) == (from, to))
                .Select(entry => entry.Index),
        ];
        if (circuits.Length == 0)
        {
            throw row.Error($"the grid has no line {from}-{to}. {Hint(grid, from, to)}");
        }

        if (!row.Has(CircuitColumn))
        {
            return circuits;
        }

        var circuit = row.Integer(CircuitColumn);
        return circuit >= 1 && circuit <= circuits.Length
            ? [circuits[circuit - 1]]
            : throw row.Error($"line {from}-{to} has {Words.Count(circuits.Length, "circuit")}, so there is no circuit {circuit}.");
    }

    private static string? WhyNotInService(this Grid grid, int number) =>
        !grid.HasBus(number) ? $"the grid has no bus {number}."
        : !grid.Buses[grid.IndexOf(number)].InService ? $"bus {number} is out of service (type 4)."
        : null;

    private static string Hint(Grid grid, int from, int to)
    {
        if (!grid.HasBus(from) || !grid.HasBus(to))
        {
            return $"It has no bus {(grid.HasBus(from) ? to : from)}.";
        }

        var neighbours = grid.NumbersOf(grid.Topology.Neighbourhood(grid.IndexOf(from))).Remove(from);
        return $"Bus {from} is joined to {Words.List(neighbours)}.";
    }
}
