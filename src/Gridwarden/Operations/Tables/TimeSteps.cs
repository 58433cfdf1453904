namespace Gridwarden.Operations.Tables;

/// <summary>The steps between times that are in order.</summary>
internal static class TimeSteps
{
    public static IEnumerable<TimeSpan> Between(IReadOnlyList<DateTimeOffset> times) =>
        times.Zip(times.Skip(1), (before, after) => after - before);

    /// <summary>The commonest, and of those the first. Null if there are not two times.</summary>
    public static TimeSpan? Usual(IReadOnlyList<DateTimeOffset> times) =>
        times.Count < 2 ? null : Between(times).CountBy(step => step).MaxBy(tally => tally.Value).Key;
}
