using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Placement;

/// <summary>What a plan must achieve.</summary>
public enum PlacementGoal
{
    /// <summary>Every bus is observed.</summary>
    Observable,

    /// <summary>Every bus stays observed after any one loss.</summary>
    NMinus1,

    /// <summary><see cref="Observable"/> now, and <see cref="NMinus1"/> after a later purchase.</summary>
    TwoPhase,
}

/// <summary>Which single losses a plan must survive.</summary>
public enum Contingency
{
    /// <summary>Any PMU, or any branch.</summary>
    Both,

    /// <summary>Any PMU.</summary>
    Pmu,

    /// <summary>Any branch.</summary>
    Branch,

    /// <summary>Any PMU, or all those of any substation, after which the buses outside it must still be observed.</summary>
    Substation,
}

/// <summary>A planner's question.</summary>
public sealed record PlacementRequest
{
    /// <summary>What the plan must achieve.</summary>
    public PlacementGoal Goal { get; init; } = PlacementGoal.TwoPhase;

    /// <summary>The scenarios in which it must do so, besides the grid as it is.</summary>
    public IReadOnlyList<SwitchingScenario> Switching { get; init; } = [];

    /// <summary>The losses that N-1 means.</summary>
    public Contingency Contingency { get; init; }

    /// <summary>The other measurements, including the buses known to have no injection.</summary>
    public IReadOnlyList<Meter> Meters { get; init; } = [];

    /// <summary>The buses that have a cost, a status or a redundancy of their own.</summary>
    public IReadOnlyList<Site> Sites { get; init; } = [];

    /// <summary>PMUs that are there already, besides the sites marked as existing. A bus may have several.</summary>
    public IReadOnlyList<Pmu> Installed { get; init; } = [];

    /// <summary>
    /// How many branch currents a new PMU can measure, or null for all at its bus. With a limit, a bus may get several PMUs,
    /// and one end of a branch is wired to one PMU at most.
    /// </summary>
    public int? Channels { get; init; }

    /// <summary>
    /// The substation of each bus, by its number. A bus left out stands alone. If this is empty, the grid's own substations
    /// are taken, or else the buses that transformers join.
    /// </summary>
    public IReadOnlyDictionary<int, string> Substations { get; init; } = ImmutableDictionary<int, string>.Empty;

    /// <summary>What a substation's communications cost. It is paid when the substation gets its first PMU.</summary>
    public double SubstationCost { get; init; }

    /// <summary>Whether, once all are installed, a lie by any one PMU must be pinned on it. A bus may then get several.</summary>
    public bool Attributable { get; init; }

    /// <summary>Whether to choose, among the cheapest plans, the one with the greatest redundancy.</summary>
    public bool MaxRedundancy { get; init; }

    /// <summary>
    /// The most that the present cost may be. If the goal costs more, the plan observes the most buses, then secures the
    /// most against a loss, then costs the least.
    /// </summary>
    public double? Budget { get; init; }

    /// <summary>The most to spend in phase 1. If the goal is then out of reach, the plan is chosen as for <see cref="Budget"/>.</summary>
    public double? Phase1Budget { get; init; }

    /// <summary>The most to spend in phase 2, at the prices of that time and without discount.</summary>
    public double? Phase2Budget { get; init; }

    /// <summary>The yearly interest rate, free of inflation.</summary>
    public double Interest { get; init; } = 0.005;

    /// <summary>The years between the two phases.</summary>
    public double Years { get; init; } = 1;

    /// <summary>What a PMU's price is multiplied by each year.</summary>
    public double PriceFactor { get; init; } = 1;

    /// <summary>What one unit of cost in phase 2 is worth today.</summary>
    internal double Discount => Math.Pow(PriceFactor / (1 + Interest), Years);

    /// <summary>What one unit of today's cost will cost in phase 2.</summary>
    internal double LaterPrice => Math.Pow(PriceFactor, Years);

    internal bool HasBudget => (Budget ?? Phase1Budget ?? Phase2Budget) is not null;

    internal Contingencies ContingenciesOn(Grid grid) =>
        new(
            Pmus: Contingency != Contingency.Branch,
            Branches: Contingency is Contingency.Both or Contingency.Branch,
            Contingency == Contingency.Substation ? new Substations(grid, Substations) : null
        );

    /// <summary>The installed PMUs, and one at each further site that is marked as existing.</summary>
    internal IEnumerable<Pmu> ExistingPmus()
    {
        var ids = Installed.Select(pmu => pmu.Id).ToHashSet();
        var marked = Sites
            .Where(site => site.Status == SiteStatus.Existing)
            .Select(site => site.Bus)
            .Except(Installed.Select(pmu => pmu.Bus));
        return Installed.Concat(marked.Select(Pmu.At).Select(pmu => ids.Contains(pmu.Id) ? new Pmu($"bus {pmu.Bus}", pmu.Bus) : pmu));
    }

    /// <summary>Allows for a budget that is the printed cost of a plan.</summary>
    internal bool Affords(Spending spending)
    {
        bool Fits(double cost, double? budget) => !(cost > budget * (1 + 1e-9) + 1e-12 * spending.Now);
        return Fits(spending.Now, Phase1Budget)
            && Fits(LaterPrice * spending.Later, Phase2Budget)
            && Fits(spending.Now + Discount * spending.Later, Budget);
    }

    internal void Validate()
    {
        foreach (var budget in new[] { Budget, Phase1Budget, Phase2Budget })
        {
            InputException.Require(budget is null or (>= 0 and <= 1e18), $"the budget is {budget}. It must be 0 or more.");
        }

        InputException.Require(
            Phase2Budget is null || Goal == PlacementGoal.TwoPhase,
            $"only a plan in two phases has a budget for phase 2."
        );
        InputException.Require(Channels is null or (>= 1 and <= 1000), $"a PMU has {Channels} channels. It must have from 1 to 1,000.");
        InputException.Require(SubstationCost is >= 0 and <= 1e15, $"a substation costs {SubstationCost}. It must cost 0 or more.");
        InputException.Require(
            double.IsFinite(Interest) && Interest > -1,
            $"the interest rate is {Interest}. It must be above -1; 0.005 is half a percent."
        );
        InputException.Require(double.IsFinite(Years) && Years >= 0, $"the years between the phases are {Years}. They must be 0 or more.");
        InputException.Require(double.IsFinite(PriceFactor) && PriceFactor > 0, $"the price factor is {PriceFactor}. It must be above 0.");
        InputException.Require(
            Discount is >= 1e-6 and <= 1e6,
            $"phase 2 would cost {Discount:G3} times as much as phase 1. Check the interest, years and price factor."
        );
    }
}

/// <summary>What is bought in each phase, both at today's prices.</summary>
internal readonly record struct Spending(double Now, double Later)
{
    public static Spending operator +(Spending a, Spending b) => new(a.Now + b.Now, a.Later + b.Later);
}
