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

    /// <summary>Whether to choose, among the cheapest plans, the one with the greatest redundancy.</summary>
    public bool MaxRedundancy { get; init; }

    /// <summary>
    /// The most that the present cost may be. If the goal costs more, the plan observes the most buses, then secures the
    /// most against a loss, then costs the least.
    /// </summary>
    public double? Budget { get; init; }

    /// <summary>The yearly interest rate, free of inflation.</summary>
    public double Interest { get; init; } = 0.005;

    /// <summary>The years between the two phases.</summary>
    public double Years { get; init; } = 1;

    /// <summary>What a PMU's price is multiplied by each year.</summary>
    public double PriceFactor { get; init; } = 1;

    /// <summary>What one unit of cost in phase 2 is worth today.</summary>
    internal double Discount => Math.Pow(PriceFactor / (1 + Interest), Years);

    internal void Validate()
    {
        InputException.Require(Budget is null or (>= 0 and <= 1e18), $"the budget is {Budget}. It must be 0 or more.");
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
