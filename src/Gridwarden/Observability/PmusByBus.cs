namespace Gridwarden.Observability;

/// <summary>The PMUs at each bus. Most measure every branch, and those are only counted: a response builds this many times.</summary>
internal sealed class PmusByBus(int buses)
{
    private readonly int[] counts = new int[buses];
    private readonly Dictionary<int, List<Device>> partlyWired = [];

    public int CountAt(int bus) => counts[bus];

    public void Add(Device pmu)
    {
        counts[pmu.Bus]++;
        if (pmu.Branches is not null && !partlyWired.TryAdd(pmu.Bus, [pmu]))
        {
            partlyWired[pmu.Bus].Add(pmu);
        }
    }

    public void Remove(Device pmu)
    {
        counts[pmu.Bus]--;
        if (pmu.Branches is not null)
        {
            partlyWired[pmu.Bus].RemoveAt(partlyWired[pmu.Bus].FindIndex(pmu.IsWiredLike));
        }
    }

    /// <summary>How many at a bus measure a branch, and none of the circuits beside it.</summary>
    public int RelyingOn(int branch, int bus, int[] parallel)
    {
        var partly = partlyWired.GetValueOrDefault(bus) ?? [];
        var wholly = parallel.Length == 0 ? counts[bus] - partly.Count : 0;
        return wholly + partly.Count(pmu => pmu.Measures(branch) && !parallel.Any(pmu.Measures));
    }
}
