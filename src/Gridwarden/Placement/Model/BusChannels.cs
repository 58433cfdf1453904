using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement.Model;

/// <summary>The new PMUs of one bus, while branch ends are being wired to them. Those of phase 1 come first.</summary>
internal sealed class BusChannels
{
    private readonly Topology topology;
    private readonly int channels;
    private readonly HashSet<int> earlyBranches;
    private readonly List<int>[] wired;

    public BusChannels(CandidateSite candidate, SiteColumns columns, Topology topology, bool[] chosen)
    {
        (Site, this.topology, channels) = (candidate, topology, columns.Channels!.Value);
        int[] In(Phase phase) => [.. candidate.Channels.Where(end => chosen[columns.In(phase, end.Column)]).Select(end => end.Branch)];
        (Branches, earlyBranches, EarlyPmus) = (In(Phase.Final), [.. In(Phase.First)], columns.PmusAt(candidate, Phase.First, chosen));
        wired = [.. Enumerable.Range(0, columns.PmusAt(candidate, Phase.Final, chosen)).Select(_ => new List<int>())];
    }

    public CandidateSite Site { get; }

    /// <summary>Those that the plan relies on.</summary>
    public int[] Branches { get; }

    public int Pmus => wired.Length;

    public int EarlyPmus { get; }

    public int PmuOf(int branch) => Array.FindIndex(wired, branches => branches.Contains(branch));

    /// <summary>The PMUs that can take a branch and leave room for those of phase 1. Of like empty ones, only the first.</summary>
    public int[] PlacesFor(int branch)
    {
        var earlyRoom = wired.Take(EarlyPmus).Sum(branches => channels - branches.Count) - earlyBranches.Count(early => PmuOf(early) < 0);
        bool Suits(int pmu) => earlyBranches.Contains(branch) ? pmu < EarlyPmus : pmu >= EarlyPmus || earlyRoom > 0;
        bool Repeats(int pmu) => pmu != 0 && pmu != EarlyPmus && wired[pmu] is [] && wired[pmu - 1] is [];
        return [.. Enumerable.Range(0, Pmus).Where(pmu => wired[pmu].Count < channels && Suits(pmu) && !Repeats(pmu))];
    }

    public void Connect(int branch, int pmu) => wired[pmu].Add(branch);

    public void Disconnect(int branch, int pmu) => wired[pmu].Remove(branch);

    /// <summary>Wires the rest of the plan's branches, and others to the spare channels, which cost nothing.</summary>
    public IEnumerable<Device> Finish()
    {
        int[] all = [.. Branches, .. SpareBranches().Take(Pmus * channels - Branches.Length)];
        var circuits = all.ToLookup(FarEnd);
        var open = all.Where(branch => PmuOf(branch) < 0);
        foreach (
            var branch in open.OrderBy(branch => (!earlyBranches.Contains(branch), -circuits[FarEnd(branch)].Count(), FarEnd(branch)))
                .ToList()
        )
        {
            // Parallel circuits go to different PMUs where they can, as each then counts for the far end.
            Connect(branch, PlacesFor(branch).MinBy(pmu => (wired[pmu].Exists(circuits[FarEnd(branch)].Contains), wired[pmu].Count)));
        }

        return wired.Select(branches => new Device(Site.Bus, [.. branches.Order()]));
    }

    private int FarEnd(int branch) => topology.OtherEnd(branch, Site.Bus);

    /// <summary>Those that the plan can do without: first those to the buses that the fewest channels here see.</summary>
    private IEnumerable<int> SpareBranches() =>
        Branches
            .Union(Site.Channels.Select(end => end.Branch))
            .GroupBy(FarEnd)
            .SelectMany(circuits => circuits.Index())
            .OrderBy(circuit => circuit.Index)
            .Select(circuit => circuit.Item)
            .Except(Branches);
}
