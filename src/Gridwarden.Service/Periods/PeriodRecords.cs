using Gridwarden.Detection;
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

    /// <summary>The same, of those that did not pass.</summary>
    public static List<CheckedPeriod> FlaggedPeriodsBefore(this Sql sql, long id, int most) =>
        sql.Records<CheckedPeriod>($"SELECT body FROM periods WHERE id < {id} AND verdict != {Verdict.Ok} ORDER BY id DESC LIMIT {most}");

    public static CheckedPeriod FindPeriod(this Sql sql, long id) =>
        sql.Records<CheckedPeriod>($"SELECT body FROM periods WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"period {id}. Old ones are kept only as long as the settings say");

    /// <summary>All the results that came for one time, the first to come first.</summary>
    public static List<CheckedPeriod> PeriodsAt(this Sql sql, DateTimeOffset time) =>
        sql.Records<CheckedPeriod>($"SELECT body FROM periods WHERE time = {time} ORDER BY id");

    /// <summary>The id of the latest period that began before some time.</summary>
    public static long? PeriodBefore(this Sql sql, DateTimeOffset time) =>
        sql.Number($"SELECT id FROM periods WHERE time < {time} ORDER BY time DESC, id DESC LIMIT 1");

    public static long? PeriodAfter(this Sql sql, DateTimeOffset time) =>
        sql.Number($"SELECT id FROM periods WHERE time > {time} ORDER BY time, id DESC LIMIT 1");

    /// <summary>The last of an alarm's periods, with some on either side.</summary>
    public static List<CheckedPeriod> PeriodsAround(this Sql sql, Evidence evidence, int most)
    {
        var after = most / 6;
        var end = sql.Number($"SELECT max(time) FROM (SELECT time FROM periods WHERE time > {evidence.Last} ORDER BY time LIMIT {after})");
        return sql.Records<CheckedPeriod>(
            $"SELECT body FROM periods WHERE time <= {end ?? evidence.Last.UtcTicks} ORDER BY time DESC LIMIT {most}"
        );
    }

    /// <summary>Deletes some of those that came before some time, but none of a live alarm.</summary>
    public static int ForgetPeriods(this Sql sql, DateTimeOffset before, int most) =>
        sql.Run(
            $"""
            DELETE FROM periods WHERE id IN (
                SELECT id FROM periods
                WHERE received < {before} AND (alarm IS NULL OR (SELECT state FROM alarms WHERE id = alarm) = {AlarmState.Closed})
                LIMIT {most})
            """
        );

    public static DateTimeOffset? LastArrival(this Sql sql) =>
        sql.Number($"SELECT max(received) FROM periods") is { } ticks ? new(ticks, default) : null;
}
