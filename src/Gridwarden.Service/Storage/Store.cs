using System.Collections.Concurrent;
using System.Diagnostics;
using Gridwarden.Input;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>A spell in which the disk takes no writes.</summary>
/// <param name="Cause">What SQLite said.</param>
/// <param name="LastStoredEntry">The last entry of the audit log that is on the disk.</param>
internal sealed record FullDiskSpell(string Cause, long LastStoredEntry);

/// <summary>
/// The site's SQLite database. A write that throws has left no trace. One that returns is on the disk, unless the disk is
/// full, its reserve is spent, and this is the service, which must go on advising and alerting. Then the transaction is
/// held open in memory, later reads and writes share it, and it is committed once there is room.
/// </summary>
internal sealed class Store : IDisposable
{
    /// <summary>Trying a full disk again replays all that is held, so it may take no more than this share of the time.</summary>
    private const double ShareForRetries = 0.05;

    private readonly string path;
    private readonly bool mayHold;
    private readonly Lock writing = new();
    private readonly RedoLog unstored = new();
    private readonly ConcurrentBag<SqliteConnection> idleReaders = [];
    private SqliteConnection? writer;
    private volatile bool isAlone;
    private volatile FullDiskSpell? held;
    private (long Timestamp, TimeSpan Took, long FreeBytes) lastRefusal;
    private string? failure;

    private Store(string path, bool mayHold) => (this.path, this.mayHold, Reserve) = (path, mayHold, new(path));

    public DiskReserve Reserve { get; }

    /// <summary>Null while all that has been written is on the disk.</summary>
    public FullDiskSpell? Held => held;

    /// <summary>The latest spell that has ended with everything stored.</summary>
    public FullDiskSpell? Recovered { get; private set; }

    public long HeldBytes => unstored.Bytes;

    /// <summary>Why writes do not reach the disk, if they do not.</summary>
    public string? Fault =>
        held is { } hold ? $"Nothing new is stored, and a restart would lose it. Free some disk. {hold.Cause}" : failure;

    private SqliteConnection Writer => writer ??= ConnectWriter();

    private bool IsInTransaction => writer is not null && SQLitePCL.raw.sqlite3_get_autocommit(writer.Handle) == 0;

    /// <summary>Opens a database, and brings it up to date.</summary>
    /// <exception cref="InputException">The file is not a site's database, or is of a later version.</exception>
    /// <exception cref="StoreUnavailableException">It cannot be opened just now.</exception>
    public static Store Open(string path, bool mayCreate = true, bool mayHold = false)
    {
        if (!File.Exists(path))
        {
            DatabaseFile.CreatePrivate(mayCreate ? path : throw DatabaseFile.Missing(path));
        }

        var store = new Store(DatabaseFile.RealPath(path), mayHold);
        try
        {
            var sql = new Sql(store.Writer);
            Schema.VersionOf(sql, path);
            sql.Script("PRAGMA journal_mode = WAL");
            store.Write(migration => Schema.Migrate(migration, path));
            return store;
        }
        catch (Exception error)
        {
            store.Dispose();
            throw error is SqliteException sqlite ? DatabaseFile.Explain(path, sqlite) : error;
        }
    }

    /// <summary>Opens a database for one transaction.</summary>
    public static T Change<T>(string path, bool mayCreate, Func<Sql, T> work)
    {
        using var store = Open(path, mayCreate);
        try
        {
            return store.Write(work);
        }
        catch (SqliteException error)
        {
            throw DatabaseFile.Explain(path, error);
        }
    }

    /// <summary>Whether an entry of the audit log, and the change that it records, would survive a restart.</summary>
    public bool IsStored(long entry) => held is not { } hold || entry <= hold.LastStoredEntry;

    /// <summary>Reads one consistent state. It waits for a write only while the disk is full.</summary>
    public T Read<T>(Func<Sql, T> work)
    {
        if (held is not null || isAlone)
        {
            lock (writing)
            {
                if (held is not null)
                {
                    Begin();
                }

                return work(new Sql(Writer));
            }
        }

        var reader = idleReaders.TryTake(out var idle) ? idle : DatabaseFile.Connect(path);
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
    /// <param name="needsRoom">False for a change in place, whose success does not show that a failure has passed.</param>
    public T Write<T>(Func<Sql, T> work, bool needsRoom = true)
    {
        lock (writing)
        {
            var earlier = unstored.Count;
            try
            {
                Begin();
                var result = work(new Sql(Writer, unstored));
                var hasChanged = unstored.Count > earlier;
                Commit();
                failure = needsRoom && hasChanged ? null : failure;
                return result;
            }
            catch (Exception error)
            {
                failure = error is SqliteException ? error.Message : failure;
                unstored.KeepFirst(Math.Min(earlier, unstored.Count));
                Rollback();
                throw;
            }
        }
    }

    /// <summary>Stores what is held, if there is room by now.</summary>
    public void Flush()
    {
        lock (writing)
        {
            if (held is not null)
            {
                Commit();
            }
        }
    }

    public void Dispose()
    {
        lock (writing)
        {
            try
            {
                lastRefusal = default;
                Flush();
            }
            finally
            {
                idleReaders.ToList().ForEach(reader => reader.Dispose());
                writer?.Dispose();
            }
        }
    }

    private SqliteConnection ConnectWriter()
    {
        while (true)
        {
            try
            {
                var connection = DatabaseFile.Connect(path);
                isAlone = false;
                return connection;
            }
            catch (SqliteException error) when (error.IsOfDisk())
            {
                if (!Reserve.Spend())
                {
                    isAlone = true;
                    return DatabaseFile.Connect(path, alone: true);
                }
            }
        }
    }

    /// <summary>Opens the transaction, with all that is held, unless it is open.</summary>
    private void Begin()
    {
        if (IsInTransaction)
        {
            return;
        }

        try
        {
            var sql = new Sql(Writer);
            sql.Script("BEGIN IMMEDIATE");
            unstored.Replay(sql);
        }
        catch
        {
            Rollback();
            throw;
        }
    }

    private void Rollback()
    {
        if (IsInTransaction)
        {
            new Sql(Writer).Script("ROLLBACK");
        }
    }

    private void Commit()
    {
        if (held is not null && !IsWorthAnotherTry())
        {
            return;
        }

        var (start, hasChanges) = (Stopwatch.GetTimestamp(), unstored.Count > 0);
        if (CommitWithReserve() is { } refusal)
        {
            held ??= mayHold ? new FullDiskSpell(refusal.Message, new Sql(Writer).LastIdOf("audit")) : throw refusal;
            Begin();
            lastRefusal = (Stopwatch.GetTimestamp(), Stopwatch.GetElapsedTime(start), Reserve.Disk.AvailableFreeSpace);
            return;
        }

        unstored.KeepFirst(0);
        (Recovered, held) = (held ?? Recovered, null);
        if (isAlone && hasChanges)
        {
            // There is room again, so the next connection can let other programs in.
            writer?.Dispose();
            writer = null;
        }
    }

    /// <returns>The disk's refusal, if it refuses even when the whole reserve is spent.</returns>
    private SqliteException? CommitWithReserve()
    {
        while (true)
        {
            try
            {
                Begin();
                new Sql(Writer).Script("COMMIT");
                return null;
            }
            catch (SqliteException error) when (error.IsOfDisk())
            {
                Rollback();
                if (!Reserve.Spend())
                {
                    return error;
                }
            }
        }
    }

    private bool IsWorthAnotherTry() =>
        Stopwatch.GetElapsedTime(lastRefusal.Timestamp) * ShareForRetries > lastRefusal.Took
        || Reserve.Disk.AvailableFreeSpace > lastRefusal.FreeBytes + unstored.Bytes;
}
