using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>Makes a history from an operator's own tables. Its periods are those that have flows. Nothing is filled in or moved.</summary>
internal sealed class HistoryImport
{
    /// <summary>A history has no way to say that one of these is unknown.</summary>
    private static readonly Family[] Indispensable = [Family.Load, Family.On, Family.Status];

    private readonly Grid grid;
    private readonly List<OperatorTable> tables;
    private readonly ImportOptions options;
    private readonly ImportResult result = new();
    private readonly ImportTimes times;
    private readonly SeriesMap map;
    private readonly ClockComparison clocks;

    /// <summary>For each family, the place of its latest spell among the missing, and the period at which that ends.</summary>
    private readonly Dictionary<Family, (int Place, int Period)> latestSpells = [];

    private HistoryImport(Grid grid, List<OperatorTable> tables, ImportOptions options)
    {
        (this.grid, this.tables, this.options) = (grid, tables, options);
        map = new SeriesMap(grid, new NameTable(grid, options.Names), tables, result);
        if (!map.Columns.Any(column => column.Family == Family.Flow))
        {
            var cause = result.Unmatched is [var first, ..] ? $" {Words.Quote(first.Name)}: {first.Problem}" : "";
            throw tables
                .First(table => table.Family == Family.Flow)
                .Source.Error(null, $"it names no branch of {grid.Name}.{cause} Give a table of names with --names.");
        }

        times = new ImportTimes(tables, options, result);
        clocks = new ClockComparison(grid, map);
    }

    /// <exception cref="InputException">A table cannot be read, gives one value twice, or shares no period with the flows.</exception>
    public static ImportResult Run(
        Grid grid,
        IEnumerable<ImportInput> inputs,
        ImportOptions options,
        TextWriter writer,
        CancellationToken cancellation
    )
    {
        List<OperatorTable> tables = [];
        try
        {
            foreach (var input in inputs)
            {
                cancellation.ThrowIfCancellationRequested();
                tables.Add(new OperatorTable(input, options));
            }

            return new HistoryImport(grid, tables, options).Write(writer, cancellation);
        }
        finally
        {
            tables.ForEach(table => table.Dispose());
        }
    }

    private ImportResult Write(TextWriter writer, CancellationToken cancellation)
    {
        using var spool = new ValueSpool(times.Periods.Length, map.Names.Count, options);
        foreach (var (index, table) in tables.Index())
        {
            var series = table.Names.ToDictionary(name => name, name => map.SeriesOf(table, name));
            table.Read(PeriodOf, name => series[name], spool.Add, index);
        }

        writer.WriteLine(string.Join(',', map.Columns.Select(column => column.Family.Heading(grid, column.Index)).Prepend("time")));
        var values = new double[spool.PeriodsInABlock * map.Names.Count];
        for (var block = 0; block < spool.Blocks; block++)
        {
            var first = block * spool.PeriodsInABlock;
            Gather(spool.Read(block), first, values);
            for (var period = first; period < Math.Min(first + spool.PeriodsInABlock, times.Periods.Length); period++)
            {
                cancellation.ThrowIfCancellationRequested();
                WritePeriod(writer, period, values.AsSpan((period - first) * map.Names.Count, map.Names.Count));
            }
        }

        if (result.Periods == 0)
        {
            var lacking = Words.List(result.Missing.Where(spell => spell.IsDropped).Select(spell => $"'{spell.What}'").Distinct());
            throw new InputException($"no period of the flows has all its {lacking} values. {times.Ranges()}");
        }

        Summarise();
        return result;

        int? PeriodOf(DateTimeOffset time)
        {
            cancellation.ThrowIfCancellationRequested();
            return Array.BinarySearch(times.Periods, time) is >= 0 and var period ? period : null;
        }
    }

    private void Gather(IEnumerable<SpooledValue> spooled, int firstPeriod, double[] values)
    {
        Array.Fill(values, double.NaN);
        foreach (var (period, series, table, line, value) in spooled)
        {
            ref var cell = ref values[(period - firstPeriod) * map.Names.Count + series];
            if (!double.IsNaN(cell) && cell != value)
            {
                throw tables[table]
                    .Source.Error(
                        line,
                        $"{Words.Quote(map.Names[series])} has another value already at {Words.Time(times.Periods[period])}. "
                            + "If the clocks went back then, give the times with their offsets from UTC."
                    );
            }

            cell = value;
        }
    }

    private void WritePeriod(TextWriter writer, int period, ReadOnlySpan<double> series)
    {
        var (time, values) = (times.Periods[period], new double[map.Columns.Length]);
        HashSet<Family> incomplete = [];
        foreach (var (at, column) in map.Columns.Index())
        {
            foreach (var (source, weight) in column.Terms)
            {
                values[at] += weight * series[source];
            }

            if (double.IsNaN(values[at]))
            {
                incomplete.Add(column.Family);
            }
        }

        // Empty flows would say that the OPF found no solution, which nothing here shows.
        var hasFlows = map.Columns.Where((column, at) => column.Family == Family.Flow && !double.IsNaN(values[at])).Any();
        bool Drops(Family family) => Indispensable.Contains(family) || (family == Family.Flow && !hasFlows);
        foreach (var family in incomplete.Any(Drops) ? incomplete.Where(Drops) : incomplete)
        {
            NoteMissing(family, period, Drops(family));
        }

        if (incomplete.Any(Drops))
        {
            return;
        }

        writer.Write(Words.Time(time));
        foreach (var value in values)
        {
            writer.Write(',');
            writer.Write(double.IsNaN(value) ? "" : (Math.Round(value, 9) + 0.0).ToString("0.#########", CultureInfo.InvariantCulture));
        }

        writer.WriteLine();
        clocks.Add(time, values);
        (result.Periods, result.First, result.Last) = (result.Periods + 1, result.First ?? time, time);
    }

    private void NoteMissing(Family family, int period, bool isDropped)
    {
        var time = times.Periods[period];
        if (
            latestSpells.TryGetValue(family, out var latest)
            && latest.Period == period - 1
            && result.Missing[latest.Place] is var spell
            && spell.IsDropped == isDropped
        )
        {
            result.Missing[latest.Place] = spell with { Last = time, Periods = spell.Periods + 1 };
            latestSpells[family] = (latest.Place, period);
            return;
        }

        latestSpells[family] = (result.Missing.Count, period);
        result.Missing.Add(new MissingSpell(family.Name, time, time, 1, isDropped));
    }

    private void Summarise()
    {
        foreach (var (family, count) in map.Columns.CountBy(column => column.Family))
        {
            result.Columns[family.Name] = count;
        }

        result.Clocks.AddRange(times.Step is { } step ? clocks.Findings(step) : []);
        NoteAbsent(Family.Load, "bus", bus => Family.Load.IsNeeded(grid, bus), "The history cannot be used without it.");
        NoteAbsent(Family.Generation, "generator", unit => !Family.IsIdle(grid, unit), "It counts as unknown, which weakens the checks.");
        NoteAbsent(Family.DcFlow, "DC line", grid.IsRunningDcLine, "It counts as unknown, which weakens the checks.");
        NoteAbsent(Family.Flow, "branch", grid.IsClosed, "'train' will say what the other flows can vouch for.");
    }

    private void NoteAbsent(Family family, string noun, Func<int, bool> isExpected, string consequence)
    {
        var absent = Enumerable.Range(0, family.Count(grid)).Where(index => isExpected(index) && !map.Has(family, index));
        if (absent.Select(index => family.Element == Element.Bus ? grid.Buses[index].Number : index + 1).ToList() is [_, ..] numbers)
        {
            result.Absent.Add($"there is no '{family.Name}' for {Words.Named(noun, numbers)}. {consequence}");
        }
    }
}
