using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations.Histories;
using Gridwarden.PowerFlow;

namespace Gridwarden.Operations;

/// <summary>The table of OPF results, one row a period.</summary>
public static class HistoryFile
{
    private static readonly Column Time = new("time", "timestamp", "datetime", "date");

    /// <summary>Reads the periods as they are enumerated, so a history need not fit in memory.</summary>
    /// <exception cref="InputException">The history does not fit the grid, has a bad row, or is out of order.</exception>
    public static IEnumerable<Period> Read(InputSource source, Grid grid)
    {
        using var table = Table.Open(
            source,
            (cells, _) => cells.Length > 1 && Time.IsIn(cells) && cells.Any(cell => cell.Contains(':') && Timestamp.Parse(cell) is null),
            "the columns 'time', 'load:BUS' and 'flow:BRANCH'",
            isStreamed: true
        );
        var timePosition = table.PositionOf(Time)!.Value;
        var layout = new HistoryLayout(table, grid, timePosition);
        var order = table.Rows().Select(row => Timestamp.Parse(row[timePosition])?.CertainOrder).FirstOrDefault(found => found is not null);
        var width = table.Headings.Index().Last(heading => heading.Item != "").Index + 1;

        DateTimeOffset? previous = null;
        foreach (var (line, period, error) in Batch.Map(table.Rows(), Attempt))
        {
            var time = period?.Time ?? throw error!;
            if (time <= previous)
            {
                throw source.Error(
                    line,
                    $"{Words.Time(time)} does not come after the row above, at {Words.Time(previous.Value)}. "
                        + "Sort the rows by time, each once."
                );
            }

            previous = time;
            yield return period;
        }

        if (previous is null)
        {
            throw source.Error(table.HeaderLine, "the history has a header and no periods.");
        }

        // Rows are read on all cores, and it is the first bad one that is reported.
        (int Line, Period? Period, InputException? Error) Attempt(Row row)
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

        Period ReadRow(Row row)
        {
            row.RefuseExtraCells();
            if (row.Length < width)
            {
                throw row.WrongLength();
            }

            var time = (order is null ? null : Timestamp.Parse(row[timePosition])?.Resolve(order.Value))
                ?? throw row.Bad(timePosition, "a time in ISO 8601, such as 2025-07-01T13:00:00Z");
            return new PeriodReader(row, layout, grid).Read(time);
        }
    }

    /// <summary>Writes periods, such as <see cref="Simulation"/> makes. The first solved one decides which columns there are.</summary>
    public static void Write(TextWriter writer, Grid grid, FlowModel model, IEnumerable<Period> periods) =>
        HistoryWriter.Write(writer, grid, model, periods);
}
