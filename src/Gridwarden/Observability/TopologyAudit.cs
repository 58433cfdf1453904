namespace Gridwarden.Observability;

/// <summary>A PMU whose loss alone would blind buses.</summary>
/// <param name="Pmu">Its id.</param>
/// <param name="Blinds">The buses that would fall in doubt.</param>
public sealed record CriticalPmu(string Pmu, ImmutableArray<int> Blinds);

/// <summary>A branch whose loss alone would blind buses.</summary>
/// <param name="Branch">Its position, from 1.</param>
/// <param name="Blinds">The buses that would fall in doubt.</param>
public sealed record CriticalBranch(int Branch, ImmutableArray<int> Blinds);

/// <summary>A substation whose PMUs, lost together, would blind buses outside it.</summary>
/// <param name="Substation">Its name.</param>
/// <param name="Blinds">The buses outside it that would fall in doubt.</param>
public sealed record CriticalSubstation(string Substation, ImmutableArray<int> Blinds);

/// <summary>The bus whose angle the meters' equations fix worst.</summary>
/// <param name="Bus">Its number.</param>
/// <param name="Amplification">About how many times an error in the PMUs' angles is multiplied there.</param>
public sealed record WeakestBus(int Bus, double Amplification);

/// <summary>What a fleet of PMUs observes on one topology. Buses go by their numbers.</summary>
public sealed class TopologyAudit
{
    internal TopologyAudit(
        string name,
        ObservabilityRules rules,
        IReadOnlyList<Pmu> pmus,
        Contingencies losses,
        ObservabilityRules? attribution
    )
    {
        var (topology, grid) = (rules.Topology, rules.Topology.Grid);
        Device[] devices = [.. pmus.Select(pmu => Device.Of(pmu, grid))];
        var (coverage, rank) = (new Coverage(rules, devices), new NumericalRank(rules));
        int[] undetermined = [.. rank.Dependencies(coverage).SelectMany(buses => buses).Distinct()];
        Name = name;
        Counts = topology.Buses.ToImmutableSortedDictionary(bus => grid.Buses[bus].Number, bus => coverage.Counts[bus]);
        Redundancy = coverage.Redundancy;
        UnobservedCount = coverage.UnobservedCount;
        Unobserved = grid.NumbersOf(coverage.InDoubt);
        NumericallyUnobserved = grid.NumbersOf(undetermined);
        Weakest = rank.Weakest(coverage, undetermined) is var (bus, factor) ? new(grid.Buses[bus].Number, factor) : null;
        CriticalPmus = losses.Pmus ? [.. pmus.Zip(devices, WithoutPmu).Where(loss => !loss.Blinds.IsEmpty)] : [];
        CriticalBranches = losses.Branches ? [.. topology.ClosedBranches.Select(WithoutBranch).Where(loss => !loss.Blinds.IsEmpty)] : [];
        if (losses.Substations is not null)
        {
            CriticalSubstations = [.. losses.BySubstation(devices).Select(WithoutSubstation).Where(loss => !loss.Blinds.IsEmpty)];
        }

        NotNMinus1 = [.. Unobserved.Union(NumericallyUnobserved).Union(BlindedByOneLoss()).Order()];
        Unattributable = attribution is null ? null : grid.NumbersOf(Attributability.Gaps(attribution, devices));

        CriticalPmu WithoutPmu(Pmu pmu, Device device) => new(pmu.Id, grid.NumbersOf(coverage.BlindedWithout(device)));

        CriticalBranch WithoutBranch(int branch) => new(branch + 1, grid.NumbersOf(coverage.BlindedWithoutBranch(branch)));

        CriticalSubstation WithoutSubstation(IGrouping<int, Device> lost)
        {
            var outside = coverage.BlindedWithout([.. lost]).Where(bus => losses.Substations!.Of(bus) != lost.Key);
            return new(losses.Substations!.Names[lost.Key], grid.NumbersOf(outside));
        }
    }

    /// <summary>"base", or the switching scenario's name.</summary>
    public string Name { get; }

    /// <summary>How many PMUs observe each bus in service.</summary>
    public ImmutableSortedDictionary<int, int> Counts { get; }

    /// <summary>The sum of the counts.</summary>
    public int Redundancy { get; }

    /// <summary>How many more equations the grid would need. With meters, more buses than this can be in doubt.</summary>
    public int UnobservedCount { get; }

    /// <summary>The buses in doubt: neither seen by a PMU nor sure of an equation of their own.</summary>
    public ImmutableArray<int> Unobserved { get; }

    /// <summary>Buses that have an equation of their own, but are undetermined because the equations repeat each other.</summary>
    public ImmutableArray<int> NumericallyUnobserved { get; }

    /// <summary>The buses in doubt now, or after some one loss.</summary>
    public ImmutableArray<int> NotNMinus1 { get; }

    /// <summary>The PMUs that the fleet cannot spare.</summary>
    public ImmutableArray<CriticalPmu> CriticalPmus { get; }

    /// <summary>The branches that the fleet cannot spare.</summary>
    public ImmutableArray<CriticalBranch> CriticalBranches { get; }

    /// <summary>The substations that the fleet cannot spare, or null if that was not checked.</summary>
    public ImmutableArray<CriticalSubstation>? CriticalSubstations { get; }

    /// <summary>The buses about which a PMU could lie and not be named for certain, or null if that was not checked.</summary>
    public ImmutableArray<int>? Unattributable { get; }

    /// <summary>Null if no bus depends on an equation.</summary>
    public WeakestBus? Weakest { get; }

    private IEnumerable<int> BlindedByOneLoss() =>
        [
            .. CriticalPmus.SelectMany(loss => loss.Blinds),
            .. CriticalBranches.SelectMany(loss => loss.Blinds),
            .. (CriticalSubstations ?? []).SelectMany(loss => loss.Blinds),
        ];
}
