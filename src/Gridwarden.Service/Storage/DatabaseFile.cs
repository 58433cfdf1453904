using Gridwarden.Input;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>The SQLite file of a site: connecting to it, and what can be done without changing it.</summary>
internal static class DatabaseFile
{
    /// <summary>"GWdb".</summary>
    public const int ApplicationId = 0x47576462;

    /// <summary>As many as Linux follows in one path.</summary>
    private const int MostLinks = 40;

    private const int Busy = 5,
        InputOutputError = 10,
        Full = 13;

    /// <summary>Whether the disk has refused a write. A quota or a limit on a file's size shows as an I/O error.</summary>
    public static bool IsOfDisk(this SqliteException error) => error.SqliteErrorCode is InputOutputError or Full;

    public static int HttpStatus(this SqliteException error) =>
        error.SqliteErrorCode == Full ? StatusCodes.Status507InsufficientStorage : StatusCodes.Status503ServiceUnavailable;

    /// <param name="path">The file, which exists.</param>
    /// <param name="alone">Shuts out every other connection. SQLite then needs no index file, for which a full disk has no room.</param>
    /// <param name="waitSeconds">How long a statement waits for another program's lock. The default is the library's.</param>
    public static SqliteConnection Connect(string path, bool alone = false, int waitSeconds = 30)
    {
        var options = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = SqliteOpenMode.ReadWrite,
            Pooling = false,
            ForeignKeys = true,
            DefaultTimeout = waitSeconds,
        };
        var connection = new SqliteConnection(options.ConnectionString);
        try
        {
            // On macOS a plain fsync leaves data in the drive's cache. Until a commit, nothing spills from memory to the disk.
            connection.Open();
            new Sql(connection).Script(
                $"""
                PRAGMA locking_mode = {(alone ? "EXCLUSIVE" : "NORMAL")};
                PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA checkpoint_fullfsync = ON;
                PRAGMA cache_spill = OFF; PRAGMA temp_store = MEMORY;
                SELECT count(*) FROM sqlite_schema
                """
            );
            return connection;
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>Reads a database of any version up to this one. It is not migrated, and a backup stays a backup.</summary>
    /// <exception cref="InputException">The file is not a site's database, or is of a later version.</exception>
    public static T Inspect<T>(string path, Func<Sql, T> work) => Unchanged(path, sql =>
        {
            sql.Script("BEGIN");
            return work(sql);
        });

    /// <summary>The database describes the grid and its weak points, so only its owner may read it.</summary>
    public static void CreatePrivate(string path)
    {
        OutputFile.CheckWritable(path);
        File.Open(path, FileMode.OpenOrCreate).Dispose();
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        }
    }

    /// <summary>The path with every symbolic link followed, as SQLite follows them. What belongs beside the file goes there.</summary>
    /// <exception cref="InputException">The links go round in a circle.</exception>
    public static string RealPath(string path) => FollowLinks(Path.GetFullPath(path), MostLinks);

    /// <summary>
    /// SQLite locks the file itself, but keeps its log beside the name that was opened. So a database that is in use, and has no log
    /// here, is open through a hard link.
    /// </summary>
    public static bool IsOpenUnderAnotherName(string path)
    {
        bool HasLog() => File.Exists($"{path}-wal");
        if (!File.Exists(path) || HasLog())
        {
            return false;
        }

        try
        {
            Connect(path, alone: true, waitSeconds: 1).Dispose();
            return false;
        }
        catch (SqliteException error)
        {
            // Any other failure is explained when the database is opened.
            return error.SqliteErrorCode == Busy && !HasLog();
        }
    }

    public static InputException Missing(string path) =>
        InputSource.FromFile(path).Error(null, "there is no such database. 'gridwarden serve' makes it.");

    /// <summary>Tells a failure that may pass from one that someone must mend.</summary>
    public static Exception Explain(string path, SqliteException error)
    {
        if (error.IsOfDisk())
        {
            return new StoreUnavailableException($"{path}: the disk is full or failing. {error.Message}");
        }

        return error.SqliteErrorCode == Busy
            ? new StoreUnavailableException($"{path}: another program has locked the database, as the service does while the disk is full.")
            : InputSource.FromFile(path).Error(null, $"the database cannot be opened. {error.Message}");
    }

    /// <summary>Connects to a database of any version up to this one, with no transaction and no migration.</summary>
    public static T Unchanged<T>(string path, Func<Sql, T> work)
    {
        try
        {
            using var connection = File.Exists(path) ? ConnectOnAnyDisk(path) : throw Missing(path);
            var sql = new Sql(connection);
            return Schema.VersionOf(sql, path) > 0 ? work(sql) : throw Missing(path);
        }
        catch (SqliteException error)
        {
            throw Explain(path, error);
        }
    }

    /// <summary>Folders come first, since a ".." in a link leads up from where the link really is.</summary>
    private static string FollowLinks(string path, int linksLeft)
    {
        if (Path.GetDirectoryName(path) is not { } parent)
        {
            return path;
        }

        var folder = FollowLinks(parent, linksLeft);
        var file = new FileInfo(Path.Combine(folder, Path.GetFileName(path)));
        if (file.LinkTarget is not { } target)
        {
            return file.FullName;
        }

        return linksLeft > 0
            ? FollowLinks(Path.Combine(folder, target), linksLeft - 1)
            : throw InputSource.FromFile(path).Error(null, "this link leads round in a circle, and to no database.");
    }

    private static SqliteConnection ConnectOnAnyDisk(string path)
    {
        try
        {
            return Connect(path);
        }
        catch (SqliteException error) when (error.IsOfDisk())
        {
            return Connect(path, alone: true);
        }
    }
}
