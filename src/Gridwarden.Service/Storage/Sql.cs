using System.Globalization;
using Gridwarden.Views;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>Runs statements in one transaction. Every interpolated value becomes a parameter, so text stays text.</summary>
/// <param name="connection">Where they run.</param>
/// <param name="redo">Where each change is noted, if it may have to be made again.</param>
internal sealed class Sql(SqliteConnection connection, RedoLog? redo = null)
{
    /// <summary>Every change goes through here or <see cref="Script"/>. Returns how many rows it changed.</summary>
    public int Run(FormattableString statement)
    {
        using var command = Prepare(statement);
        var changed = command.ExecuteNonQuery();
        if (changed > 0)
        {
            redo?.Add(sql => sql.Run(statement), statement.GetArguments().Sum(SizeOf));
        }

        return changed;
    }

    /// <summary>Statements of our own, with no values from outside.</summary>
    public void Script(string statements)
    {
        using var command = new SqliteCommand(statements, connection);
        using var results = command.ExecuteReader();
        while (results.NextResult())
        {
            // ExecuteNonQuery would swallow the failure of any statement after one that returns rows.
        }

        redo?.Add(sql => sql.Script(statements), 0);
    }

    /// <summary>A change that depends on what others may write, and so is worked out anew if it has to be made again.</summary>
    public void Step(Action<Sql> change)
    {
        change(new Sql(connection));
        redo?.Add(change, 0);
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

    /// <summary>The last id that a table with AUTOINCREMENT has given out, even if that row is gone. 0 before the first.</summary>
    public long LastIdOf(string table) => Number($"SELECT seq FROM sqlite_sequence WHERE name = {table}") ?? 0;

    private static long SizeOf(object? value) =>
        value switch
        {
            string text => (long)sizeof(char) * text.Length,
            byte[] bytes => bytes.Length,
            _ => sizeof(long),
        };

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
