using System.Numerics;
using Gridwarden.Input;
using Gridwarden.Synchrophasors.Protocol;

namespace Gridwarden.Synchrophasors.Estimation;

/// <summary>What a phasor channel measures.</summary>
/// <param name="Pmu">The PMU's IDCODE.</param>
/// <param name="Name">The channel's name in the PMU's configuration.</param>
/// <param name="Bus">The number of the bus.</param>
/// <param name="Branch">For a current, the position from 1 of the branch that it enters.</param>
internal record Channel(int Pmu, string Name, int Bus, int? Branch)
{
    public PhasorKind Kind => Branch is null ? PhasorKind.Voltage : PhasorKind.Current;

    public string Describe() => Branch is null ? $"voltage {Words.Quote(Name)}" : $"current {Words.Quote(Name)} into branch {Branch}";
}

/// <summary>A row of the channels table.</summary>
internal sealed record ChannelRow(int Pmu, string Name, int Bus, int? Branch) : Channel(Pmu, Name, Bus, Branch)
{
    /// <summary>What the user has the values multiplied by, to undo a known wiring mistake.</summary>
    public Complex Correction { get; init; } = 1;

    /// <summary>The bus's nominal voltage, for a grid that lacks it.</summary>
    public double? BaseKv { get; init; }

    /// <summary>Where the row stands, with no message yet.</summary>
    public InputProblem Place { get; init; } = new(null, null, "");

    public InputProblem Problem(string message) => Place with { Message = message };
}
