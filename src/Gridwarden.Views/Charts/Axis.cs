namespace Gridwarden.Views.Charts;

/// <summary>Maps values to a share of a chart's side, and marks round ones.</summary>
public sealed class Axis
{
    private const int MostDecades = 14;
    private const int MostTicks = 8;

    private static readonly double[] RoundSteps = [1, 2, 5, 10];
    private static readonly double[] RoundMinutes = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 5760, 10_080];

    private readonly double least,
        most;
    private readonly bool isLogarithmic;

    private Axis(string title, double least, double most, bool isLogarithmic, IEnumerable<(double, string)> ticks) =>
        (Title, this.least, this.most, this.isLogarithmic, Ticks) = (title, least, most, isLogarithmic, [.. ticks]);

    public string Title { get; }

    public ImmutableArray<(double Value, string Label)> Ticks { get; }

    /// <summary>From zero to a round number at or above the largest value.</summary>
    public static Axis Linear(string title, double largest, Func<double, string> format)
    {
        largest = largest > 0 ? largest : 1;
        var step = RoundStep(largest);
        var steps = (int)Math.Ceiling(largest / step - 1e-9);
        return new(title, 0, steps * step, false, Enumerable.Range(0, steps + 1).Select(tick => (tick * step, format(tick * step))));
    }

    /// <summary>For whole numbers from zero.</summary>
    public static Axis Counting(string title, int largest)
    {
        var step = Math.Max(1, (int)RoundStep(Math.Max(1, largest)));
        var steps = Math.Max(1, (largest + step - 1) / step);
        return new(title, 0, steps * step, false, Enumerable.Range(0, steps + 1).Select(tick => (1.0 * tick * step, $"{tick * step:N0}")));
    }

    /// <summary>From a round number at or below the least value, to 100%.</summary>
    public static Axis Percentages(string title, double least)
    {
        var span = Math.Max(1e-3, 100 - least);
        var step = Math.Min(20, RoundStep(span));
        var steps = (int)Math.Ceiling(span / step - 1e-9);
        var ticks = Enumerable.Range(0, steps + 1).Select(tick => 100 - tick * step);
        return new(title, 100 - steps * step, 100, false, ticks.Select(value => (value, $"{value:0.####}%")));
    }

    /// <summary>Between the round numbers that enclose some values and zero.</summary>
    public static Axis Spanning(string title, IEnumerable<double> values, Func<double, string> format)
    {
        double[] all = [.. values, 0];
        var step = RoundStep(Math.Max(all.Max() - all.Min(), 1e-6));
        var low = (int)Math.Floor(all.Min() / step + 1e-9);
        var high = Math.Max(low + 1, (int)Math.Ceiling(all.Max() / step - 1e-9));
        return new(
            title,
            low * step,
            high * step,
            false,
            Enumerable.Range(low, high - low + 1).Select(tick => (tick * step, format(tick * step)))
        );
    }

    /// <summary>
    /// Whole decades around the positive values. Of a very wide range it keeps those near one value, and clamps the rest.
    /// </summary>
    public static Axis Logarithmic(string title, IEnumerable<double> values, double near, Func<double, string>? format = null)
    {
        var middle = Math.Log10(near);
        double[] decades =
        [
            .. values
                .Where(value => value > 0)
                .Select(value => Math.Clamp(Math.Log10(value), middle - MostDecades / 2, middle + MostDecades / 2)),
            middle,
        ];
        var high = (int)Math.Ceiling(decades.Max());
        var low = Math.Min(high - 1, (int)Math.Floor(decades.Min()));
        var ticks = Enumerable
            .Range(low, high - low + 1)
            .Where(power => power % ((high - low) / (MostTicks + 1) + 1) == 0)
            .Select(power => Math.Pow(10, power));
        format ??= value => value is > 9e-4 and < 1e4 ? $"{value:0.###}" : $"{value:0e0}";
        return new(title, Math.Pow(10, low), Math.Pow(10, high), true, ticks.Select(value => (value, format(value))));
    }

    /// <summary>Its values are those of <see cref="ValueOf"/>.</summary>
    public static Axis Time(DateTimeOffset first, DateTimeOffset last)
    {
        var margin = (last - first).TotalMinutes is var span && span < 1 ? 0.5 : 0.01 * span;
        var (least, most) = (ValueOf(first) - margin, ValueOf(last) + margin);
        var step = RoundMinutes.FirstOrDefault(minutes => minutes * MostTicks >= most - least, 1440 * RoundStep((most - least) / 1440));
        var ticks = Enumerable
            .Range(0, MostTicks + 1)
            .Select(tick => (Math.Ceiling(least / step) + tick) * step)
            .Where(minutes => minutes <= most);
        return new(
            "Time (UTC)",
            least,
            most,
            false,
            ticks.Select(minutes => (minutes, Label(DateTime.MinValue.AddMinutes(Math.Max(0, minutes)))))
        );

        string Label(DateTime time) => step < 1440 ? $"{time:MMM d HH:mm}" : $"{time:yyyy-MM-dd}";
    }

    public static double ValueOf(DateTimeOffset time) => (time.UtcDateTime - DateTime.MinValue).TotalMinutes;

    /// <summary>From 0 to 1.</summary>
    public double ShareOf(double value)
    {
        value = Math.Clamp(value, least, most);
        return isLogarithmic ? Math.Log(value / least) / Math.Log(most / least) : (value - least) / (most - least);
    }

    private static double RoundStep(double span)
    {
        var decade = Math.Pow(10, Math.Floor(Math.Log10(span / MostTicks)));
        return decade * RoundSteps.First(step => step * decade * MostTicks >= span);
    }
}
