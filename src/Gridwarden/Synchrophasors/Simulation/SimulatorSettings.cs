namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>Errors are standard deviations, as shares of the value.</summary>
internal sealed record SimulatorSettings
{
    public int Seed { get; init; } = 1;

    public int FramesPerSecond { get; init; } = 30;

    /// <summary>Whether PMUs send phases A, B and C, each with its own errors, in place of the positive sequence.</summary>
    public bool IsThreePhase { get; init; }

    /// <summary>On a whole second.</summary>
    public DateTimeOffset Start { get; init; } = new(2025, 7, 1, 12, 0, 0, TimeSpan.Zero);

    /// <summary>The load over the grid's own, by seconds from the start.</summary>
    public Func<double, double> Load { get; init; } = seconds => 1 + 0.01 * Math.Sin(seconds / 20);

    public double ImpedanceError { get; init; } = 0.02;

    /// <summary>Of each instrument transformer's ratio, and of its angle in radians.</summary>
    public double TransformerError { get; init; } = 0.004;

    /// <summary>Of each part of a voltage. A current has three times as much.</summary>
    public double Noise { get; init; } = 0.0003;

    /// <summary>The chance that a PMU misses a frame.</summary>
    public double Dropouts { get; init; }
}
