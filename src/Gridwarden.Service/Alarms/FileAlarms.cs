using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Alarms;

/// <summary>Keeps one alarm for the files that the inbox rejects, so that a broken export cannot bury the other alarms.</summary>
internal static class FileAlarms
{
    /// <summary>An alarm is read whole with every page of the console, so further files begin another.</summary>
    private const int MostFiles = 500;

    /// <summary>Adds files to the live alarm, or raises one. Those that it has already change nothing.</summary>
    public static Alarm RaiseOrExtend(this Sql sql, IReadOnlyList<RejectedFile> files, DateTimeOffset now)
    {
        var live = sql.LiveAlarms().FindAll(alarm => alarm.Files is not null);
        ImmutableArray<RejectedFile> added = [.. files.Except(live.SelectMany(alarm => alarm.Files!.Value))];
        if (added.IsEmpty)
        {
            return live[0];
        }

        if (live is not [{ Files: { Length: < MostFiles } known } latest, ..])
        {
            return sql.Raise(AlarmKind.UnreadFile, SummaryOf(added), now, raised => raised with { Files = added });
        }

        // While nobody has acknowledged it, one alert is enough. Whoever closes it must still have seen the new files.
        var all = known.AddRange(added);
        var extended = latest with { Summary = SummaryOf(all), Files = all };
        return latest.State == AlarmState.Open ? sql.Save(extended with { Revision = latest.Revision + 1 }) : sql.Worsen(extended, now);
    }

    private static string SummaryOf(ImmutableArray<RejectedFile> files) =>
        files is [var only]
            ? $"The file {only.Name} was not read, and goes to the folder 'rejected'. {only.Cause}"
            : $"{files.Length:N0} files were not read, and go to the folder 'rejected'. The last is {files[^1].Name}. {files[^1].Cause}";
}
