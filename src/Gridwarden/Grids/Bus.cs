using System.Numerics;
using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>What a bus holds fixed in a power flow. The values are MATPOWER's and PSS/E's.</summary>
public enum BusType
{
    /// <summary>Active and reactive power (PQ).</summary>
    Load = 1,

    /// <summary>Active power and voltage magnitude (PV).</summary>
    Generator = 2,

    /// <summary>Voltage magnitude and angle. It takes up its island's imbalance.</summary>
    Reference = 3,

    /// <summary>Out of service, with everything that is attached to it.</summary>
    Isolated = 4,
}

/// <summary>A node of the grid.</summary>
/// <param name="Number">The number that the grid's file gives it.</param>
public sealed record Bus(int Number)
{
    /// <summary>Its name, if the file has one.</summary>
    public string? Name { get; init; }

    /// <summary>An id that stays the same from one export of the grid to the next, if the format has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? StableId { get; init; }

    /// <summary>Its role in a power flow.</summary>
    public BusType Type { get; init; } = BusType.Load;

    /// <summary>Active load.</summary>
    public double LoadMw { get; init; }

    /// <summary>Reactive load.</summary>
    public double LoadMvar { get; init; }

    /// <summary>Active power that the shunt draws at 1 per unit of voltage.</summary>
    public double ShuntMw { get; init; }

    /// <summary>Reactive power that the shunt injects at 1 per unit of voltage.</summary>
    public double ShuntMvar { get; init; }

    /// <summary>The stored voltage magnitude in per unit, where a power flow starts.</summary>
    public double Voltage { get; init; } = 1;

    /// <summary>The stored voltage angle. A reference bus keeps it.</summary>
    public double AngleDegrees { get; init; }

    /// <summary>The lowest voltage allowed, in per unit.</summary>
    public double MinVoltage { get; init; } = 0.9;

    /// <summary>The highest voltage allowed, in per unit.</summary>
    public double MaxVoltage { get; init; } = 1.1;

    /// <summary>The nominal voltage, or 0 if unknown.</summary>
    public double BaseKv { get; init; }

    /// <summary>The area that it belongs to.</summary>
    public int Area { get; init; } = 1;

    /// <summary>The loss zone that it belongs to.</summary>
    public int Zone { get; init; } = 1;

    /// <summary>The name of its substation, if the file has one. No two substations of a grid have the same.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Substation { get; init; }

    /// <summary>Degrees north, if the file has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? Latitude { get; init; }

    /// <summary>Degrees east, if the file has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? Longitude { get; init; }

    /// <summary>The parts of its load that a power flow with controls lets vary with the voltage.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal VoltageDependentLoad? VaryingLoad { get; init; }

    /// <summary>The STATCOM at it, if there is one.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal Statcom? Statcom { get; init; }

    /// <summary>Whether it is a swing bus that balances a power flow although no generator runs there.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool SuppliesWithoutGenerator { get; init; }

    /// <summary>The imaginary middle of a three-winding transformer, where nothing can be installed.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool IsStarPoint { get; init; }

    /// <summary>Whether equipment that is not modelled, such as a FACTS device, injects power here.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool HasUnmodelledInjection { get; init; }

    /// <summary>Whether its file holds a solution that leaves this bus out, so that its voltage is only a start.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal bool HasEstimatedVoltage { get; init; }

    /// <summary>The stored voltage.</summary>
    internal Complex Phasor => Complex.FromPolarCoordinates(Voltage, double.DegreesToRadians(AngleDegrees));

    internal bool InService => Type != BusType.Isolated;
}
