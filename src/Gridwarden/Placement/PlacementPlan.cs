namespace Gridwarden.Placement;

/// <summary>Where to install PMUs. Every plan has passed the observability rules on every topology.</summary>
public sealed record PlacementPlan
{
    internal PlacementPlan()
    {
    }

    /// <summary>The buses that get a new PMU now.</summary>
    public ImmutableArray<int> Phase1 { get; internal init; } = [];

    /// <summary>The buses that get one later. Empty unless the goal has two phases.</summary>
    public ImmutableArray<int> Phase2 { get; internal init; } = [];

    /// <summary>The cost of both phases, in today's money.</summary>
    public double PresentCost { get; internal init; }

    /// <summary>The sum over the base grid's buses of the PMUs that observe each, once all are installed.</summary>
    public int Redundancy { get; internal init; }

    /// <summary>Whether it is proved that no plan is better.</summary>
    public bool IsOptimal { get; internal init; }

    /// <summary>The most by which a plan could be better, as a fraction of this one.</summary>
    public double Gap { get; internal init; }
}
