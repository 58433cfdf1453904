using Gridwarden.Grids;
using Gridwarden.Observability;

namespace Gridwarden.Placement.Model;

/// <summary>Every PMU that there is after phase 1, and in the end. Each list begins with the PMUs that came before.</summary>
internal sealed record PlannedFleet(Device[] First, Device[] Final);

/// <summary>Rules that no wiring of a choice meets together.</summary>
/// <param name="Rules">The rules.</param>
/// <param name="Sites">The buses whose wiring they turn on.</param>
/// <param name="IsCertain">False if the search for a wiring was cut short.</param>
internal sealed record Clash(Rule[] Rules, CandidateSite[] Sites, bool IsCertain)
{
    public bool Holds(Rule rule) => Array.Exists(Rules, own => own.Buses.AsSpan().SequenceEqual(rule.Buses));
}

/// <summary>
/// Turns a choice of columns into PMUs, by sharing each bus's channels among its PMUs. That matters only where a rule wants
/// several witnesses from one bus, whose channels must then be on different PMUs. Such rules are told to it as they are broken.
/// </summary>
internal sealed class ChannelWiring(SiteColumns columns, Topology topology)
{
    private const int MostSteps = 100_000;

    private readonly Dictionary<(Topology, int, string), Rule> rules = [];

    /// <returns>Whether the rule was new.</returns>
    public bool Heed(Rule rule) =>
        rules.TryAdd((rule.Topology, rule.IsCritical ? -rule.Demand : rule.Demand, string.Join(' ', rule.Buses)), rule);

    /// <summary>The fleet, which may break the rules of the clashes.</summary>
    public (PlannedFleet Fleet, List<Clash> Clashes) Wire(bool[] chosen, Waivers waived)
    {
        var equipped = columns.Sites.Where(candidate => candidate.Pmus is [var first, ..] && chosen[first]).ToList();
        var wiredAt = (columns.Channels is null ? [] : equipped).ToDictionary(
            candidate => candidate.Bus,
            candidate => new BusChannels(candidate, columns, topology, chosen)
        );
        var binding = rules.Values.Where(rule => !waived.Excuses(rule)).Select(rule => SplitOf(rule, wiredAt, chosen));
        List<Clash> clashes = [.. Groups([.. binding.OfType<Split>()]).Select(Settle).OfType<Clash>()];

        List<Device> first = [.. columns.Sites.SelectMany(candidate => candidate.Existing)];
        List<Device> later = [];
        foreach (var candidate in equipped)
        {
            var early = columns.PmusAt(candidate, Phase.First, chosen);
            var pmus =
                wiredAt.GetValueOrDefault(candidate.Bus)?.Finish()
                ?? candidate.Pmus.Where(column => chosen[column]).Select(_ => new Device(candidate.Bus));
            foreach (var (index, pmu) in pmus.Index())
            {
                (index < early ? first : later).Add(pmu);
            }
        }

        return (new([.. first], [.. first, .. later]), clashes);
    }

    /// <summary>Those that share a bus are settled together.</summary>
    private static IEnumerable<Split[]> Groups(List<Split> splits)
    {
        var sets = new DisjointSets<BusChannels>();
        splits.ForEach(split => Array.ForEach(split.Sources, source => sets.Join(split.Sources[0].Wired, source.Wired)));
        return splits.GroupBy(split => sets.Find(split.Sources[0].Wired), (_, group) => group.ToArray());
    }

    /// <summary>Backtracking over the branch ends that the rules turn on.</summary>
    private static Clash? Settle(Split[] splits)
    {
        var ends = splits
            .SelectMany(split => split.Sources)
            .SelectMany(source => source.Branches.Select(branch => (source.Wired, Branch: branch)))
            .Distinct()
            .ToList();
        var steps = 0;
        return WireFrom(0)
            ? null
            : new([.. splits.Select(split => split.Rule)], [.. ends.Select(end => end.Wired.Site).Distinct()], steps <= MostSteps);

        bool WireFrom(int next)
        {
            if (++steps > MostSteps || !Array.TrueForAll(splits, split => split.IsPossible))
            {
                return false;
            }

            return next == ends.Count || ends[next].Wired.PlacesFor(ends[next].Branch).Any(pmu => TryPlace(next, pmu));
        }

        bool TryPlace(int next, int pmu)
        {
            var (wired, branch) = ends[next];
            wired.Connect(branch, pmu);
            if (WireFrom(next + 1))
            {
                return true;
            }

            wired.Disconnect(branch, pmu);
            return false;
        }
    }

    /// <summary>Null if the rule holds however the choice is wired, or cannot hold.</summary>
    private Split? SplitOf(Rule rule, Dictionary<int, BusChannels> wiredAt, bool[] chosen)
    {
        List<(BusChannels, int[])> sources = [];
        var wanted = rule.Demand;
        foreach (var observer in rule.Observers())
        {
            wanted -= columns.Sites[observer].Existing.Count(rule.IsSeenBy);
            if (wiredAt.TryGetValue(observer, out var wired) && rule.Covers(observer))
            {
                wanted -= wired.Pmus;
            }
            else if (wired is not null && Array.FindAll(wired.Branches, branch => rule.IsSeenOver(branch, observer)) is [_, ..] branches)
            {
                sources.Add((wired, branches));
            }
        }

        return wanted > sources.Count && columns.TightestRow(rule, chosen).Shortfall(chosen) <= 0
            ? new Split(rule, [.. sources], wanted)
            : null;
    }

    /// <summary>A rule that wants more witnesses from some buses than one each.</summary>
    private sealed record Split(Rule Rule, (BusChannels Wired, int[] Branches)[] Sources, int Wanted)
    {
        public bool IsPossible => Sources.Sum(MostWitnesses) >= Wanted;

        /// <summary>Each branch that is not wired yet may still go to a PMU of its own.</summary>
        private static int MostWitnesses((BusChannels Wired, int[] Branches) source)
        {
            var pmus = Array.ConvertAll(source.Branches, source.Wired.PmuOf);
            var unwired = pmus.Count(pmu => pmu < 0);
            return Math.Min(source.Wired.Pmus, unwired + pmus.Where(pmu => pmu >= 0).Distinct().Count());
        }
    }
}
