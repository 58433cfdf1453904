using System.Buffers.Binary;
using Gridwarden.Input;
using Microsoft.Data.Sqlite;

namespace Gridwarden.Service.Storage;

/// <summary>Copies the database as it is at one moment, while it stays in use.</summary>
internal static class Backup
{
    /// <summary>Only a sound copy replaces the target.</summary>
    /// <returns>What <paramref name="inspect"/> finds in the copy.</returns>
    public static T Write<T>(string path, string target, Func<Sql, T> inspect)
    {
        InputException.Require(
            !File.Exists(target) || IsBackup(target),
            $"{target} is in use or is not a backup, so it is left alone. Choose another name."
        );
        T? found = default;
        OutputFile.Replace(target, draft =>
        {
            DatabaseFile.CreatePrivate(draft);
            DatabaseFile.Unchanged(path, sql => CopyInto(sql, draft));
            found = DatabaseFile.Inspect(draft, copy =>
            {
                var verdict = copy.Rows($"PRAGMA integrity_check", row => row.GetString(0))[0];
                InputException.Require(verdict == "ok", $"{path} is damaged: {verdict}");
                return inspect(copy);
            });
            using var written = File.Open(draft, FileMode.Open);
            written.Flush(flushToDisk: true);
        });
        return found!;
    }

    private static int CopyInto(Sql sql, string draft)
    {
        try
        {
            // The copy may be far larger than memory.
            sql.Script("PRAGMA cache_spill = ON");
            return sql.Run($"VACUUM INTO {draft}");
        }
        catch (SqliteException error) when (error.IsOfDisk())
        {
            throw new IOException($"Its disk is full or failing, so choose another. {error.Message}", error);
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

        return header[18] == 1 && BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(68)) == DatabaseFile.ApplicationId;
    }
}
