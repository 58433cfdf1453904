using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>
/// An operator's table of one quantity over time: wide, with a column for each element, or long, with a row for each
/// element and time. It is read twice, first for its names and times and then for its values, and is never held.
/// </summary>
internal sealed class OperatorTable : IDisposable
{
    private static readonly Column AnyName = new("name", "element", "id", "object", "child name");
    private static readonly Column Area = new("area", "region", "zone");
    private static readonly Column AnyValue = new("value", "mw");

    private static readonly Dictionary<Element, Column> NameColumns = new()
    {
        [Element.Bus] = new("bus", "node", "bus name", "bus number", "bus id", "node name", "pnode", "pnode name", "location"),
        [Element.Branch] = new("branch", "line", "branch name", "line name", "branch id", "line id", "uid"),
        [Element.Generator] = new("generator", "gen", "unit", "resource", "generator name", "unit name", "gen uid"),
    };

    private static readonly Dictionary<ColumnKind, Column> ValueColumns = new()
    {
        [ColumnKind.Flow] = new("flow", "flow mw"),
        [ColumnKind.Generation] = new("generation", "dispatch", "output", "generation mw"),
        [ColumnKind.Load] = new("load", "demand", "load mw"),
        [ColumnKind.Price] = new("price", "lmp"),
        [ColumnKind.On] = new("available", "availability", "on", "committed", "commitment", "unit state", "status"),
        [ColumnKind.Status] = new("status", "closed", "in service"),
        [ColumnKind.Rating] = new("rating", "limit", "rating mw"),
        [ColumnKind.Emergency] = new("emergency", "emergency rating"),
        [ColumnKind.Shift] = new("shift", "angle"),
        [ColumnKind.Tap] = new("tap", "ratio"),
    };

    private readonly Table table;
    private readonly TableClock clock;

    /// <summary>For a long table, the columns that together name an element, and that of its value.</summary>
    private readonly int[] namePositions;
    private readonly int valuePosition;

    public OperatorTable(ImportInput input, ImportOptions options)
    {
        (Kind, Source) = (input.Kind, input.Source);
        table = Table.Open(Source, TableClock.IsHeader, "a column of times, or the columns 'year', 'month' and 'day'", isStreamed: true);
        try
        {
            clock = table.Rows().Any()
                ? new TableClock(table, options)
                : throw Source.Error(table.HeaderLine, "there are no rows under the header.");
            namePositions = NamePositions(input.ValueColumn);
            valuePosition = IsLong ? ValuePosition(input.ValueColumn) : -1;
            Survey();
        }
        catch
        {
            table.Dispose();
            throw;
        }
    }

    public ColumnKind Kind { get; }

    public InputSource Source { get; }

    public TableClock Clock => clock;

    /// <summary>The elements that it names, as it writes them.</summary>
    public List<string> Names { get; } = [];

    public SortedSet<DateTimeOffset> Times { get; } = [];

    /// <summary>Whether its own heading says that it names areas.</summary>
    public bool NamesAreas => namePositions is [var only] && only == table.PositionOf(Area);

    private bool IsLong => namePositions.Length > 0;

    private IEnumerable<int> DataPositions =>
        Enumerable.Range(0, table.Headings.Count).Where(at => table.Headings[at] != "" && !clock.Positions.Contains(at));

    /// <summary>Gives each value that is wanted, with its period, its element's name and its line.</summary>
    public void Read(Func<DateTimeOffset, int?> periodOf, Func<string, int?> seriesOf, Action<SpooledValue> take, int tableIndex)
    {
        (int Position, int? Series)[] wide = IsLong ? [] : [.. DataPositions.Select(at => (at, seriesOf(table.Headings[at])))];
        foreach (var (row, time) in TimedRows())
        {
            if (periodOf(time) is not { } period)
            {
                continue;
            }

            foreach (var (position, series) in IsLong ? [(valuePosition, seriesOf(NameIn(row)))] : wide)
            {
                if (series is not null && !IsBlank(row[position]))
                {
                    take(new SpooledValue(period, series.Value, tableIndex, row.Line, Value(row, position)));
                }
            }
        }
    }

    public void Dispose() => table.Dispose();

    /// <summary>Programs write a value that they do not have in several ways.</summary>
    private static bool IsBlank(string cell) => cell is "" or "NaN" or "nan" or "NA" or "N/A" or "n/a" or "null" or "NULL" or "None";

    private double Value(Row row, int position)
    {
        if (Kind != ColumnKind.On && Kind != ColumnKind.Status)
        {
            return row.Number(position);
        }

        // A count of units online, or the MW that they have, says as much as a flag.
        return row[position].ToUpperInvariant() switch
        {
            "ON" or "CLOSED" or "IN" => 1,
            "OFF" or "OPEN" or "OUT" => 0,
            _ when Kind == ColumnKind.On && table.Numbers.Parse(row[position]) is > 0 => 1,
            _ => row.Flag(position) ? 1 : 0,
        };
    }

    /// <summary>A long table repeats each time on many rows, so the last one read is remembered.</summary>
    private IEnumerable<(Row Row, DateTimeOffset Time)> TimedRows()
    {
        int[] positions = [.. clock.Positions];
        (Row Row, DateTimeOffset Time)? last = null;
        foreach (var row in table.Rows())
        {
            row.RefuseExtraCells();
            var isSameTime = last is { Row: var before } && Array.TrueForAll(positions, at => before[at] == row[at]);
            last = (row, isSameTime ? last!.Value.Time : clock.StartOf(row));
            yield return last.Value;
        }
    }

    private void Survey()
    {
        HashSet<string> names = [];
        foreach (var (row, time) in TimedRows())
        {
            Times.Add(time);
            if (IsLong && NameIn(row) is var name && names.Add(name))
            {
                Names.Add(name);
            }
        }

        Names.AddRange(IsLong ? [] : DataPositions.Select(at => table.Headings[at]));
        if (Names.GroupBy(name => name).FirstOrDefault(same => same.Count() > 1) is { } repeated)
        {
            throw Source.Error(table.HeaderLine, $"the header repeats the column {Words.Quote(repeated.Key)}.");
        }
    }

    private string NameIn(Row row)
    {
        if (Array.Exists(namePositions, at => row[at] == ""))
        {
            throw row.Bad(Array.Find(namePositions, at => row[at] == ""), "a name");
        }

        return namePositions is [var only]
            ? Row.AsIdentifier(row[only])
            : string.Join('-', namePositions.Select(at => Row.AsIdentifier(row[at])));
    }

    /// <summary>None for a wide table.</summary>
    private int[] NamePositions(string? valueColumn)
    {
        Column[] named = [NameColumns[Kind.Element], .. Kind == ColumnKind.Load ? new[] { Area } : [], AnyName];
        if (named.Select(table.PositionOf).FirstOrDefault(at => at is not null) is { } position)
        {
            return [position];
        }

        int?[] ends =
        [
            table.PositionOf(GridReferences.FromColumn),
            table.PositionOf(GridReferences.ToColumn),
            table.PositionOf(GridReferences.CircuitColumn),
        ];
        if (Kind.Element == Element.Branch && ends is [not null, not null, _])
        {
            return [.. ends.OfType<int>()];
        }

        if (valueColumn is null)
        {
            return [];
        }

        int[] others = [.. DataPositions.Where(at => Column.Key(table.Headings[at]) != Column.Key(valueColumn))];
        var first = table.Rows().First();
        int[] texts = others.Length == 1 ? others : Array.FindAll(others, at => first[at] != "" && table.Numbers.Parse(first[at]) is null);
        return texts.Length == 1
            ? texts
            : throw Source.Error(
                table.HeaderLine,
                $"no column names the element of each row. Head it '{NameColumns[Kind.Element].Name}'."
            );
    }

    private int ValuePosition(string? heading)
    {
        int[] others = [.. DataPositions.Except(namePositions)];
        if (others.Length == 0)
        {
            throw Source.Error(table.HeaderLine, "it has times and names, and no column of values.");
        }

        var choices = Words.List(others.Select(at => Words.Quote(table.Headings[at])), conjunction: "or");
        if (heading is not null)
        {
            return Array.FindAll(others, at => Column.Key(table.Headings[at]) == Column.Key(heading)) is [var asked]
                ? asked
                : throw Source.Error(table.HeaderLine, $"there is no one column {Words.Quote(heading)}. It could be {choices}.");
        }

        var likely = others.Length == 1 ? others : Array.FindAll(others, at => NamesValues(table.Headings[at]));
        return likely is [var found]
            ? found
            : throw Source.Error(table.HeaderLine, $"its values could be in {choices}. Say which, as in FILE#COLUMN.");

        bool NamesValues(string text) => ValueColumns[Kind].IsIn([text]) || AnyValue.IsIn([text]);
    }
}
