using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>A line or transformer, as a pi model with the tap on the from side. Impedances are in per unit.</summary>
/// <param name="From">The number of the bus at which it starts.</param>
/// <param name="To">The number of the bus at which it ends.</param>
public sealed record Branch(int From, int To)
{
    /// <summary>
    /// The reactance that readers give a jumper, whose file gives it none. At 1,000 MW it spans 0.0006 degrees, and the
    /// rounding in its flow is still far below every tolerance.
    /// </summary>
    internal const double JumperReactance = 1e-6;

    /// <summary>Its name, if the file has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Name { get; init; }

    /// <summary>An id that stays the same from one export of the grid to the next, if the format has them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? StableId { get; init; }

    /// <summary>Series resistance.</summary>
    public double Resistance { get; init; }

    /// <summary>Series reactance.</summary>
    public double Reactance { get; init; }

    /// <summary>Total charging susceptance.</summary>
    public double Charging { get; init; }

    /// <summary>The tap ratio: 1 for a line.</summary>
    public double Ratio { get; init; } = 1;

    /// <summary>The phase shift. A positive one holds back flow from <see cref="From"/>.</summary>
    public double ShiftDegrees { get; init; }

    /// <summary>The normal rating, which an OPF honours. Infinite if there is none.</summary>
    public double RatingMva { get; init; } = double.PositiveInfinity;

    /// <summary>The short-term rating. Infinite if there is none.</summary>
    public double ShortTermRatingMva { get; init; } = double.PositiveInfinity;

    /// <summary>The emergency rating. Infinite if there is none.</summary>
    public double EmergencyRatingMva { get; init; } = double.PositiveInfinity;

    /// <summary>The least angle at the from bus minus that at the to bus.</summary>
    public double MinAngleDegrees { get; init; } = double.NegativeInfinity;

    /// <summary>The greatest angle at the from bus minus that at the to bus.</summary>
    public double MaxAngleDegrees { get; init; } = double.PositiveInfinity;

    /// <summary>Whether its breakers are closed.</summary>
    public bool InService { get; init; } = true;

    /// <summary>
    /// The shift of its windings that <see cref="ShiftDegrees"/> leaves out, as its file's power flow does. PMUs see it. It is no part
    /// of a stored baseline: a detector does not need it, and a calibration has it in the phase shift.
    /// </summary>
    internal int VectorGroupDegrees { get; init; }

    /// <summary>A shift by a multiple of 30 degrees is a vector group, which cannot move.</summary>
    internal bool IsPhaseShifter => Math.Abs(Math.IEEERemainder(ShiftDegrees, VectorGroups.HourDegrees)) > 1e-6;

    /// <summary>What its file calls it among parallel circuits, if the format names them.</summary>
    internal string? Circuit { get; init; }
}
