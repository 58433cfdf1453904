using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>
/// A two-terminal DC line with its converters. Its flow is set by its controls, not by the voltages at its ends, and it
/// does not join them into one island.
/// </summary>
/// <param name="From">The number of the bus at which its flow is measured.</param>
/// <param name="To">The number of the bus at its other end.</param>
public sealed record DcLine(int From, int To)
{
    /// <summary>Its name, if the file has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Name { get; init; }

    /// <summary>An id that stays the same from one export of the grid to the next, if the format has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? StableId { get; init; }

    /// <summary>The scheduled active power that leaves the from bus, which a power flow uses.</summary>
    public double FlowMw { get; init; }

    /// <summary>The least flow.</summary>
    public double MinMw { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest flow.</summary>
    public double MaxMw { get; init; } = double.PositiveInfinity;

    /// <summary>The loss at no flow.</summary>
    public double LossMw { get; init; }

    /// <summary>The further loss for each MW of flow.</summary>
    public double LossFactor { get; init; }

    /// <summary>The scheduled reactive injection at the from bus.</summary>
    public double FromMvar { get; init; }

    /// <summary>The scheduled reactive injection at the to bus.</summary>
    public double ToMvar { get; init; }

    /// <summary>The least reactive injection at the from bus.</summary>
    public double MinFromMvar { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest reactive injection at the from bus.</summary>
    public double MaxFromMvar { get; init; } = double.PositiveInfinity;

    /// <summary>The least reactive injection at the to bus.</summary>
    public double MinToMvar { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest reactive injection at the to bus.</summary>
    public double MaxToMvar { get; init; } = double.PositiveInfinity;

    /// <summary>The voltage that the from converter holds in a power flow with controls, in per unit. Null if it holds none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? FromVoltageSetpoint { get; init; }

    /// <summary>The same for the to converter.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public double? ToVoltageSetpoint { get; init; }

    /// <summary>Whether it is running.</summary>
    public bool InService { get; init; } = true;

    /// <summary>The number of the bus at which the from converter holds its setpoint. Null for its own.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal int? FromRegulatedBus { get; init; }

    /// <summary>The same for the to converter.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal int? ToRegulatedBus { get; init; }

    /// <summary>How the from converter's reactive power follows its voltage in a power flow with controls, if it does.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal LineCommutatedConverter? FromConverter { get; init; }

    /// <summary>The same for the to converter.</summary>
    [JsonInclude, JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    internal LineCommutatedConverter? ToConverter { get; init; }

    /// <summary>What arrives at the to bus when some flow leaves the from bus.</summary>
    public double ArrivingMw(double flowMw) => flowMw - LossMw - LossFactor * flowMw;

    /// <summary>A copy that an OPF cannot move, for a file that gives a schedule and no range.</summary>
    internal DcLine AtSchedule() =>
        this with
        {
            MinMw = FlowMw,
            MaxMw = FlowMw,
            MinFromMvar = FromMvar,
            MaxFromMvar = FromMvar,
            MinToMvar = ToMvar,
            MaxToMvar = ToMvar,
        };

    internal DcLine WithTerminals(DcTerminal from, DcTerminal to) =>
        this with
        {
            FromMvar = from.Mvar,
            MinFromMvar = from.MinMvar,
            MaxFromMvar = from.MaxMvar,
            FromVoltageSetpoint = from.Setpoint,
            FromRegulatedBus = from.RegulatedBus,
            ToMvar = to.Mvar,
            MinToMvar = to.MinMvar,
            MaxToMvar = to.MaxMvar,
            ToVoltageSetpoint = to.Setpoint,
            ToRegulatedBus = to.RegulatedBus,
        };
}
