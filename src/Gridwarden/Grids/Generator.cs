using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>A generating unit, or a dispatchable load if its output is negative.</summary>
/// <param name="Bus">The number of the bus that it feeds.</param>
public sealed record Generator(int Bus)
{
    /// <summary>Its name, if the file has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Name { get; init; }

    /// <summary>An id that stays the same from one export of the grid to the next, if the format has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? StableId { get; init; }

    /// <summary>Scheduled active output, which a power flow uses.</summary>
    public double OutputMw { get; init; }

    /// <summary>Scheduled reactive output, which a power flow uses where the bus does not hold its voltage.</summary>
    public double OutputMvar { get; init; }

    /// <summary>The least active output.</summary>
    public double MinMw { get; init; }

    /// <summary>The greatest active output.</summary>
    public double MaxMw { get; init; } = double.PositiveInfinity;

    /// <summary>The least reactive output.</summary>
    public double MinMvar { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest reactive output.</summary>
    public double MaxMvar { get; init; } = double.PositiveInfinity;

    /// <summary>The voltage that it holds in a power flow, in per unit.</summary>
    public double VoltageSetpoint { get; init; } = 1;

    /// <summary>The number of the bus at which it holds its setpoint in a power flow with controls. Null for its own.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int? RegulatedBus { get; init; }

    /// <summary>Its plant's weight among those that regulate the same bus. Null for 100.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? ReactiveSharePercent { get; init; }

    /// <summary>Whether it keeps its scheduled reactive output even at a bus whose voltage is held.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HasFixedMvar { get; init; }

    /// <summary>Whether it is running.</summary>
    public bool InService { get; init; } = true;

    /// <summary>Cost per hour against MW, or null if unknown.</summary>
    public CostCurve? Cost { get; init; }

    /// <summary>Cost per hour against Mvar, or null if reactive power is free.</summary>
    public CostCurve? ReactiveCost { get; init; }

    /// <summary>The cost of starting it, which an OPF does not use.</summary>
    public double StartupCost { get; init; }

    /// <summary>The cost of stopping it, which an OPF does not use.</summary>
    public double ShutdownCost { get; init; }

    /// <summary>The machine's own power base, which a power flow does not use.</summary>
    public double BaseMva { get; init; } = 100;

    /// <summary>What its file calls it among the units at its bus, if the format names them.</summary>
    internal string? Id { get; init; }
}
