using Gridwarden.Input;

namespace Gridwarden.Grids;

/// <summary>Checks the buses and lines that other tables name against the grid.</summary>
internal static class GridReferences
{
    public static readonly Column BusColumn = new("bus", "bus number", "bus no", "bus id", "bus_i", "node");
    public static readonly Column FromColumn = new("from", "from bus", "fbus", "bus from");
    public static readonly Column ToColumn = new("to", "to bus", "tbus", "bus to");
    public static readonly Column CircuitColumn = new("circuit", "ckt", "circuit id");
    public static readonly Column GeneratorColumn = new("generator", "gen", "unit");

    /// <summary>The number of a bus in service.</summary>
    public static int Bus(this Row row, Column column, Grid grid)
    {
        var number = row.Integer(column);
        return grid.WhyNotInService(number) is { } cause ? throw row.Error(cause) : number;
    }

    /// <summary>The number of a bus at which a PMU can stand.</summary>
    public static int PmuBus(this Row row, Grid grid) =>
        row.Bus(BusColumn, grid) is var number && grid.Buses[grid.IndexOf(number)].IsStarPoint
            ? throw row.Error(StarPoint(number))
            : number;

    /// <summary>The index of a bus at which a PMU can stand, for a number that came from no file.</summary>
    public static int RequirePmuBus(this Grid grid, int number) =>
        grid.RequireBus(number) is var index && grid.Buses[index].IsStarPoint ? throw new InputException(StarPoint(number)) : index;

    /// <summary>The index of a bus in service, for a number that came from no file.</summary>
    public static int RequireBus(this Grid grid, int number) =>
        grid.WhyNotInService(number) is { } cause ? throw new InputException(cause) : grid.IndexOf(number);

    /// <summary>
    /// The indices of the branches that a row names by its two ends, either way round: every parallel circuit, or the
    /// one that the circuit column names. Where the grid's file has no names for them, circuits count from 1 in its order.
    /// </summary>
    public static int[] Line(this Row row, Grid grid)
    {
        var (from, to) = (row.Integer(FromColumn), row.Integer(ToColumn));
        var circuits = grid.BranchesBetween(from, to);
        if (circuits.Length == 0)
        {
            throw row.Error($"the grid has no line {from}-{to}. {Hint(grid, from, to)}");
        }

        if (!row.Has(CircuitColumn))
        {
            return circuits;
        }

        var (circuit, names) = (
            row.Identifier(CircuitColumn),
            circuits.Select((branch, at) => grid.Branches[branch].Circuit ?? $"{at + 1}").ToArray()
        );
        return circuits.Where((_, at) => names[at].Equals(circuit, StringComparison.OrdinalIgnoreCase)).ToArray() is [_, ..] named
            ? named
            : throw row.Error($"line {from}-{to} has no circuit {Words.Quote(circuit)}. It has {Words.Named("circuit", names)}.");
    }

    /// <summary>The index of the generator that a row names by its position from 1.</summary>
    public static int Generator(this Row row, Grid grid) =>
        row.Integer(GeneratorColumn) is var number && number >= 1 && number <= grid.Generators.Length
            ? number - 1
            : throw row.Error(
                $"there is no generator {number}. The grid has {grid.Generators.Length}, counted from 1 in the order of its file."
            );

    private static string? WhyNotInService(this Grid grid, int number) =>
        !grid.HasBus(number) ? $"the grid has no bus {number}."
        : !grid.Buses[grid.IndexOf(number)].InService ? $"bus {number} is out of service (type 4)."
        : null;

    private static string StarPoint(int number) =>
        $"bus {number} is the star point inside a three-winding transformer, which is no place for a PMU.";

    private static string Hint(Grid grid, int from, int to)
    {
        if (!grid.HasBus(from) || !grid.HasBus(to))
        {
            return $"It has no bus {(grid.HasBus(from) ? to : from)}.";
        }

        return $"Bus {from} is joined to {Words.List(grid.NeighboursOf(from))}.";
    }
}
