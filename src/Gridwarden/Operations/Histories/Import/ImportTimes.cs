using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>The periods of an import, and what is amiss with its tables' times.</summary>
internal sealed class ImportTimes
{
    private readonly List<OperatorTable> tables;

    /// <exception cref="InputException">The tables' clocks cannot be compared, or no flows are in the hours asked for.</exception>
    public ImportTimes(List<OperatorTable> tables, ImportOptions options, ImportResult result)
    {
        this.tables = tables;
        if (options.UtcOffset is null)
        {
            RequireComparableClocks();
        }

        var all = tables.Where(table => table.Kind == ColumnKind.Flow).SelectMany(table => table.Times).Distinct().Order().ToList();
        var from = options.From ?? all[0];
        Periods = [.. all.Where(time => time >= from && !((time - from).TotalHours >= options.Hours))];
        InputException.Require(Periods.Length > 0, $"there are no flows in the hours asked for. {Ranges()}");

        Step = TimeSteps.Usual(Periods);
        result.Missing.AddRange(Gaps());
        DescribeClocks(result);
    }

    /// <summary>In order.</summary>
    public DateTimeOffset[] Periods { get; }

    /// <summary>The usual time between them, if there are two.</summary>
    public TimeSpan? Step { get; }

    public string Ranges() =>
        string.Join(
            ' ',
            tables
                .DistinctBy(table => table.Source.Name)
                .Select(table => $"{table.Source.Name} runs from {Words.Time(table.Times.Min)} to {Words.Time(table.Times.Max)}.")
        );

    private void RequireComparableClocks()
    {
        var (zoned, bare) = (tables.Find(table => table.Clock.HasOffsets), tables.Find(table => !table.Clock.HasOffsets));
        if (zoned is not null && bare is not null)
        {
            throw bare.Source.Error(
                null,
                $"the clocks do not match: its times have no offset from UTC, and those of {zoned.Source.Name} do. "
                    + "Give its offset with --utc-offset, 0 for UTC."
            );
        }
    }

    private void DescribeClocks(ImportResult result)
    {
        foreach (var table in tables.DistinctBy(table => table.Source.Name))
        {
            if (table.Clock.Note is { } note)
            {
                result.Notes.Add($"{table.Source.Name}: {note}");
            }

            if (TimeSteps.Usual([.. table.Times]) is { } own && Step is { } usual && own != usual)
            {
                var steps = Invariant($"a step of {own.TotalMinutes} minutes, and the flows one of {usual.TotalMinutes}");
                result.Clocks.Add($"{table.Source.Name} has {steps}. Only rows at the flows' own times were used.");
            }
        }
    }

    private IEnumerable<MissingSpell> Gaps() =>
        from pair in Periods.Zip(Periods.Skip(1))
        let step = Step!.Value
        let count = (int)Math.Round((pair.Second - pair.First) / step) - 1
        where count > 0
        select new MissingSpell(ColumnKind.Flow.Name, pair.First + step, pair.Second - step, count, IsDropped: true);
}
