namespace Gridwarden.Service.Storage;

/// <summary>A file beside the database that does nothing but take room, and gives it up when the disk is full.</summary>
internal sealed class DiskReserve(string database)
{
    private const long SmallestPart = 256 << 10;

    private readonly string path = $"{database}.reserve";

    public long Bytes => new FileInfo(path) is { Exists: true } file ? file.Length : 0;

    /// <summary>The disk that holds the database.</summary>
    public DriveInfo Disk { get; } = new(Path.GetDirectoryName(Path.GetFullPath(database))!);

    /// <summary>Gives up half at a time, because whatever filled the disk may take that too. False if there is none to give.</summary>
    public bool Spend()
    {
        var bytes = Bytes;
        return bytes > 0 && TryResize(FileMode.Open, bytes > SmallestPart ? bytes / 2 : 0);
    }

    /// <summary>Brings it to a size, if that leaves as much again free. Returns whether it has that size.</summary>
    public bool Fill(long bytes) =>
        Bytes == bytes || (Disk.AvailableFreeSpace + Bytes >= 2 * bytes && TryResize(FileMode.Create, bytes));

    private bool TryResize(FileMode mode, long bytes)
    {
        try
        {
            // A length alone would make a sparse file, which takes no room.
            using var file = File.OpenHandle(path, mode, FileAccess.Write, preallocationSize: mode == FileMode.Create ? bytes : 0);
            RandomAccess.SetLength(file, bytes);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException)
        {
            return false;
        }
    }
}
