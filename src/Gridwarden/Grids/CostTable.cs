using Gridwarden.Input;
using static Gridwarden.Grids.GridReferences;

namespace Gridwarden.Grids;

/// <summary>
/// The table of generators' costs per hour. A row names its unit by <c>generator</c>, or by <c>bus</c> and <c>id</c>. It
/// gives the polynomial <c>c2</c> MW² + <c>c1</c> MW + <c>c0</c>, or one corner, <c>mw</c> and <c>cost</c>, of a curve.
/// </summary>
public static class CostTable
{
    private static readonly Column Id = new("id", "unit id", "machine id", "gen id");
    private static readonly Column Output = new("mw", "output");
    private static readonly Column Cost = new("cost", "cost per hour");
    private static readonly Column[] Terms =
    [
        new("c0", "constant", "no load cost"),
        new("c1", "linear", "marginal cost"),
        new("c2", "quadratic"),
    ];

    /// <summary>A copy of a grid with the table's costs. Generators that it does not list keep their own.</summary>
    /// <exception cref="InputException">A row is bad, or names an unknown or repeated generator.</exception>
    public static Grid Apply(InputSource source, Grid grid)
    {
        const string Expected = "the column 'generator' or 'bus', and either 'c2', 'c1' and 'c0', or 'mw' and 'cost'";
        using var table = Table.Open(source, (cells, _) => NamesUnits(cells) && GivesCosts(cells), Expected);
        table.WarnOfOtherColumns([GeneratorColumn, BusColumn, Id, .. Terms.Reverse(), Output, Cost]);
        var atBus = grid.Generators.Index().ToLookup(unit => unit.Item.Bus, unit => unit.Index);
        var curves = table
            .ReadAll(row => (Unit: Unit(row, grid, atBus), Row: row))
            .GroupBy(entry => entry.Unit, entry => entry.Row)
            .ToDictionary(rows => rows.Key, rows => Curve(rows.Key, [.. rows]));
        var generators = grid.Generators.Select((unit, at) => curves.TryGetValue(at, out var curve) ? unit with { Cost = curve } : unit);
        return grid.With(generators: generators);
    }

    private static bool NamesUnits(IReadOnlyList<string> cells) => GeneratorColumn.IsIn(cells) || BusColumn.IsIn(cells);

    private static bool GivesCosts(IReadOnlyList<string> cells) =>
        Terms.Any(term => term.IsIn(cells)) || (Output.IsIn(cells) && Cost.IsIn(cells));

    private static int Unit(Row row, Grid grid, ILookup<int, int> atBus)
    {
        if (row.Has(GeneratorColumn))
        {
            var unit = row.Generator(grid);
            return row.Has(BusColumn) && row.BusNumber(BusColumn, grid) != grid.Generators[unit].Bus
                ? throw row.Error($"generator {unit + 1} is at bus {grid.Generators[unit].Bus}, not at bus {row.Text(BusColumn)}.")
                : unit;
        }

        var bus = row.BusNumber(BusColumn, grid);
        var units = atBus[bus].Select((unit, at) => (Index: unit, Id: grid.Generators[unit].Id ?? $"{at + 1}")).ToList();
        var named = units.FindAll(unit => !row.Has(Id) || unit.Id.Equals(row.Identifier(Id), StringComparison.OrdinalIgnoreCase));
        if (named is [var only])
        {
            return only.Index;
        }

        if (units.Count == 0)
        {
            throw row.Error($"there is no generator at bus {bus}.");
        }

        var ids = Words.List(units.Select(unit => Words.Quote(unit.Id)), conjunction: "or");
        throw row.Error($"the column 'id' must name one of the generators at bus {bus}: {ids}.");
    }

    private static CostCurve Curve(int unit, Row[] rows)
    {
        if (Array.Exists(rows, row => Terms.Any(row.Has)))
        {
            return rows is [var row] && !row.Has(Cost)
                ? Polynomial(row)
                : throw rows[^1].Error($"generator {unit + 1} has a polynomial cost and another too, from line {rows[0].Line} on.");
        }

        CostPoint[] corners = [.. rows.Select(row => new CostPoint(row.Number(Output), row.Number(Cost))).OrderBy(corner => corner.Output)];
        return corners.Length > 1 && corners.DistinctBy(corner => corner.Output).Count() == corners.Length
            ? new PiecewiseLinearCost([.. corners])
            : throw rows[^1].Error($"the curve of generator {unit + 1} needs two or more rows, each at another output.");
    }

    private static PolynomialCost Polynomial(Row row)
    {
        double[] coefficients = [.. Terms.Select(term => row.Has(term) ? row.Number(term) : 0)];
        var degree = Array.FindLastIndex(coefficients, coefficient => coefficient != 0);
        return new([.. coefficients[..(degree + 1)]]);
    }
}
