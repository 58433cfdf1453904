using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>A column of the history, as a weighted sum of the operator's series.</summary>
internal sealed record HistoryColumn(Family Family, int Index, List<(int Series, double Weight)> Terms);

/// <summary>Matches the names in an operator's tables to the grid. A series is one name's values of one quantity.</summary>
internal sealed class SeriesMap
{
    private static readonly Column WholeGrid = new("total", "system", "load", "demand", "total load", "system load");

    private readonly Grid grid;
    private readonly NameTable names;
    private readonly Dictionary<(Family, string), int?> series = [];
    private readonly Dictionary<(Family Family, int Index), HistoryColumn> columns = [];
    private readonly bool areLoadsByArea;

    public SeriesMap(Grid grid, NameTable names, List<OperatorTable> tables, ImportResult result)
    {
        (this.grid, this.names) = (grid, names);
        areLoadsByArea = AreLoadsByArea(tables.FindAll(table => table.Family == Family.Load));
        foreach (var (table, name) in tables.SelectMany(table => table.Names, (table, name) => (table, name)))
        {
            if (!series.ContainsKey(KeyOf(table, name)) && Add(table, name) is { } problem)
            {
                result.Unmatched.Add(new UnmatchedName(name, table.Source.Name, problem));
            }
        }

        Columns = [.. columns.Values.OrderBy(column => Array.IndexOf(Family.All, column.Family)).ThenBy(column => column.Index)];
        result.Notes.AddRange(areLoadsByArea ? ["each area's load is spread over its buses in the shares of the grid's own loads."] : []);
    }

    /// <summary>Each series' name, as it was first written.</summary>
    public List<string> Names { get; } = [];

    public HistoryColumn[] Columns { get; }

    public int? SeriesOf(OperatorTable table, string name) => series[KeyOf(table, name)];

    public bool Has(Family family, int index) => columns.ContainsKey((family, index));

    /// <summary>Names that differ only in case may be two elements, so case counts here.</summary>
    private static (Family, string) KeyOf(OperatorTable table, string name) => (table.Family, NameText.Fold(name));

    /// <summary>Numbers could be buses or areas. They are buses if that gives every load of the grid.</summary>
    private bool AreLoadsByArea(List<OperatorTable> tables)
    {
        List<string> all = [.. tables.SelectMany(table => table.Names)];
        var buses = all.Select(name => Find(Element.Bus, name).Index).ToHashSet();
        var coversBuses = Enumerable.Range(0, grid.Buses.Length).All(bus => !Family.Load.IsNeeded(grid, bus) || buses.Contains(bus));
        var areAreas =
            all is [var only] && WholeGrid.IsIn([only])
            || all.Count(name => names.Area(name) is not null) >= Math.Max(1, buses.Count(bus => bus is not null));
        return tables.Exists(table => table.NamesAreas) || (!coversBuses && areAreas);
    }

    private NameMatch Find(Element element, string name) => names.Listed(element, name) ?? grid.Names.Find(element, name);

    /// <returns>Why the name is left out, if it is.</returns>
    private string? Add(OperatorTable table, string name)
    {
        var (targets, problem) =
            table.Family == Family.Load && areLoadsByArea ? AreaShares(name, table.Names.Count == 1) : OneElement(table.Family, name);
        series[KeyOf(table, name)] = problem is null ? Names.Count : null;
        foreach (var (family, index, weight) in targets)
        {
            if (!columns.TryGetValue((family, index), out var column))
            {
                columns[(family, index)] = column = new HistoryColumn(family, index, []);
            }

            // Several loads at a bus, or units of a plant, add up. That is meant only if the table of names says so.
            if (
                column.Terms is [var (other, _), ..]
                && !((family == Family.Load || family == Family.Generation) && names.Listed(family.Element, name) is not null)
            )
            {
                throw table.Source.Error(
                    null,
                    $"{Words.Quote(Names[other])} and {Words.Quote(name)} both give '{family.Heading(grid, index)}'."
                );
            }

            column.Terms.Add((Names.Count, weight));
        }

        Names.AddRange(problem is null ? [name] : []);
        return problem;
    }

    private ((Family, int, double)[] Targets, string? Problem) OneElement(Family family, string name)
    {
        var match = Find(family.Element, name);
        var dcLine = family == Family.Flow ? Find(Element.DcLine, name) : default;
        var isListedDcLine = family == Family.Flow && names.Listed(Element.DcLine, name) is not null;
        if (family == Family.Flow && dcLine.Index is { } line && (isListedDcLine || match.Candidates.Length == 0))
        {
            return ([(Family.DcFlow, line, dcLine.IsReversed ? -1 : 1)], null);
        }

        if (match.Index is not { } index)
        {
            return ([], match.Problem);
        }

        if (match.IsReversed && family == Family.Tap)
        {
            return ([], "its ends are the other way round, so the side of its tap is not known.");
        }

        return ([(family, index, match.IsReversed && (family == Family.Flow || family == Family.Shift) ? -1 : 1)], null);
    }

    private ((Family, int, double)[] Targets, string? Problem) AreaShares(string name, bool isAlone)
    {
        var area = names.Area(name);
        if (area is null && !(isAlone && WholeGrid.IsIn([name])))
        {
            return ([], $"the grid has no area {Words.Quote(name)}.");
        }

        int[] buses =
        [
            .. Enumerable
                .Range(0, grid.Buses.Length)
                .Where(bus => Family.Load.IsNeeded(grid, bus) && (area is null || grid.Buses[bus].Area == area)),
        ];
        var total = buses.Sum(bus => grid.Buses[bus].LoadMw);
        return total > 0
            ? ([.. buses.Select(bus => (Family.Load, bus, grid.Buses[bus].LoadMw / total))], null)
            : ([], "the grid has no load in that area to spread it by.");
    }
}
