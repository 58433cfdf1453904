using System.Text.Json.Serialization;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Operations;

/// <summary>
/// One period of a history: what went into the OPF and what came out. Arrays follow the grid's order of buses, branches
/// or generators, and one that the history lacks is empty.
/// </summary>
/// <param name="Time">When the period starts.</param>
/// <param name="LoadMw">Each bus's active load.</param>
/// <param name="FlowMw">Each branch's active power at its from end. Empty if the OPF found no solution.</param>
public sealed record Period(DateTimeOffset Time, ImmutableArray<double> LoadMw, ImmutableArray<double> FlowMw)
{
    private const double LargestValue = 1e9;

    /// <summary>Each generator's active output.</summary>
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

    /// <summary>Whether the OPF found a solution.</summary>
    [JsonIgnore]
    public bool IsSolved => !FlowMw.IsEmpty;

    internal bool Fits(Grid grid)
    {
        var (buses, branches, units) = (grid.Buses.Length, grid.Branches.Length, grid.Generators.Length);
        return Has(LoadMw, buses)
            && !LoadMw.IsEmpty
            && Has(LoadMvar, buses)
            && Has(Voltage, buses)
            && Has(AngleDegrees, buses)
            && Has(FlowMw, branches)
            && Has(GenerationMw, units)
            && (Closed.IsEmpty || Closed.Length == branches)
            && (Available.IsEmpty || Available.Length == units);

        static bool Has(ImmutableArray<double> values, int count) =>
            values.IsEmpty || (values.Length == count && values.All(value => Math.Abs(value) <= LargestValue));
    }

    internal void RequireFit(Grid grid)
    {
        if (!Fits(grid))
        {
            throw new InputException(
                $"the period at {Words.Time(Time)} does not fit {grid.Name}: it needs a number below a billion for each element."
            );
        }
    }
}
