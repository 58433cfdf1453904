using Gridwarden.Input;
using Gridwarden.Operations.Tables;

namespace Gridwarden.Operations.Loads;

/// <summary>A column that counts the periods of each day, such as hours from 1 to 24 or settlement periods from 1 to 48.</summary>
internal sealed class CountedPeriods
{
    private static readonly int[] UsualMinutes = [60, 30, 15, 10, 5];
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);

    private readonly Dictionary<Timestamp, int> lastOfDay = [];
    private readonly int first;

    /// <param name="heading">The column's heading.</param>
    /// <param name="counts">Every row's day and count.</param>
    /// <param name="options">What the user has settled.</param>
    public CountedPeriods(string heading, IEnumerable<(Timestamp Day, int Count)> counts, LoadExportOptions options)
    {
        var least = int.MaxValue;
        foreach (var (day, count) in counts)
        {
            (lastOfDay[day], least) = (Math.Max(count, lastOfDay.GetValueOrDefault(day)), Math.Min(least, count));
        }

        var most = lastOfDay.Values.DefaultIfEmpty().Max();
        var isFromZero = options.StampsEndPeriods is { } ends ? !ends : least == 0 || (Heading.IsStart(heading) && most < 24);
        first = isFromZero ? 0 : 1;
        Length = options.Period ?? LengthOf(heading, most + 1 - first);
        Note =
            Invariant($"the column {Words.Quote(heading)} counts periods of {Length.TotalMinutes:0.#} minutes, from {first} at midnight.")
            + (options.Period is null && !Heading.IsHour(heading) ? " --period says otherwise." : "");
    }

    public TimeSpan Length { get; }

    public string Note { get; }

    /// <summary>The days that have an hour more or less than the others.</summary>
    public int ClockChanges => lastOfDay.Keys.Count(day => ExtraHours(day) != 0);

    /// <summary>When a period starts by the wall clock, which on the day that it changes is not the time since midnight.</summary>
    public TimeSpan StartOf(Timestamp day, int count)
    {
        var elapsed = (count - first) * Length;

        // Britain, whose periods are half hours, changes its clocks an hour before the Continent. So does America in autumn.
        var isEarly = Length == Hour / 2 || (ExtraHours(day) > 0 && Date(day)?.Month == 11);
        var change = isEarly ? Hour : 2 * Hour;
        return ExtraHours(day) switch
        {
            > 0 when elapsed >= change + Hour => elapsed - Hour,
            < 0 when elapsed >= change => elapsed + Hour,
            _ => elapsed,
        };
    }

    private static DateTimeOffset? Date(Timestamp day) => day.Resolve(day.CertainOrder ?? DateOrder.DayFirst);

    /// <summary>A whole day shows the length. Failing that the heading does, and failing that the longest that fits.</summary>
    private TimeSpan LengthOf(string heading, int most)
    {
        var fitting = UsualMinutes.Where(minutes => most * minutes <= 25 * 60).DefaultIfEmpty(UsualMinutes[^1]).First();
        var hasWholeDay = lastOfDay.Count > 1 && most * fitting >= 23 * 60;
        var named = heading switch
        {
            _ when Heading.IsQuarterHour(heading) => 15,
            _ when Heading.IsHalfHour(heading) => 30,
            _ => 60,
        };
        return TimeSpan.FromMinutes(hasWholeDay ? fitting : Math.Min(named, fitting));
    }

    /// <summary>
    /// A day of 23 hours is more likely cut short, unless it is a Sunday at the turn of a season with more days after it.
    /// </summary>
    private int ExtraHours(Timestamp day) =>
        ((lastOfDay.GetValueOrDefault(day) + 1 - first) * Length).TotalHours switch
        {
            > 24 and <= 25 => 1,
            23 when MayStartSummerTime(day) => -1,
            _ => 0,
        };

    private bool MayStartSummerTime(Timestamp day) =>
        Date(day) is { DayOfWeek: DayOfWeek.Sunday, Month: 3 or 4 or 9 or 10 } date && lastOfDay.Keys.Any(other => Date(other) > date);
}
