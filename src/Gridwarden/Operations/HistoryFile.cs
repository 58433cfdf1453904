using System.Globalization;
using System.Runtime.InteropServices;
using Gridwarden.Grids;
using Gridwarden.Input;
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
            (cells, _) => Time.IsIn(cells) && cells.Any(cell => cell.Contains(':') && Timestamp.Parse(cell) is null),
            "the columns 'time', 'load:BUS' and 'flow:BRANCH'",
            isStreamed: true
        );
        var timePosition = table.PositionOf(Time)!.Value;
        var layout = HistoryLayout.Of(table, grid, timePosition);
        var order = table.Rows().Select(row => Timestamp.Parse(row[timePosition])?.CertainOrder).FirstOrDefault(found => found is not null);
        var width = table.Headings.Index().Last(heading => heading.Item != "").Index + 1;

        DateTimeOffset? previous = null;
        foreach (var row in table.Rows())
        {
            row.RefuseExtraCells();
            if (row.Cells.Count < width)
            {
                throw row.WrongLength();
            }

            var time = (order is null ? null : Timestamp.Parse(row[timePosition])?.Resolve(order.Value))
                ?? throw row.Bad(timePosition, "a time in ISO 8601, such as 2025-07-01T13:00:00Z");
            if (time <= previous)
            {
                throw row.Error(
                    $"{Words.Time(time)} does not come after the row above, at {Words.Time(previous.Value)}. "
                        + "Sort the rows by time, each once."
                );
            }

            previous = time;
            yield return ReadPeriod(row, time, layout, grid);
        }

        if (previous is null)
        {
            throw source.Error(table.HeaderLine, "the history has a header and no periods.");
        }
    }

    /// <summary>Writes periods that have every column of their model, as <see cref="Simulation"/> makes them.</summary>
    public static void Write(TextWriter writer, Grid grid, FlowModel model, IEnumerable<Period> periods)
    {
        List<(Family Family, Func<Period, int, double?> Value, string Format)> families =
        [
            (Family.Load, (period, bus) => period.LoadMw[bus], "0.####"),
            (Family.On, (period, unit) => period.Available[unit] ? 1 : 0, "0"),
            (Family.Generation, (period, unit) => period.IsSolved ? period.GenerationMw[unit] : null, "0.####"),
            (Family.Status, (period, branch) => period.Closed[branch] ? 1 : 0, "0"),
            (Family.Flow, (period, branch) => period.IsSolved ? period.FlowMw[branch] : null, "0.####"),
        ];
        if (model == FlowModel.Ac)
        {
            families.Add((Family.ReactiveLoad, (period, bus) => period.LoadMvar[bus], "0.####"));
            families.Add((Family.Voltage, (period, bus) => period.IsSolved ? period.Voltage[bus] : null, "0.########"));
            families.Add((Family.Angle, (period, bus) => period.IsSolved ? period.AngleDegrees[bus] : null, "0.#######"));
        }

        var columns = families
            .SelectMany(entry =>
                Enumerable.Range(0, entry.Family.Count(grid)).Select(index => (entry.Family, entry.Value, entry.Format, Index: index))
            )
            .Where(column =>
                (column.Family != Family.Load && column.Family != Family.ReactiveLoad) || column.Family.IsNeeded(grid, column.Index)
            )
            .ToArray();
        writer.WriteLine(string.Join(',', columns.Select(column => column.Family.Heading(grid, column.Index)).Prepend(Time.Name)));
        foreach (var period in periods)
        {
            writer.Write(Words.Time(period.Time));
            foreach (var (_, value, format, index) in columns)
            {
                writer.Write(',');
                writer.Write(value(period, index)?.ToString(format, CultureInfo.InvariantCulture) is var text && text == "-0" ? "0" : text);
            }

            writer.WriteLine();
        }
    }

    private static Period ReadPeriod(Row row, DateTimeOffset time, Dictionary<Family, (int Position, int Index)[]> layout, Grid grid)
    {
        var isSolved = layout[Family.Flow].Any(column => row[column.Position] != "");
        var closed = Flags(Family.Status, branch => grid.Branches[branch].InService);
        var available = Flags(Family.On, unit => grid.Generators[unit].InService);
        return new Period(time, Numbers(Family.Load), isSolved ? Numbers(Family.Flow, closed) : [])
        {
            Available = available,
            Closed = closed,
            LoadMvar = Numbers(Family.ReactiveLoad),
            GenerationMw = isSolved ? Numbers(Family.Generation, available) : [],
            Voltage = isSolved ? Numbers(Family.Voltage) : [],
            AngleDegrees = isSolved ? Numbers(Family.Angle) : [],
        };

        // An element that is declared out may have an empty cell.
        ImmutableArray<double> Numbers(Family family, ImmutableArray<bool> inUse = default) =>
            Cells(
                family,
                _ => 0,
                (position, index) => row[position] == "" && !inUse.IsDefaultOrEmpty && !inUse[index] ? 0 : row.Number(position)
            );

        ImmutableArray<bool> Flags(Family family, Func<int, bool> absent) => Cells(family, absent, (position, _) => row.Flag(position));

        ImmutableArray<T> Cells<T>(Family family, Func<int, T> absent, Func<int, int, T> read)
        {
            if (layout[family].Length == 0 && !family.IsRequired)
            {
                return [];
            }

            T[] values = [.. Enumerable.Range(0, family.Count(grid)).Select(absent)];
            foreach (var (position, index) in layout[family])
            {
                values[index] = read(position, index);
            }

            return ImmutableCollectionsMarshal.AsImmutableArray(values);
        }
    }
}
