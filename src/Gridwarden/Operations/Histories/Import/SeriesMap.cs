using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>A column of the history, as a weighted sum of the operator's series.</summary>
internal sealed record HistoryColumn(ColumnKind Kind, int Index, List<(int Series, double Weight)> Terms);

/// <summary>Matches the names in an operator's tables to the grid. A series is one name's values of one quantity.</summary>
internal sealed class SeriesMap
{
    private static readonly Column WholeGrid = new("total", "system", "load", "demand", "total load", "system load");

    private readonly Grid grid;
    private readonly NameTable names;
    private readonly Dictionary<(ColumnKind, string), int?> series = [];
    private readonly Dictionary<(ColumnKind Kind, int Index), HistoryColumn> columns = [];
    private readonly bool areLoadsByArea;

    public SeriesMap(Grid grid, NameTable names, List<OperatorTable> tables, ImportResult result)
    {
        (this.grid, this.names) = (grid, names);
        areLoadsByArea = AreLoadsByArea(tables.FindAll(table => table.Kind == ColumnKind.Load));
        foreach (var (table, name) in tables.SelectMany(table => table.Names, (table, name) => (table, name)))
        {
            if (!series.ContainsKey(KeyOf(table, name)) && Add(table, name) is { } problem)
            {
                result.Unmatched.Add(new UnmatchedName(name, table.Source.Name, problem));
            }
        }

        Columns = [.. columns.Values.OrderBy(column => Array.IndexOf(ColumnKind.All, column.Kind)).ThenBy(column => column.Index)];
        if (areLoadsByArea)
        {
            result.Notes.Add("each area's load is spread over its buses in the shares of the grid's own loads.");
        }
    }

    /// <summary>Each series' name, as it was first written.</summary>
    public List<string> Names { get; } = [];

    public HistoryColumn[] Columns { get; }

    public int? SeriesOf(OperatorTable table, string name) => series[KeyOf(table, name)];

    public bool Has(ColumnKind kind, int index) => columns.ContainsKey((kind, index));

    /// <summary>Names that differ only in case may be two elements, so case counts here.</summary>
    private static (ColumnKind, string) KeyOf(OperatorTable table, string name) => (table.Kind, NameText.Fold(name));

    /// <summary>Numbers could be buses or areas. They are buses if that gives every load of the grid.</summary>
    private bool AreLoadsByArea(List<OperatorTable> tables)
    {
        List<string> all = [.. tables.SelectMany(table => table.Names)];
        var buses = all.Select(name => Find(Element.Bus, name).Index).ToHashSet();
        var coversBuses = Enumerable.Range(0, grid.Buses.Length).All(bus => !ColumnKind.Load.IsNeeded(grid, bus) || buses.Contains(bus));
        var areAreas =
            all is [var only] && WholeGrid.IsIn([only])
            || all.Count(name => names.Area(name) is not null) >= Math.Max(1, buses.Count(bus => bus is not null));
        return tables.Exists(table => table.NamesAreas) || (!coversBuses && areAreas);
    }

    private NameMatch Find(Element element, string name) => names.Listed(element, name) ?? grid.Names.Find(element, name);

    /// <returns>Why the name is left out, if it is.</returns>
    private string? Add(OperatorTable table, string name)
    {
        var isArea = table.Kind == ColumnKind.Load && areLoadsByArea;
        var (targets, problem) = isArea ? AreaShares(name, table.Names.Count == 1) : OneElement(table.Kind, name);
        series[KeyOf(table, name)] = problem is null ? Names.Count : null;
        if (problem is not null)
        {
            return problem;
        }

        foreach (var (kind, index, weight) in targets)
        {
            if (!columns.TryGetValue((kind, index), out var column))
            {
                columns[(kind, index)] = column = new HistoryColumn(kind, index, []);
            }

            if (column.Terms is [var (other, _), ..] && !MayAdd(kind, name))
            {
                var both = $"{Words.Quote(Names[other])} and {Words.Quote(name)}";
                throw table.Source.Error(null, $"{both} both give '{kind.Heading(grid, index)}'.");
            }

            column.Terms.Add((Names.Count, weight));
        }

        Names.Add(name);
        return null;
    }

    /// <summary>Several loads at a bus, or units of a plant, add up. That is meant only if the table of names says so.</summary>
    private bool MayAdd(ColumnKind kind, string name)
    {
        var isSummable = kind == ColumnKind.Load || kind == ColumnKind.Generation;
        return isSummable && names.Listed(kind.Element, name) is not null;
    }

    private ((ColumnKind, int, double)[] Targets, string? Problem) OneElement(ColumnKind kind, string name)
    {
        var match = Find(kind.Element, name);
        var dcLine = kind == ColumnKind.Flow ? Find(Element.DcLine, name) : default;
        var isListedDcLine = kind == ColumnKind.Flow && names.Listed(Element.DcLine, name) is not null;
        if (kind == ColumnKind.Flow && dcLine.Index is { } line && (isListedDcLine || match.Candidates.Length == 0))
        {
            return ([(ColumnKind.DcFlow, line, dcLine.IsReversed ? -1 : 1)], null);
        }

        if (match.Index is not { } index)
        {
            return ([], match.Problem);
        }

        if (match.IsReversed && kind == ColumnKind.Tap)
        {
            return ([], "its ends are the other way round, so the side of its tap is not known.");
        }

        return ([(kind, index, match.IsReversed && (kind == ColumnKind.Flow || kind == ColumnKind.Shift) ? -1 : 1)], null);
    }

    private ((ColumnKind, int, double)[] Targets, string? Problem) AreaShares(string name, bool isAlone)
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
                .Where(bus => ColumnKind.Load.IsNeeded(grid, bus) && (area is null || grid.Buses[bus].Area == area)),
        ];
        var total = buses.Sum(bus => grid.Buses[bus].LoadMw);
        return total > 0
            ? ([.. buses.Select(bus => (ColumnKind.Load, bus, grid.Buses[bus].LoadMw / total))], null)
            : ([], "the grid has no load in that area to spread it by.");
    }
}
