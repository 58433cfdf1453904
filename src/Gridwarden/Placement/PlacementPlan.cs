namespace Gridwarden.Placement;

/// <summary>Where to install PMUs. Every plan has been held against the observability rules on every topology.</summary>
public sealed record PlacementPlan
{
    internal PlacementPlan() { }

    /// <summary>The buses that have a PMU already.</summary>
    public ImmutableArray<int> Existing { get; internal init; } = [];

    /// <summary>The buses that get a new PMU now.</summary>
    public ImmutableArray<int> Phase1 { get; internal init; } = [];

    /// <summary>The buses that get one later. Empty unless the goal has two phases.</summary>
    public ImmutableArray<int> Phase2 { get; internal init; } = [];

    /// <summary>The cost of both phases, in today's money.</summary>
    public double PresentCost { get; internal init; }

    /// <summary>The sum over the base grid's buses of the PMUs that observe each, once all are installed.</summary>
    public int Redundancy { get; internal init; }

    /// <summary>False only when the budget falls short.</summary>
    public bool MeetsGoal { get; internal init; }

    /// <summary>How many buses phase 1 leaves unobserved, on the worst topology.</summary>
    public int UnobservedCount { get; internal init; }

    /// <summary>The buses that phase 1 leaves in doubt on any topology.</summary>
    public ImmutableArray<int> Unobserved { get; internal init; } = [];

    /// <summary>Whether it is proved that no plan is better.</summary>
    public bool IsOptimal { get; internal init; }

    /// <summary>The share of the cost that a better plan could save. Under a short budget, the share of buses it could add.</summary>
    public double Gap { get; internal init; }

    /// <summary>Writes every PMU of the plan, old and new, as a table that <see cref="Observability.PmuTable"/> reads.</summary>
    public void WriteTable(TextWriter writer)
    {
        writer.WriteLine("bus,phase");
        foreach (
            var (bus, phase) in Existing
                .Select(bus => (bus, "existing"))
                .Concat(Phase1.Select(bus => (bus, "1")))
                .Concat(Phase2.Select(bus => (bus, "2")))
                .Order()
        )
        {
            writer.WriteLine(Invariant($"{bus},{phase}"));
        }
    }
}

/// <summary>The plan that would do if some switching scenarios were given up.</summary>
/// <param name="Without">Their names.</param>
/// <param name="Plan">The plan.</param>
public sealed record Alternative(ImmutableArray<string> Without, PlacementPlan Plan);
