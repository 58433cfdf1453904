using System.Numerics.Tensors;
using System.Text.Json.Serialization;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.PowerFlow.Opf;

namespace Gridwarden.Operations;

/// <summary>
/// One period of a history: what went into the OPF and what came out. Arrays follow the grid's order of buses, branches
/// or generators, and one that the history lacks is empty. Where a property allows it, NaN stands for a value not reported.
/// </summary>
/// <param name="Time">When the period starts.</param>
/// <param name="LoadMw">Each bus's active load.</param>
/// <param name="FlowMw">Each branch's active power at its from end, or NaN. Empty if the OPF found no solution.</param>
public sealed record Period(DateTimeOffset Time, ImmutableArray<double> LoadMw, ImmutableArray<double> FlowMw)
{
    internal const double LeastTap = 0.2;
    private const double LargestValue = 1e9;

    /// <summary>Each generator's active output, or NaN.</summary>
    public ImmutableArray<double> GenerationMw { get; init; } = [];

    /// <summary>Whether each generator was available.</summary>
    public ImmutableArray<bool> Available { get; init; } = [];

    /// <summary>Whether each branch was truly closed: from breaker telemetry, never from the OPF's own database.</summary>
    public ImmutableArray<bool> Closed { get; init; } = [];

    /// <summary>Each bus's reactive load.</summary>
    public ImmutableArray<double> LoadMvar { get; init; } = [];

    /// <summary>Each bus's voltage magnitude, in per unit.</summary>
    public ImmutableArray<double> Voltage { get; init; } = [];

    /// <summary>Each bus's voltage angle.</summary>
    public ImmutableArray<double> AngleDegrees { get; init; } = [];

    /// <summary>Each bus's price per MWh without its loss part, or NaN.</summary>
    public ImmutableArray<double> Price { get; init; } = [];

    /// <summary>What leaves each DC line's from bus, or NaN.</summary>
    public ImmutableArray<double> DcFlowMw { get; init; } = [];

    /// <summary>
    /// Each branch's true rating in this period, 0 for none, or NaN for the baseline's. Never from the OPF's own database.
    /// </summary>
    public ImmutableArray<double> RatingMw { get; init; } = [];

    /// <summary>The same for its rating after a contingency.</summary>
    public ImmutableArray<double> EmergencyRatingMw { get; init; } = [];

    /// <summary>Each branch's true phase shift, or NaN for the baseline's. Never from the OPF's own database.</summary>
    public ImmutableArray<double> ShiftDegrees { get; init; } = [];

    /// <summary>The same for its tap ratio.</summary>
    public ImmutableArray<double> TapRatio { get; init; } = [];

    /// <summary>Whether the OPF found a solution.</summary>
    [JsonIgnore]
    public bool IsSolved => !FlowMw.IsEmpty;

    internal bool HasEveryFlow => !HasGaps(FlowMw);

    /// <summary>Whether a value is not reported.</summary>
    internal static bool HasGaps(ImmutableArray<double> values) => TensorPrimitives.IsNaNAny(values.AsSpan());

    /// <summary>An element's value in an array that may be empty or hold NaN.</summary>
    internal static double? Reported(ImmutableArray<double> values, int index) =>
        values.IsEmpty || double.IsNaN(values[index]) ? null : values[index];

    /// <summary>Without a column for it, reactive load keeps the baseline's power factor.</summary>
    internal double ReactiveLoad(Grid grid, int bus)
    {
        if (!LoadMvar.IsEmpty)
        {
            return LoadMvar[bus];
        }

        var usual = grid.Buses[bus];
        return usual.LoadMvar * (usual.LoadMw == 0 ? 1 : LoadMw[bus] / usual.LoadMw);
    }

    /// <summary>A branch's rating in this period. Infinite if it has none.</summary>
    internal double Rating(Grid grid, int branch) => Limit(RatingMw, branch) ?? grid.Branches[branch].RatingMva;

    /// <summary>The same after a contingency. The baseline's counts only where it is above the period's normal rating.</summary>
    internal double EmergencyRating(Grid grid, int branch)
    {
        if (Limit(EmergencyRatingMw, branch) is { } reported)
        {
            return reported;
        }

        var line = grid.Branches[branch];
        return Limit(RatingMw, branch) is { } normal
            ? Math.Max(normal, SecuritySettings.EmergencyRating(line with { RatingMva = normal }))
            : SecuritySettings.EmergencyRating(line);
    }

    internal bool Fits(Grid grid)
    {
        var (buses, branches, units) = (grid.Buses.Length, grid.Branches.Length, grid.Generators.Length);
        return Has(LoadMw, buses)
            && !LoadMw.IsEmpty
            && Has(LoadMvar, buses)
            && Has(Voltage, buses)
            && Has(AngleDegrees, buses)
            && HasSome(FlowMw, branches)
            && !(IsSolved && FlowMw.All(double.IsNaN))
            && HasSome(GenerationMw, units)
            && HasSome(Price, buses)
            && HasSome(DcFlowMw, grid.DcLines.Length)
            && HasSome(RatingMw, branches, least: 0)
            && HasSome(EmergencyRatingMw, branches, least: 0)
            && HasSome(ShiftDegrees, branches)
            && HasSome(TapRatio, branches, LeastTap, 1 / LeastTap)
            && (Closed.IsEmpty || Closed.Length == branches)
            && (Available.IsEmpty || Available.Length == units);

        static bool Has(ImmutableArray<double> values, int count) => HasSome(values, count) && !HasGaps(values);

        static bool HasSome(ImmutableArray<double> values, int count, double least = -LargestValue, double most = LargestValue) =>
            values.IsEmpty || (values.Length == count && IsWithin(values, least, most));

        static bool IsWithin(ImmutableArray<double> values, double least, double most)
        {
            foreach (var value in values)
            {
                if (value < least || value > most)
                {
                    return false;
                }
            }

            return true;
        }
    }

    internal void RequireFit(Grid grid)
    {
        if (!Fits(grid))
        {
            throw new InputException(
                $"the period at {Words.Time(Time)} does not fit {grid.Name}: it needs a number below a billion for each element, "
                    + Invariant($"no rating below 0, and tap ratios from {LeastTap} to {1 / LeastTap}.")
            );
        }
    }

    private static double? Limit(ImmutableArray<double> ratings, int branch)
    {
        var rating = Reported(ratings, branch);
        return rating == 0 ? double.PositiveInfinity : rating;
    }
}
