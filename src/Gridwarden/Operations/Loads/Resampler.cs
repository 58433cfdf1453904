using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>Turns readings into an even series, and notes each thing that it does to them.</summary>
internal sealed class Resampler(InputSource source, List<string> notes)
{
    private const int MostPointsInGap = 48;
    private static readonly TimeSpan LongestGapFilled = TimeSpan.FromHours(4);

    /// <summary>The commonest step between the times, and of those the shortest, or an hour if there is only one time.</summary>
    public static TimeSpan PeriodOf(List<LoadReading> readings)
    {
        DateTimeOffset[] times = [.. readings.Select(reading => reading.Time).Distinct().Order()];
        var tallies = TimeSteps.Between(times).CountBy(step => step);
        return times.Length < 2 ? TimeSpan.FromHours(1) : tallies.MaxBy(tally => (tally.Value, -tally.Key)).Key;
    }

    public List<LoadPoint> Resample(List<LoadReading> readings, TimeSpan period)
    {
        Note(readings.FindAll(reading => double.IsNaN(reading.Mw)), "no load is given");
        Note(readings.FindAll(reading => reading.Mw <= 0), "a load of 0 or less was taken as missing");
        var points = OnceEach(readings.FindAll(reading => reading.Mw > 0), period);
        return points.Count > 0 ? Filled(points, period) : throw source.Error(null, "no row has a load above 0.");

        void Note(List<LoadReading> rows, string what)
        {
            if (rows.Count > 0)
            {
                notes.Add($"{what} on {Words.Named("line", rows.ConvertAll(row => row.Line), most: 4)}.");
            }
        }
    }

    private List<LoadPoint> OnceEach(List<LoadReading> readings, TimeSpan period)
    {
        var byTime = readings.GroupBy(reading => reading.Time).ToList();
        if (byTime.Skip(1).Zip(byTime).Any(pair => pair.First.Key < pair.Second.Key))
        {
            notes.Add("the rows were out of order, and have been sorted.");
            byTime.Sort((a, b) => a.Key.CompareTo(b.Key));
        }

        // Clocks go back once a year. Many more repeats that disagree are two series, and their mean would be neither.
        var repeated = byTime.FindAll(rows => rows.Count() > 1);
        var disagreeing = repeated.FindAll(rows => rows.Any(row => row.Mw != rows.First().Mw));
        if (disagreeing.Count > Math.Max(TimeSpan.FromHours(1) / period, 0.02 * byTime.Count))
        {
            LoadReading[] first = [.. disagreeing[0]];
            throw source.Error(
                first[1].Line,
                $"{Words.Time(first[0].Time)} is also on line {first[0].Line} with another load, "
                    + $"and {disagreeing.Count:N0} times repeat so. "
                    + "If the rows are for several areas, choose one with --load-filter COLUMN=VALUE."
            );
        }

        if (repeated.Count > 0)
        {
            notes.Add(
                $"{Words.Count(repeated.Count, "repeated time")}, as when clocks go back, took the mean of their rows: "
                    + $"{Times(repeated.Select(rows => rows.Key))}."
            );
        }

        return byTime.ConvertAll(rows => new LoadPoint(rows.Key, rows.Average(row => row.Mw)));
    }

    private List<LoadPoint> Filled(List<LoadPoint> points, TimeSpan period)
    {
        List<LoadPoint> all = [points[0]];
        List<DateTimeOffset> filled = [],
            open = [];
        foreach (var (before, after) in points.Zip(points.Skip(1)))
        {
            var span = after.Time - before.Time;
            var steps = Math.Round(span / period);
            var isShort = span - period <= LongestGapFilled && steps <= MostPointsInGap + 1 && all.Count < Limits.TableRows;
            if (steps > 1)
            {
                (isShort ? filled : open).Add(before.Time + period);
            }
            for (var step = 1; isShort && step < steps; step++)
            {
                all.Add(new LoadPoint(before.Time + step * period, double.Lerp(before.Mw, after.Mw, step * period / span)));
            }

            all.Add(after);
        }

        if (filled.Count > 0)
        {
            notes.Add(
                $"filled {Words.Count(filled.Count, "short gap")} with {Words.Count(all.Count - points.Count, "point")} "
                    + $"on a straight line, at {Times(filled)}."
            );
        }

        if (open.Count > 0)
        {
            notes.Add($"left open {Words.Count(open.Count, "gap")} too long to fill, at {Times(open)}.");
        }

        return all;
    }

    private static string Times(IEnumerable<DateTimeOffset> times) => Words.List(times.Select(Words.Time), most: 3);
}
