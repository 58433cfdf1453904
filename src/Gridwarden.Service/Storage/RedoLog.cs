namespace Gridwarden.Service.Storage;

/// <summary>The changes that are not on the disk yet. SQLite forgets a transaction whose commit fails, and these rebuild it.</summary>
internal sealed class RedoLog
{
    private readonly List<(Action<Sql> Change, long Bytes)> changes = [];

    public int Count => changes.Count;

    /// <summary>About how much memory their values take.</summary>
    public long Bytes { get; private set; }

    public void Add(Action<Sql> change, long bytes)
    {
        changes.Add((change, bytes));
        Bytes += bytes;
    }

    public void Replay(Sql sql) => changes.ForEach(entry => entry.Change(sql));

    public void KeepFirst(int count)
    {
        Bytes -= changes.Skip(count).Sum(entry => entry.Bytes);
        changes.RemoveRange(count, changes.Count - count);
    }
}
