using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>Makes a history from an operator's own tables. Its periods are those that have flows. Nothing is filled in or moved.</summary>
internal sealed class HistoryImport
{
    /// <summary>A history has no way to say that one of these is unknown.</summary>
    private static readonly ColumnKind[] Indispensable = [ColumnKind.Load, ColumnKind.On, ColumnKind.Status];

    private readonly Grid grid;
    private readonly List<OperatorTable> tables;
    private readonly ImportOptions options;
    private readonly ImportResult result = new();
    private readonly ImportTimes times;
    private readonly SeriesMap map;
    private readonly ClockComparison clocks;

    /// <summary>For each kind, the place of its latest spell among the missing, and the period at which that ends.</summary>
    private readonly Dictionary<ColumnKind, (int Place, int Period)> latestSpells = [];

    private HistoryImport(Grid grid, List<OperatorTable> tables, ImportOptions options)
    {
        (this.grid, this.tables, this.options) = (grid, tables, options);
        map = new SeriesMap(grid, new NameTable(grid, options.Names), tables, result);
        if (!map.Columns.Any(column => column.Kind == ColumnKind.Flow))
        {
            var cause = result.Unmatched is [var first, ..] ? $" {Words.Quote(first.Name)}: {first.Problem}" : "";
            throw tables
                .First(table => table.Kind == ColumnKind.Flow)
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

        writer.WriteLine(string.Join(',', map.Columns.Select(column => column.Kind.Heading(grid, column.Index)).Prepend("time")));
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
        foreach (var (at, column) in map.Columns.Index())
        {
            foreach (var (source, weight) in column.Terms)
            {
                values[at] += weight * series[source];
            }
        }

        if (!NoteGaps(period, values))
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

    /// <summary>Notes what a period lacks, and says whether it can be written all the same.</summary>
    private bool NoteGaps(int period, double[] values)
    {
        HashSet<ColumnKind> incomplete = [.. map.Columns.Where((_, at) => double.IsNaN(values[at])).Select(column => column.Kind)];

        // Empty flows would say that the OPF found no solution, which nothing here shows.
        var hasFlows = map.Columns.Where((column, at) => column.Kind == ColumnKind.Flow && !double.IsNaN(values[at])).Any();
        var fatal = incomplete.Where(kind => Indispensable.Contains(kind) || (kind == ColumnKind.Flow && !hasFlows)).ToHashSet();
        var isDropped = fatal.Count > 0;
        foreach (var kind in isDropped ? fatal : incomplete)
        {
            NoteMissing(kind, period, isDropped);
        }

        return !isDropped;
    }

    private void NoteMissing(ColumnKind kind, int period, bool isDropped)
    {
        var time = times.Periods[period];
        var follows = latestSpells.TryGetValue(kind, out var latest) && latest.Period == period - 1;
        if (follows && result.Missing[latest.Place].IsDropped == isDropped)
        {
            var spell = result.Missing[latest.Place];
            result.Missing[latest.Place] = spell with { Last = time, Periods = spell.Periods + 1 };
            latestSpells[kind] = (latest.Place, period);
            return;
        }

        latestSpells[kind] = (result.Missing.Count, period);
        result.Missing.Add(new MissingSpell(kind.Name, time, time, 1, isDropped));
    }

    private void Summarise()
    {
        foreach (var (kind, count) in map.Columns.CountBy(column => column.Kind))
        {
            result.Columns[kind.Name] = count;
        }

        result.Clocks.AddRange(times.Step is { } step ? clocks.Mismatches(step) : []);
        const string Unknown = "It counts as unknown, which weakens the checks.";
        NoteAbsent(ColumnKind.Load, "bus", bus => ColumnKind.Load.IsNeeded(grid, bus), "The history cannot be used without it.");
        NoteAbsent(ColumnKind.Generation, "generator", unit => !ColumnKind.IsIdle(grid, unit), Unknown);
        NoteAbsent(ColumnKind.DcFlow, "DC line", grid.IsRunningDcLine, Unknown);
        NoteAbsent(ColumnKind.Flow, "branch", grid.IsClosed, "'train' will say what the other flows can vouch for.");
    }

    private void NoteAbsent(ColumnKind kind, string noun, Func<int, bool> isExpected, string consequence)
    {
        var absent = Enumerable.Range(0, kind.Count(grid)).Where(index => isExpected(index) && !map.Has(kind, index));
        if (absent.Select(index => kind.NumberOf(grid, index)).ToList() is [_, ..] numbers)
        {
            result.Absent.Add($"there is no '{kind.Name}' for {Words.Named(noun, numbers)}. {consequence}");
        }
    }
}
