using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Sources;

/// <summary>
/// In one file or on one port only the IDCODE tells streams apart, so a second device with the same one gets the next free.
/// </summary>
internal sealed class IdCodeAllocator
{
    private readonly Dictionary<(string, int), int> numbers = [];
    private readonly HashSet<int> taken = [];

    public int Of(StreamConfiguration stream)
    {
        if (!numbers.TryGetValue(stream.Key, out var id))
        {
            id = Enumerable.Range(stream.Id, ushort.MaxValue).Select(next => next & ushort.MaxValue).First(taken.Add);
            numbers[stream.Key] = id;
        }

        return id;
    }
}
