using System.Buffers.Binary;
using System.Collections.Concurrent;
using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>The site's SQLite database. A write that returns is on the disk; one that throws has left no trace.</summary>
internal sealed class Store : IDisposable
{
    /// <summary>"GWdb".</summary>
    private const int ApplicationId = 0x47576462;

    private readonly string path;
    private readonly SqliteConnection writer;
    private readonly Lock writing = new();
    private readonly ConcurrentBag<SqliteConnection> idleReaders = [];

    private Store(string path) => (this.path, writer) = (path, Connect(path));

    /// <summary>Why the last write failed, until another changes something.</summary>
    public string? Fault { get; private set; }

    /// <summary>Opens a database and brings it up to date: schema-N.sql takes it from version N - 1 to N.</summary>
    /// <exception cref="InputException">The file is not a site's database, or is of a later version.</exception>
    public static Store Open(string path, bool mayCreate = true)
    {
        var source = InputSource.FromFile(path);
        if (!File.Exists(path))
        {
            CreatePrivate(mayCreate ? path : throw source.Error(null, "there is no such database. 'gridwarden serve' makes it."));
        }

        Store? store = null;
        try
        {
            store = new Store(path);
            store.Migrate(source);
            return store;
        }
        catch (Exception error)
        {
            store?.Dispose();
            throw error is SqliteException ? source.Error(null, $"the database cannot be opened. {error.Message}") : error;
        }
    }

    /// <summary>Opens a database for one piece of work.</summary>
    public static T Use<T>(string path, bool mayCreate, Func<Store, T> work)
    {
        using var store = Open(path, mayCreate);
        try
        {
            return work(store);
        }
        catch (SqliteException error)
        {
            throw InputSource.FromFile(path).Error(null, error.Message);
        }
    }

    /// <summary>Reads one consistent state. It never waits for a write.</summary>
    public T Read<T>(Func<Sql, T> work)
    {
        var reader = idleReaders.TryTake(out var idle) ? idle : Connect(path);
        try
        {
            using var snapshot = reader.BeginTransaction(deferred: true);
            return work(new Sql(reader));
        }
        finally
        {
            idleReaders.Add(reader);
        }
    }

    /// <param name="work">The transaction.</param>
    /// <param name="needsRoom">False for a change in place, whose success does not show that a full disk has room again.</param>
    public T Write<T>(Func<Sql, T> work, bool needsRoom = true)
    {
        lock (writing)
        {
            try
            {
                using var transaction = writer.BeginTransaction();
                var changes = SQLitePCL.raw.sqlite3_total_changes(writer.Handle);
                var result = work(new Sql(writer));
                transaction.Commit();
                Fault = needsRoom && SQLitePCL.raw.sqlite3_total_changes(writer.Handle) != changes ? null : Fault;
                return result;
            }
            catch (SqliteException error)
            {
                Fault = error.Message;
                throw;
            }
        }
    }

    /// <summary>Copies the database as it is at one moment, while it stays in use. The target changes only once the copy is sound.</summary>
    public AuditVerdict BackUp(string target)
    {
        InputException.Require(
            !File.Exists(target) || IsBackup(target),
            $"{target} is in use or is not a backup, so it is left alone. Choose another name."
        );
        AuditVerdict? audit = null;
        OutputFile.Replace(target, draft =>
        {
            CreatePrivate(draft);
            new Sql(writer).Run($"VACUUM INTO {draft}");
            using var copy = Connect(draft);
            var verdict = new Sql(copy).Rows($"PRAGMA integrity_check", row => row.GetString(0))[0];
            InputException.Require(verdict == "ok", $"{path} is damaged: {verdict}");
            audit = new Sql(copy).Verify(null);
        });
        return audit!;
    }

    public void Dispose()
    {
        foreach (var connection in idleReaders.Append(writer))
        {
            connection.Dispose();
        }
    }

    /// <summary>
    /// Goes by content, since links give one file many names. In the header, byte 18 is 2 in a database that has been
    /// served and 1 in a copy, and the application's id starts at byte 68.
    /// </summary>
    private static bool IsBackup(string path)
    {
        var header = new byte[72];
        if (new FileInfo(path).Length >= header.Length)
        {
            using var file = InputSource.FromFile(path).OpenBytes(long.MaxValue);
            file.ReadExactly(header);
        }

        return header[18] == 1 && BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(68)) == ApplicationId;
    }

    private static SqliteConnection Connect(string path)
    {
        var connection = new SqliteConnection(
            $"{new SqliteConnectionStringBuilder { DataSource = path, Mode = SqliteOpenMode.ReadWrite, Pooling = false, ForeignKeys = true }}"
        );
        connection.Open();
        return connection;
    }

    /// <summary>The database describes the grid and its weak points, so only its owner may read it.</summary>
    private static void CreatePrivate(string path)
    {
        OutputFile.CheckWritable(path);
        File.Open(path, FileMode.OpenOrCreate).Dispose();
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        }
    }

    private void Migrate(InputSource source)
    {
        var sql = new Sql(writer);
        if (sql.Number($"PRAGMA application_id") != ApplicationId && sql.Number($"SELECT count(*) FROM sqlite_schema") > 0)
        {
            throw source.Error(null, "this is some other program's database.");
        }

        sql.Run($"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
        using var transaction = writer.BeginTransaction();
        var version = sql.Number($"PRAGMA user_version");
        if (version > 0 && Resources.Find($"schema-{version}.sql") is null)
        {
            throw source.Error(null, $"the database has version {version}, which a later Gridwarden wrote. Upgrade this one.");
        }

        while (Resources.Find($"schema-{++version}.sql") is { } script)
        {
            using var command = writer.CreateCommand();
            command.CommandText = $"{script}; PRAGMA user_version = {version}; PRAGMA application_id = {ApplicationId}";
            command.ExecuteNonQuery();
        }

        transaction.Commit();
    }
}
