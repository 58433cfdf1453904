using Gridwarden.Observability;
using Gridwarden.Solvers.Integer;

namespace Gridwarden.Response.Search;

/// <summary>What the connected PMUs observe, and the rule that a response may leave no more buses unobserved.</summary>
internal sealed class ObservabilityConstraint
{
    private readonly ObservabilityRules rules;
    private readonly Device[] devices;
    private readonly HashSet<int> observers;

    public ObservabilityConstraint(ObservabilityRules rules, Device[] devices, HashSet<int> observers)
    {
        (this.rules, this.devices, this.observers) = (rules, devices, observers);
        Before = Without([]);
    }

    /// <summary>With every connected PMU kept.</summary>
    public Coverage Before { get; }

    /// <summary>Takes a PMU out of a coverage, unless that would leave more buses unobserved.</summary>
    public bool TryRemove(Coverage coverage, int pmu) => !observers.Contains(pmu) || coverage.TryRemove(devices[pmu]);

    public int[][] BlindSpotsWithout(Coverage coverage, int pmu) =>
        observers.Contains(pmu) ? coverage.BlindSpotsWithout(devices[pmu]) : [];

    public Coverage Without(HashSet<int> disconnected) =>
        new(rules, observers.Where(pmu => !disconnected.Contains(pmu)).Select(pmu => devices[pmu]));

    public bool Allow(HashSet<int> disconnected) =>
        disconnected.Count == 0 || Without(disconnected).UnobservedCount == Before.UnobservedCount;

    /// <summary>
    /// Requires each bus that only candidates observe to keep one of them or get an equation. Buses already in doubt
    /// use up every equation that they touch; the other unseen buses compete for the rest, as far as they are linked.
    /// </summary>
    /// <returns>The groups of candidates of which one must stay, whatever the meters do.</returns>
    public List<int[]> Protect(IntegerProgram program, int[] candidates, Func<int, LinearExpression> keep)
    {
        var seenBy = candidates
            .Where(observers.Contains)
            .SelectMany(pmu => devices[pmu].Sees(rules.Topology).Select(bus => (Bus: bus, Pmu: pmu)))
            .ToLookup(pair => pair.Bus, pair => pair.Pmu);
        var atRisk = seenBy.Where(seen => seen.Count() == Before.Counts[seen.Key]).Select(seen => seen.Key);
        var spent = Before.InDoubt.SelectMany(rules.EquationsAt).ToHashSet();
        IEnumerable<int> Usable(int bus) => rules.EquationsAt(bus).Where(equation => !spent.Contains(equation));

        var buses = WithCompetitors(atRisk, Usable);
        var matched = program.AddMatching(buses, Usable);
        foreach (var bus in buses)
        {
            program.Require(LinearExpression.Sum(seenBy[bus].Select(keep)) + matched[bus] >= 1);
        }

        return [.. buses.Where(bus => !Usable(bus).Any()).Select(bus => seenBy[bus].ToArray()).OrderBy(group => group.Length)];
    }

    /// <summary>Some buses, and the unseen ones that compete for their equations, directly or through others.</summary>
    private List<int> WithCompetitors(IEnumerable<int> first, Func<int, IEnumerable<int>> equationsOf)
    {
        List<int> buses = [.. first];
        var listed = buses.ToHashSet();
        for (var next = 0; next < buses.Count; next++)
        {
            var sharers = equationsOf(buses[next]).SelectMany(equation => rules.Equations[equation].Buses);
            buses.AddRange(sharers.Where(bus => Before.Counts[bus] == 0).Where(listed.Add));
        }

        return buses;
    }
}
