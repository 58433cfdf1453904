using Gridwarden.Input;

namespace Gridwarden.Service.Storage;

/// <summary>The versions of the database. The script schema-N.sql takes it from version N - 1 to N.</summary>
internal static class Schema
{
    public const int FirstWithFleets = 3;
    public const int FirstWithPeople = 3;

    /// <summary>0 for an empty file.</summary>
    /// <exception cref="InputException">The file is not a site's database, or is of a later version.</exception>
    public static long VersionOf(Sql sql, string path)
    {
        var source = InputSource.FromFile(path);
        if (sql.Number($"PRAGMA application_id") != DatabaseFile.ApplicationId && sql.Number($"SELECT count(*) FROM sqlite_schema") > 0)
        {
            throw source.Error(null, "this is some other program's database.");
        }

        var version = sql.Number($"PRAGMA user_version") ?? 0;
        return version == 0 || ScriptOf(version) is not null
            ? version
            : throw source.Error(null, $"the database has version {version}, which a later Gridwarden wrote. Upgrade this one.");
    }

    /// <summary>Every step shares the caller's transaction, so one that is interrupted leaves the old version whole.</summary>
    /// <returns>The version that it now has.</returns>
    public static long Migrate(Sql sql, string path)
    {
        var version = VersionOf(sql, path);
        while (ScriptOf(version + 1) is { } script)
        {
            version++;
            sql.Script($"{script}; PRAGMA user_version = {version}; PRAGMA application_id = {DatabaseFile.ApplicationId}");
        }

        return version;
    }

    private static string? ScriptOf(long version) => Resources.Find($"schema-{version}.sql");
}
