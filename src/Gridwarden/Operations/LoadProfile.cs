using Gridwarden.Input;
using Gridwarden.Operations.Loads;

namespace Gridwarden.Operations;

/// <summary>A system's load in the period that starts at some time.</summary>
/// <param name="Time">The start of the period.</param>
/// <param name="Mw">The mean load.</param>
public readonly record struct LoadPoint(DateTimeOffset Time, double Mw);

/// <summary>A system's load over time. Only its shape is used.</summary>
public sealed class LoadProfile
{
    internal LoadProfile(string name, ImmutableArray<LoadPoint> points, ImmutableArray<string> notes) =>
        (Name, Points, Notes) = (name, points, notes);

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <summary>One or more points, by rising time.</summary>
    public ImmutableArray<LoadPoint> Points { get; }

    /// <summary>What was assumed or mended in reading it.</summary>
    public ImmutableArray<string> Notes { get; }

    /// <summary>
    /// A made-up hourly profile: morning and evening peaks, quieter weekends, high summers and winters, and weather that
    /// drifts over days. The same hour always has the same load.
    /// </summary>
    /// <exception cref="InputException">The hours are not from 1 to a million.</exception>
    public static LoadProfile Synthetic(DateTimeOffset from, int hours)
    {
        RequireHours(hours);
        InputException.Require(from.Year is >= 1900 and <= 9000, $"the start must lie in the years 1900 to 9000.");
        var times = Enumerable.Range(0, hours).Select(hour => from.ToUniversalTime().AddHours(hour));
        return new LoadProfile("the synthetic profile", [.. times.Select(time => new LoadPoint(time, SyntheticLoad.MwAt(time)))], []);
    }

    /// <summary>The mean load of each of some consecutive hours.</summary>
    /// <param name="from">The first hour, or null for the profile's first.</param>
    /// <param name="hours">How many, or null for all that follow.</param>
    /// <exception cref="InputException">The profile has no load for one of those hours.</exception>
    public LoadProfile Hourly(DateTimeOffset? from = null, int? hours = null)
    {
        RequireHours(hours ?? 1);
        var start = from ?? Points[0].Time;
        var means = Points
            .Where(point => point.Time >= start)
            .GroupBy(point => (long)(point.Time - start).TotalHours, point => point.Mw)
            .Select(hour => (Hour: hour.Key, Mw: hour.Average()))
            .Take(hours ?? int.MaxValue)
            .ToList();
        var whole = means.TakeWhile((mean, index) => mean.Hour == index).Count();
        if (whole < Math.Max(hours ?? means.Count, 1))
        {
            var message =
                $"there is no load for {Words.Time(start.AddHours(whole))}, {Words.Count(whole, "hour")} after the start. "
                + $"The file runs from {Words.Time(Points[0].Time)} to {Words.Time(Points[^1].Time)}.";
            throw new InputException([new InputProblem(Name, null, message)]);
        }

        return new LoadProfile(Name, [.. means.Select(mean => new LoadPoint(start.AddHours(mean.Hour), mean.Mw))], Notes);
    }

    private static void RequireHours(int hours) =>
        InputException.Require(hours is >= 1 and <= 1_000_000, $"the number of hours is {hours}. It must be from 1 to 1,000,000.");
}
