using System.Globalization;
using Gridwarden.Views;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>Runs statements in one transaction. Every interpolated value becomes a parameter, so text stays text.</summary>
internal sealed class Sql(SqliteConnection connection)
{
    public int Run(FormattableString statement)
    {
        using var command = Prepare(statement);
        return command.ExecuteNonQuery();
    }

    public IEnumerable<T> Stream<T>(FormattableString query, Func<SqliteDataReader, T> read)
    {
        using var command = Prepare(query);
        using var row = command.ExecuteReader();
        while (row.Read())
        {
            yield return read(row);
        }
    }

    public List<T> Rows<T>(FormattableString query, Func<SqliteDataReader, T> read) => [.. Stream(query, read)];

    /// <summary>The records whose JSON is in the first column.</summary>
    public List<T> Records<T>(FormattableString query) => Rows(query, row => Json.Read<T>(row.GetString(0)));

    public long? Number(FormattableString query) => Rows(query, row => row.IsDBNull(0) ? (long?)null : row.GetInt64(0)).FirstOrDefault();

    private SqliteCommand Prepare(FormattableString statement)
    {
        var command = connection.CreateCommand();
        command.CommandText = string.Format(
            CultureInfo.InvariantCulture,
            statement.Format,
            [.. Enumerable.Range(0, statement.ArgumentCount).Select(index => $"@p{index}")]
        );
        foreach (var (index, value) in statement.GetArguments().Index())
        {
            command.Parameters.AddWithValue(
                $"@p{index}",
                value switch
                {
                    null => DBNull.Value,
                    DateTimeOffset time => time.UtcTicks,
                    Enum name => name.Word(),
                    _ => value,
                }
            );
        }

        return command;
    }
}
