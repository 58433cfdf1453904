namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>Something that a simulated PMU does wrong. Only the last two own up to it.</summary>
internal abstract record Misbehaviour
{
    /// <summary>All its angles lead, and go on moving if there is a drift.</summary>
    public sealed record Clock(double Degrees, double DegreesPerSecond = 0) : Misbehaviour;

    /// <summary>One channel is multiplied by a factor and turned. The voltage is channel 0.</summary>
    public sealed record Scaled(int Channel, double Factor, double Degrees = 0) : Misbehaviour;

    /// <summary>Its own voltage is turned, with the currents that would then flow.</summary>
    public sealed record FalseState(double Degrees) : Misbehaviour;

    public sealed record Frozen : Misbehaviour;

    /// <summary>It sends what it measured some seconds before.</summary>
    public sealed record Replay(double Seconds) : Misbehaviour;

    public sealed record Unlocked(double Degrees) : Misbehaviour;

    public sealed record Dropout : Misbehaviour;
}
