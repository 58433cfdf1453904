using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories;

/// <summary>Reads the rows of a history on all cores, and holds them to rising times.</summary>
internal sealed class HistoryReader
{
    private static readonly Column Time = new("time", "timestamp", "datetime", "date");

    private readonly Grid grid;
    private readonly HistoryLayout layout;
    private readonly int timePosition;
    private readonly DateOrder? order;
    private readonly int width;

    private HistoryReader(Table table, Grid grid)
    {
        (this.grid, timePosition) = (grid, table.PositionOf(Time)!.Value);
        layout = new HistoryLayout(table, grid, timePosition);
        order = table.Rows().Select(row => Timestamp.Parse(row[timePosition])?.CertainOrder).FirstOrDefault(found => found is not null);
        width = table.Headings.Index().Last(heading => heading.Item != "").Index + 1;
    }

    public static IEnumerable<Period> Read(InputSource source, Grid grid)
    {
        using var table = Table.Open(source, IsHeader, "the columns 'time', 'load:BUS' and 'flow:BRANCH'", isStreamed: true);
        var reader = new HistoryReader(table, grid);
        DateTimeOffset? previous = null;
        foreach (var (line, period, error) in Batch.Map(table.Rows(), reader.Attempt))
        {
            var time = period?.Time ?? throw error!;
            if (time <= previous)
            {
                var cause = $"{Words.Time(time)} does not come after the row above, at {Words.Time(previous.Value)}.";
                throw source.Error(line, $"{cause} Sort the rows by time, each once.");
            }

            previous = time;
            yield return period;
        }

        if (previous is null)
        {
            throw source.Error(table.HeaderLine, "the history has a header and no periods.");
        }
    }

    private static bool IsHeader(string[] cells, string[] below) =>
        cells.Length > 1 && Time.IsIn(cells) && cells.Any(cell => cell.Contains(':') && Timestamp.Parse(cell) is null);

    /// <summary>An error is handed back, so that it is the first bad row that is reported, whichever core meets one first.</summary>
    private (int Line, Period? Period, InputException? Error) Attempt(Row row)
    {
        try
        {
            return (row.Line, ReadRow(row), null);
        }
        catch (InputException error)
        {
            return (row.Line, null, error);
        }
    }

    private Period ReadRow(Row row)
    {
        row.RefuseExtraCells();
        if (row.Length < width)
        {
            throw row.WrongLength();
        }

        var time = order is { } known ? Timestamp.Parse(row[timePosition])?.Resolve(known) : null;
        return time is { } start
            ? new PeriodReader(row, layout, grid).Read(start)
            : throw row.Bad(timePosition, "a time in ISO 8601, such as 2025-07-01T13:00:00Z");
    }
}
