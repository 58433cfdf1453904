using Gridwarden.Service.Alarms;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Periods;

/// <summary>Looks up what <see cref="Feed"/> has stored. Lists run backwards.</summary>
internal static class PeriodRecords
{
    /// <summary>Periods after some time are left out while there are others, so that one wrong date cannot hide the present.</summary>
    public static List<CheckedPeriod> LatestPeriods(this Sql sql, DateTimeOffset until, int most) =>
        sql.Records<CheckedPeriod>(
            $"""
            SELECT body FROM periods WHERE time <= max({until}, (SELECT min(time) FROM periods)) ORDER BY time DESC, id DESC LIMIT {most}
            """
        );

    /// <summary>In the order of arrival.</summary>
    public static List<CheckedPeriod> PeriodsBefore(this Sql sql, long id, int most) =>
        sql.Records<CheckedPeriod>($"SELECT body FROM periods WHERE id < {id} ORDER BY id DESC LIMIT {most}");

    /// <summary>The last of an alarm's periods, with some on either side.</summary>
    public static List<CheckedPeriod> PeriodsAround(this Sql sql, Evidence evidence, int most)
    {
        var after = most / 6;
        var end = sql.Number($"SELECT max(time) FROM (SELECT time FROM periods WHERE time > {evidence.Last} ORDER BY time LIMIT {after})");
        return sql.Records<CheckedPeriod>(
            $"SELECT body FROM periods WHERE time <= {end ?? evidence.Last.UtcTicks} ORDER BY time DESC LIMIT {most}"
        );
    }

    public static DateTimeOffset? LastArrival(this Sql sql) =>
        sql.Number($"SELECT max(received) FROM periods") is { } ticks ? new(ticks, default) : null;
}
