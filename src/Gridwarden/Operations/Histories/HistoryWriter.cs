using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.PowerFlow;

namespace Gridwarden.Operations.Histories;

/// <summary>Writes periods as a history, with a column for each value that the first solved one reports.</summary>
internal static class HistoryWriter
{
    private const string Power = "0.####";

    public static void Write(TextWriter writer, Grid grid, FlowModel model, IEnumerable<Period> periods)
    {
        using var rest = periods.GetEnumerator();
        List<Period> first = [];
        while (first is not [.., { IsSolved: true }] && rest.MoveNext())
        {
            first.Add(rest.Current);
        }

        var columns = Columns(grid, model, first.LastOrDefault());
        writer.WriteLine(string.Join(',', columns.Select(column => column.Series.Family.Heading(grid, column.Index)).Prepend("time")));
        first.ForEach(WriteRow);
        while (rest.MoveNext())
        {
            WriteRow(rest.Current);
        }

        void WriteRow(Period period)
        {
            writer.Write(Words.Time(period.Time));
            foreach (var (series, index) in columns)
            {
                var text = series.Value(period, index)?.ToString(series.Format, CultureInfo.InvariantCulture);
                writer.Write(',');
                writer.Write(text == "-0" ? "0" : text);
            }

            writer.WriteLine();
        }
    }

    private static (Series Series, int Index)[] Columns(Grid grid, FlowModel model, Period? sample)
    {
        bool IsWritten(Series series, int index)
        {
            if (series.Family == Family.Load || series.Family == Family.ReactiveLoad)
            {
                return series.Family.IsNeeded(grid, index);
            }

            var isUsual = !series.IsOptional && sample is not { IsSolved: true };
            return isUsual || (sample is not null && series.Value(sample, index) is not null);
        }

        return
        [
            .. from series in AllSeries(model)
               from index in Enumerable.Range(0, series.Family.Count(grid))
               where IsWritten(series, index)
               select (series, index),
        ];
    }

    private static IEnumerable<Series> AllSeries(FlowModel model)
    {
        yield return Numbers(Family.Load, period => period.LoadMw);
        yield return Flags(Family.On, period => period.Available);
        yield return Numbers(Family.Generation, period => period.GenerationMw);
        yield return Numbers(Family.DcFlow, period => period.DcFlowMw) with { IsOptional = true };
        yield return Flags(Family.Status, period => period.Closed);
        yield return Numbers(Family.Rating, period => period.RatingMw) with { IsOptional = true };
        yield return Numbers(Family.Emergency, period => period.EmergencyRatingMw) with { IsOptional = true };
        yield return Numbers(Family.Shift, period => period.ShiftDegrees, "0.#######") with { IsOptional = true };
        yield return Numbers(Family.Tap, period => period.TapRatio, "0.########") with { IsOptional = true };
        yield return Numbers(Family.Flow, period => period.FlowMw);
        yield return Numbers(Family.Price, period => period.Price) with { IsOptional = true };
        if (model == FlowModel.Ac)
        {
            yield return Numbers(Family.ReactiveLoad, period => period.LoadMvar);
            yield return Numbers(Family.Voltage, period => period.Voltage, "0.########");
            yield return Numbers(Family.Angle, period => period.AngleDegrees, "0.#######");
        }
    }

    private static Series Numbers(Family family, Func<Period, ImmutableArray<double>> values, string format = Power) =>
        new(family, (period, index) => Period.Reported(values(period), index), format);

    private static Series Flags(Family family, Func<Period, ImmutableArray<bool>> values) =>
        new(family, (period, index) => values(period).IsEmpty ? null : Convert.ToDouble(values(period)[index]), "0");

    private sealed record Series(Family Family, Func<Period, int, double?> Value, string Format, bool IsOptional = false);
}
