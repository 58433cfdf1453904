using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>One phase of a channel: its name in the PMU's configuration, and what the user has its values multiplied by.</summary>
internal sealed record PhaseInput(string Name, Complex Correction);

/// <summary>A positive-sequence phasor that a PMU sends, or that is made of three phases which it sends.</summary>
/// <param name="Pmu">The PMU's id, which is its IDCODE unless another PMU has that too.</param>
/// <param name="Name">The channel's name in the PMU's configuration, or for three phases all of theirs, as "VA/VB/VC".</param>
/// <param name="Bus">The number of the bus.</param>
/// <param name="Branch">For a current, the position from 1 of the branch that it enters.</param>
internal record Channel(int Pmu, string Name, int Bus, int? Branch)
{
    /// <summary>Null if the IDCODE is all that is known of where its PMU comes from.</summary>
    public PmuAddress? Address { get; init; }

    /// <summary>A, B and C, or none if the PMU sends the positive sequence itself.</summary>
    public ImmutableArray<PhaseInput> Phases { get; init; } = [];

    /// <summary>The volts or amperes of unbalance below which its phases are not judged. Before calibration they never are.</summary>
    public double UnbalanceFloor { get; init; } = double.PositiveInfinity;

    /// <summary>What the channels table calls it: one name, or those of its three phases.</summary>
    public ImmutableArray<string> Names => Phases.IsEmpty ? [Name] : [.. Phases.Select(phase => phase.Name)];

    public PhasorKind Kind => Branch is null ? PhasorKind.Voltage : PhasorKind.Current;

    public string Describe() => Branch is null ? $"voltage {Words.Quote(Name)}" : $"current {Words.Quote(Name)} into branch {Branch}";
}

/// <summary>A row of the channels table, or the three rows of a channel's phases.</summary>
internal sealed record ChannelRow(int Pmu, string Name, int Bus, int? Branch) : Channel(Pmu, Name, Bus, Branch)
{
    /// <summary>What the user has the values multiplied by, to undo a known wiring mistake.</summary>
    public Complex Correction { get; init; } = 1;

    /// <summary>The bus's nominal voltage, for a grid that lacks it.</summary>
    public double? BaseKv { get; init; }

    /// <summary>Where the row stands, with no message yet.</summary>
    public InputProblem Place { get; init; } = new(null, null, "");

    /// <summary>The channel that three rows make, in the order A, B, C.</summary>
    public static ChannelRow OfPhases(params ChannelRow[] rows) =>
        rows[0] with
        {
            Name = string.Join('/', rows.Select(row => row.Name)),
            Phases = [.. rows.Select(row => new PhaseInput(row.Name, row.Correction))],
            Correction = 1,
            BaseKv = rows.Max(row => row.BaseKv),
        };

    public InputProblem Problem(string message) => Place with { Message = message };
}
