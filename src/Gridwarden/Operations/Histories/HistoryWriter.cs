using System.Buffers;
using System.Text;
using Gridwarden.Grids;
using Gridwarden.PowerFlow;

namespace Gridwarden.Operations.Histories;

/// <summary>Makes the lines of a history, with a column for each value that a sample period reports. Threads may share it.</summary>
internal sealed class HistoryWriter
{
    private const int PowerDecimals = 4;

    private readonly (Series Series, int[] Indices)[] columns;

    public HistoryWriter(Grid grid, FlowModel model, Period? sample)
    {
        columns = [.. AllSeries(model).Select(series => (series, Written(series, grid, sample)))];
        var headings = columns.SelectMany(column => column.Indices.Select(index => column.Series.Kind.Heading(grid, index)));
        Header = string.Join(',', headings.Prepend("time"));
    }

    public string Header { get; }

    /// <summary>Writes periods, with the first solved one as the sample.</summary>
    public static void Write(TextWriter writer, Grid grid, FlowModel model, IEnumerable<Period> periods)
    {
        using var rest = periods.GetEnumerator();
        List<Period> first = [];
        while (first is not [.., { IsSolved: true }] && rest.MoveNext())
        {
            first.Add(rest.Current);
        }

        var lines = new HistoryWriter(grid, model, first.LastOrDefault());
        writer.WriteLine(lines.Header);
        first.ForEach(WriteRow);
        while (rest.MoveNext())
        {
            WriteRow(rest.Current);
        }

        void WriteRow(Period period) => writer.WriteLine(Encoding.UTF8.GetString(lines.Row(period)));
    }

    /// <summary>A period's line in UTF-8, without its end.</summary>
    public byte[] Row(Period period)
    {
        var time = Words.Time(period.Time);
        var buffer = ArrayPool<byte>.Shared.Rent(time.Length + columns.Sum(column => column.Indices.Length) * (DecimalText.MostBytes + 1));
        var length = Encoding.UTF8.GetBytes(time, buffer);
        foreach (var (series, indices) in columns)
        {
            var values = series.Values(period);
            foreach (var index in indices)
            {
                buffer[length++] = (byte)',';
                if (Period.Reported(values, index) is { } value)
                {
                    length += DecimalText.Write(value, series.Decimals, buffer.AsSpan(length));
                }
            }
        }

        var row = buffer[..length];
        ArrayPool<byte>.Shared.Return(buffer);
        return row;
    }

    private static int[] Written(Series series, Grid grid, Period? sample)
    {
        var all = Enumerable.Range(0, series.Kind.Count(grid));
        if (series.Kind == ColumnKind.Load || series.Kind == ColumnKind.ReactiveLoad)
        {
            return [.. all.Where(index => series.Kind.IsNeeded(grid, index))];
        }

        var isUsual = !series.IsOptional && sample is not { IsSolved: true };
        var values = sample is null ? [] : series.Values(sample);
        return [.. all.Where(index => isUsual || Period.Reported(values, index) is not null)];
    }

    private static IEnumerable<Series> AllSeries(FlowModel model)
    {
        yield return new(ColumnKind.Load, period => period.LoadMw);
        yield return new(ColumnKind.On, period => Numbers(period.Available));
        yield return new(ColumnKind.Generation, period => period.GenerationMw);
        yield return new(ColumnKind.DcFlow, period => period.DcFlowMw, IsOptional: true);
        yield return new(ColumnKind.Status, period => Numbers(period.Closed));
        yield return new(ColumnKind.Rating, period => period.RatingMw, IsOptional: true);
        yield return new(ColumnKind.Emergency, period => period.EmergencyRatingMw, IsOptional: true);
        yield return new(ColumnKind.Shift, period => period.ShiftDegrees, Decimals: 7, IsOptional: true);
        yield return new(ColumnKind.Tap, period => period.TapRatio, Decimals: 8, IsOptional: true);
        yield return new(ColumnKind.Flow, period => period.FlowMw);
        yield return new(ColumnKind.Price, period => period.Price, IsOptional: true);
        if (model == FlowModel.Ac)
        {
            yield return new(ColumnKind.ReactiveLoad, period => period.LoadMvar);
            yield return new(ColumnKind.Voltage, period => period.Voltage, Decimals: 8);
            yield return new(ColumnKind.Angle, period => period.AngleDegrees, Decimals: 7);
        }
    }

    private static ImmutableArray<double> Numbers(ImmutableArray<bool> flags) => ImmutableArray.CreateRange(flags, flag => flag ? 1.0 : 0);

    private sealed record Series(
        ColumnKind Kind,
        Func<Period, ImmutableArray<double>> Values,
        int Decimals = PowerDecimals,
        bool IsOptional = false
    );
}
