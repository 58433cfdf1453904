using Gridwarden.Grids;

namespace Gridwarden.Observability;

/// <summary>
/// What a set of PMUs observes. Buses that no PMU sees are matched to equations of their own, and whatever a maximum
/// matching leaves over is unobserved. The effect of one loss is found locally and then undone, so asking about every
/// loss in turn stays near linear. Not for use by several threads.
/// </summary>
internal sealed class Coverage
{
    private const int None = -1;

    private readonly ObservabilityRules rules;
    private readonly HashSet<int> waived;
    private readonly PmusByBus installed;
    private readonly int[] counts;
    private readonly int[] equationOfBus;
    private readonly int[] busOfEquation;
    private readonly int[] leftOver;
    private readonly Stack<(int[] Array, int Index, int Value)> journal = [];

    // The state of one search: each equation reached, and the bus that it was reached from.
    private readonly Dictionary<int, int> reachedFrom = [];
    private (int From, int To) cut = (None, None);

    /// <param name="rules">The topology and its meters.</param>
    /// <param name="pmus">A bus may hold several.</param>
    /// <param name="waived">Buses that need not be observed, and so use up no equation.</param>
    public Coverage(ObservabilityRules rules, IEnumerable<Device> pmus, IEnumerable<int>? waived = null)
    {
        (this.rules, this.waived) = (rules, [.. waived ?? []]);
        var buses = rules.Topology.Grid.Buses.Length;
        (installed, counts) = (new PmusByBus(buses), new int[buses]);
        (equationOfBus, busOfEquation) = (new int[buses], new int[rules.Equations.Length]);
        Array.Fill(equationOfBus, None);
        Array.Fill(busOfEquation, None);
        foreach (var pmu in pmus)
        {
            installed.Add(pmu);
            foreach (var bus in pmu.Sees(rules.Topology))
            {
                counts[bus]++;
            }
        }

        leftOver = Match(rules.Topology.Buses.Where(bus => counts[bus] == 0));
        InDoubt = Reach(leftOver).ToHashSet();
        journal.Clear();
    }

    /// <summary>How many PMUs observe each bus.</summary>
    public IReadOnlyList<int> Counts => counts;

    /// <summary>The sum of the counts.</summary>
    public int Redundancy => counts.Sum();

    /// <summary>How many buses a maximum matching leaves over.</summary>
    public int UnobservedCount => leftOver.Length;

    /// <summary>The buses that some maximum matching leaves over. None of them can be relied on.</summary>
    public IReadOnlySet<int> InDoubt { get; }

    /// <summary>For each bus in doubt, those left over that could come to use its equation.</summary>
    private Dictionary<int, int[]> LeftOverNear => field ??= GroupLeftOver();

    /// <summary>The buses that no PMU sees, but that are sure of an equation.</summary>
    public IEnumerable<int> Inferred() => busOfEquation.Where(bus => bus != None && !InDoubt.Contains(bus));

    /// <summary>The further buses that fall in doubt if some of the PMUs are lost.</summary>
    public int[] BlindedWithout(params Device[] pmus) => Undone(NewlyInDoubt(Match(Remove(pmus))));

    /// <summary>The further buses that fall in doubt if a closed branch is lost.</summary>
    public int[] BlindedWithoutBranch(int branch) => Undone(NewlyInDoubt(Match(RemoveBranch(branch))));

    /// <summary>
    /// For each bus left over, it and the buses that it competes with: a smallest set with one equation too few. To be rid
    /// of it, a PMU must see one of them.
    /// </summary>
    public int[][] BlindSpots() => SpotsOf(leftOver);

    public int[][] BlindSpotsWithout(params Device[] pmus) => Undone(SpotsOf(Match(Remove(pmus))));

    public int[][] BlindSpotsWithoutBranch(int branch) => Undone(SpotsOf(Match(RemoveBranch(branch))));

    /// <summary>Removes a PMU for good, unless that would leave more buses unobserved.</summary>
    public bool TryRemove(Device pmu)
    {
        if (Match(Remove([pmu])).Length > 0)
        {
            return Undone(false);
        }

        journal.Clear();
        installed.Remove(pmu);
        return true;
    }

    /// <summary>
    /// What makes up for the loss of a PMU: each bus that at most one other sees, and, as its complement, each equation that
    /// changes hands. Two PMUs with none in common can be lost together if they can be lost apart.
    /// </summary>
    public int[] StandIns(Device pmu)
    {
        Match(Remove([pmu]));
        var equations = journal.Where(change => change.Array == busOfEquation).Select(change => ~change.Index).Distinct();
        return Undone<int[]>([.. pmu.Sees(rules.Topology).Where(bus => counts[bus] <= 1), .. equations]);
    }

    /// <returns>The buses that now need an equation.</returns>
    private List<int> Remove(Device[] pmus)
    {
        List<int> pending = [];
        foreach (var pmu in pmus)
        {
            foreach (var bus in pmu.Sees(rules.Topology))
            {
                LoseObservers(bus, 1, pending);
            }
        }

        return pending;
    }

    /// <summary>Without equations, a branch is not needed if each end is seen by more PMUs than stand at the other.</summary>
    private bool IsSpare(int branch)
    {
        var (from, to) = rules.Topology.Grid.Ends[branch];
        return rules.Equations.Length == 0 && counts[from] > installed.CountAt(to) && counts[to] > installed.CountAt(from);
    }

    /// <returns>The buses that now need an equation.</returns>
    private List<int> RemoveBranch(int branch)
    {
        if (IsSpare(branch))
        {
            return [];
        }

        List<int> pending = [];
        var (from, to) = rules.Topology.Grid.Ends[branch];
        int[] parallel = [.. rules.Topology.Circuits(from, to).Where(circuit => circuit != branch)];
        cut = parallel.Length == 0 ? (from, to) : cut;
        foreach (var (bus, other) in new[] { (from, to), (to, from) })
        {
            LoseObservers(bus, installed.RelyingOn(branch, other, parallel), pending);
            if (equationOfBus[bus] is not None and var equation && !CanDetermine(equation, bus))
            {
                Set(busOfEquation, equation, None);
                Set(equationOfBus, bus, None);
                pending.Add(bus);
            }
        }

        // An equation set free among the buses in doubt may now serve one that was left over.
        return [.. pending, .. pending.Where(InDoubt.Contains).SelectMany(bus => LeftOverNear[bus]).Distinct()];
    }

    /// <summary>Groups the buses in doubt by the equations that link them.</summary>
    private Dictionary<int, int[]> GroupLeftOver()
    {
        var linked = new DisjointSets<int>();
        foreach (var bus in InDoubt)
        {
            Array.ForEach(rules.EquationsAt(bus), equation => linked.Join(~equation, bus));
        }

        var byGroup = leftOver.GroupBy(linked.Find).ToDictionary(group => group.Key, group => group.ToArray());
        return InDoubt.ToDictionary(bus => bus, bus => byGroup[linked.Find(bus)]);
    }

    private void LoseObservers(int bus, int lost, List<int> pending)
    {
        Set(counts, bus, counts[bus] - lost);
        if (lost > 0 && counts[bus] == 0)
        {
            pending.Add(bus);
        }
    }

    /// <summary>A lost line takes its flow meter with it, and each end leaves the other's injection equation.</summary>
    private bool CanDetermine(int equation, int bus)
    {
        if (bus != cut.From && bus != cut.To)
        {
            return true;
        }

        var (buses, injectionBus) = rules.Equations[equation];
        var other = cut.From + cut.To - bus;
        return injectionBus is null ? !buses.Contains(other) : injectionBus != other;
    }

    /// <returns>The buses that no equation can be freed for.</returns>
    private int[] Match(IEnumerable<int> pending) => [.. pending.Where(bus => !waived.Contains(bus) && !Augment(bus))];

    private bool Augment(int start)
    {
        if (Search([start]).FreeEquation is not { } equation)
        {
            return false;
        }

        while (equation != None)
        {
            var bus = reachedFrom[equation];
            var released = equationOfBus[bus];
            Set(equationOfBus, bus, equation);
            Set(busOfEquation, equation, bus);
            equation = released;
        }

        return true;
    }

    /// <summary>The buses that could be left over in the place of these.</summary>
    private List<int> Reach(int[] unmatched) => Search([.. unmatched]).Buses;

    /// <summary>Breadth first along alternating paths, until an equation is found that no bus uses.</summary>
    private (List<int> Buses, int? FreeEquation) Search(List<int> buses)
    {
        reachedFrom.Clear();
        for (var next = 0; next < buses.Count; next++)
        {
            foreach (var equation in rules.EquationsAt(buses[next]))
            {
                if (CanDetermine(equation, buses[next]) && reachedFrom.TryAdd(equation, buses[next]))
                {
                    if (busOfEquation[equation] == None)
                    {
                        return (buses, equation);
                    }

                    buses.Add(busOfEquation[equation]);
                }
            }
        }

        return (buses, null);
    }

    private int[][] SpotsOf(int[] unmatched) => Array.ConvertAll(unmatched, bus => Reach([bus]).ToArray());

    private int[] NewlyInDoubt(int[] unmatched) => [.. Reach(unmatched).Where(bus => !InDoubt.Contains(bus))];

    private void Set(int[] array, int index, int value)
    {
        journal.Push((array, index, array[index]));
        array[index] = value;
    }

    /// <summary>Takes back the loss that a result was found for.</summary>
    private T Undone<T>(T result)
    {
        while (journal.TryPop(out var change))
        {
            change.Array[change.Index] = change.Value;
        }

        cut = (None, None);
        return result;
    }
}
