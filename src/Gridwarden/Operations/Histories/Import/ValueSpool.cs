using System.Runtime.InteropServices;

namespace Gridwarden.Operations.Histories.Import;

/// <summary>One cell of an operator's table, with where it came from.</summary>
internal readonly record struct SpooledValue(int Period, int Series, int Table, int Line, double Value);

/// <summary>
/// Takes values in any order and gives them back by blocks of periods, with little in memory. What does not fit waits in
/// a temporary file, so a year's table may be sorted by element as well as by time.
/// </summary>
internal sealed class ValueSpool : IDisposable
{
    private const int LeastBuffered = 256;

    private readonly string folder;
    private readonly int mostBuffered;
    private readonly List<SpooledValue>[] buffers;
    private readonly List<long>[] spilledAt;
    private FileStream? file;

    public ValueSpool(int periods, int series, ImportOptions options)
    {
        (folder, PeriodsInABlock) = (options.SpoolFolder, Math.Clamp(options.MostValuesHeld / Math.Max(1, series), 1, periods));
        var blocks = (periods + PeriodsInABlock - 1) / PeriodsInABlock;
        mostBuffered = Math.Max(LeastBuffered, options.MostValuesHeld / 4 / blocks);
        buffers = [.. Enumerable.Range(0, blocks).Select(_ => new List<SpooledValue>())];
        spilledAt = [.. buffers.Select(_ => new List<long>())];
    }

    public int PeriodsInABlock { get; }

    public int Blocks => buffers.Length;

    public void Add(SpooledValue value)
    {
        var block = value.Period / PeriodsInABlock;
        buffers[block].Add(value);
        if (buffers[block].Count == mostBuffered)
        {
            file ??= File.Create(Path.Combine(folder, $"{Path.GetRandomFileName()}.tmp"), 1, FileOptions.DeleteOnClose);
            spilledAt[block].Add(file.Position);
            file.Write(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(buffers[block])));
            buffers[block].Clear();
        }
    }

    /// <summary>One block's values, in the order in which they were added.</summary>
    public IEnumerable<SpooledValue> Read(int block)
    {
        var spilled = new SpooledValue[spilledAt[block].Count == 0 ? 0 : mostBuffered];
        foreach (var position in spilledAt[block])
        {
            file!.Position = position;
            file.ReadExactly(MemoryMarshal.AsBytes(spilled.AsSpan()));
            foreach (var value in spilled)
            {
                yield return value;
            }
        }

        foreach (var value in buffers[block])
        {
            yield return value;
        }
    }

    public void Dispose() => file?.Dispose();
}
