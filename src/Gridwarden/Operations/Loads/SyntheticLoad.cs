namespace Gridwarden.Operations.Loads;

/// <summary>The made-up load of <see cref="LoadProfile.Synthetic"/>.</summary>
internal static class SyntheticLoad
{
    public static double MwAt(DateTimeOffset time)
    {
        var days = (time - DateTimeOffset.UnixEpoch).TotalDays;
        var hour = time.TimeOfDay.TotalHours;
        var daily = 0.70 + 0.16 * Bump(9.5, 3) + 0.14 * Bump(14, 3.5) + 0.22 * Bump(19, 3);
        var weekly = time.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday ? 1 - 0.09 * Bump(12, 7) : 1;
        var seasonal = 0.92 + 0.08 * Math.Cos(2 * Math.Tau * (time.DayOfYear - 200) / 365.25);
        return 1000 * daily * weekly * seasonal * (1 + 0.05 * Drift(days / 3, 0) + 0.008 * Drift(days * 8, 1));

        double Bump(double peakHour, double width) => Math.Exp(-Math.Pow(Math.IEEERemainder(hour - peakHour, 24) / width, 2));
    }

    /// <summary>Eases from one random level to the next at each whole value of its argument.</summary>
    private static double Drift(double at, int stream)
    {
        var knot = (int)Math.Floor(at);
        var ease = (1 - Math.Cos(Math.PI * (at - knot))) / 2;
        return double.Lerp(new RandomStream(stream, knot).Between(-1, 1), new RandomStream(stream, knot + 1).Between(-1, 1), ease);
    }
}
