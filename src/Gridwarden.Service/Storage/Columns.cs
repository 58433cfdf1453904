using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>Reads values back as <see cref="Sql"/> has written them.</summary>
internal static class Columns
{
    public static DateTimeOffset GetTime(this SqliteDataReader row, int column) => new(row.GetInt64(column), TimeSpan.Zero);

    public static T GetEnum<T>(this SqliteDataReader row, int column)
        where T : struct, Enum => Enum.Parse<T>(row.GetString(column), ignoreCase: true);
}
