using System.Diagnostics;

namespace Gridwarden.Benchmarks;

/// <summary>Timing, and tables in Markdown.</summary>
internal static class Measure
{
    /// <summary>The median seconds of some runs after one to warm up, and the last run's result.</summary>
    public static (double Seconds, T Result) Median<T>(int runs, Func<T> work) => Median(runs, () => 0, _ => work());

    /// <summary>The same, with a preparation for each run that is not timed.</summary>
    public static (double Seconds, T Result) Median<TInput, T>(int runs, Func<TInput> prepare, Func<TInput, T> work)
    {
        var result = work(prepare());
        var times = new double[runs];
        for (var run = 0; run < runs; run++)
        {
            var input = prepare();
            GC.Collect();
            (times[run], result) = Once(() => work(input));
        }

        return (times.Order().ElementAt(runs / 2), result);
    }

    public static (double Seconds, T Result) Once<T>(Func<T> work)
    {
        var start = Stopwatch.GetTimestamp();
        var result = work();
        return (Stopwatch.GetElapsedTime(start).TotalSeconds, result);
    }

    public static void Heading(string title, params string[] columns)
    {
        Console.WriteLine($"\n{title}\n");
        Row(columns);
        Row([.. columns.Select(_ => "---")]);
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    public static string Time(double? seconds) =>
        seconds switch
        {
            null => "-",
            < 1 => $"{1000 * seconds:G3} ms",
            _ => $"{seconds:G3} s",
        };

    public static string Ratio(double? ratio) => ratio is null ? "-" : $"{ratio:F1}x";

    public static void GeometricMean(List<double> ratios)
    {
        if (ratios.Count > 0)
        {
            Console.WriteLine($"\nGeometric mean: {Ratio(Math.Exp(ratios.Average(Math.Log)))}");
        }
    }

    public static void PeakMemory() =>
        Console.WriteLine($"\nPeak memory of this process so far: {Process.GetCurrentProcess().PeakWorkingSet64 / 1e6:F0} MB");

    /// <summary>A time means nothing if the two sides solved different problems.</summary>
    public static void RequireAgreement(double? ours, double? theirs, double relative)
    {
        if (!(Math.Abs(ours - theirs ?? double.NaN) <= relative * Math.Abs(theirs ?? 0)))
        {
            throw new InvalidOperationException($"The answers differ: {ours} here, {theirs} from the peer.");
        }
    }
}
