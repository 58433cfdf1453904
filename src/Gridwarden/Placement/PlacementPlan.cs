using Gridwarden.Observability;

namespace Gridwarden.Placement;

/// <summary>One PMU of a plan.</summary>
public sealed record PlannedPmu
{
    internal PlannedPmu(Pmu pmu, int phase) => (Pmu, Phase) = (pmu, phase);

    /// <summary>Its id, its bus and, where channels are limited, its branches.</summary>
    public Pmu Pmu { get; }

    /// <summary>1 or 2, or 0 if it exists already.</summary>
    public int Phase { get; }

    /// <summary>The name of its substation.</summary>
    public string Substation { get; internal init; } = "";

    /// <summary>What the device costs, at the prices of its phase.</summary>
    public double Cost { get; internal init; }

    /// <summary>What its substation's communications cost at those prices, if it is the first PMU there.</summary>
    public double SubstationCost { get; internal init; }
}

/// <summary>How a search for a plan stands.</summary>
/// <param name="PresentCost">That of the best plan so far.</param>
/// <param name="Gap">The share of it that a better plan could save.</param>
public readonly record struct PlanProgress(double PresentCost, double Gap);

/// <summary>Where to install PMUs. Every plan has been held against the observability rules on every topology.</summary>
public sealed record PlacementPlan
{
    internal PlacementPlan() { }

    /// <summary>The buses that have a PMU already.</summary>
    public ImmutableArray<int> Existing { get; internal init; } = [];

    /// <summary>The buses that get a new PMU now, once for each.</summary>
    public ImmutableArray<int> Phase1 { get; internal init; } = [];

    /// <summary>The buses that get one later. Empty unless the goal has two phases.</summary>
    public ImmutableArray<int> Phase2 { get; internal init; } = [];

    /// <summary>Every PMU, old and new, in the order of their buses.</summary>
    public ImmutableArray<PlannedPmu> Pmus { get; internal init; } = [];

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

    /// <summary>Under a short budget: the buses that the finished plan leaves dark, or open to one of the losses.</summary>
    public ImmutableArray<int> NotNMinus1 { get; internal init; } = [];

    /// <summary>Under a short budget: the buses about which a PMU could lie and not be named, if that was asked for.</summary>
    public ImmutableArray<int> Unattributable { get; internal init; } = [];

    /// <summary>Under a short budget: the cheapest plan found that meets the goal, or null if none can.</summary>
    public PlacementPlan? WithoutBudget { get; internal init; }

    /// <summary>Where the meters' equations amplify errors most after phase 1, on any topology. Null if none is relied on.</summary>
    public WeakestBus? Weakest { get; internal init; }

    /// <summary>Whether it is proved that no plan is better.</summary>
    public bool IsOptimal { get; internal init; }

    /// <summary>The share of the cost that a better plan could save. Under a short budget, the share of buses it could add.</summary>
    public double Gap { get; internal init; }

    /// <summary>What is paid in phase 1 or 2, at the prices of that time.</summary>
    public double CostOf(int phase) => Pmus.Where(pmu => pmu.Phase == phase).Sum(pmu => pmu.Cost + pmu.SubstationCost);

    /// <summary>Writes every PMU of the plan, old and new, as a table that <see cref="PmuTable"/> reads.</summary>
    public void WriteTable(TextWriter writer)
    {
        var isDetailed = Pmus.Any(planned => planned.Pmu.Branches is not null || planned.Pmu.Id != Pmu.At(planned.Pmu.Bus).Id);
        writer.WriteLine(isDetailed ? "bus,phase,id,branches" : "bus,phase");
        foreach (var planned in Pmus)
        {
            var details = isDetailed ? $",{Csv.Cell(planned.Pmu.Id)},{PmuTable.BranchesCell(planned.Pmu)}" : "";
            writer.WriteLine(Invariant($"{planned.Pmu.Bus},{(planned.Phase == 0 ? "existing" : planned.Phase)}{details}"));
        }
    }
}

/// <summary>The plan that would do if some switching scenarios were given up.</summary>
/// <param name="Without">Their names.</param>
/// <param name="Plan">The plan.</param>
public sealed record Alternative(ImmutableArray<string> Without, PlacementPlan Plan);
