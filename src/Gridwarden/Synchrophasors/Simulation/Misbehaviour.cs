namespace Gridwarden.Synchrophasors.Simulation;

/// <summary>Something that a PMU is made to do wrong. Only the last two own up to it.</summary>
internal abstract record Misbehaviour
{
    /// <summary>All its angles lead, and go on moving if there is a drift.</summary>
    public sealed record Clock(double Degrees, double DegreesPerSecond = 0) : Misbehaviour;

    /// <summary>One channel is multiplied and turned. They count from 0 in the table's order, so a simulated voltage is 0.</summary>
    public sealed record Scaled(int Channel, double Factor, double Degrees = 0) : Misbehaviour;

    /// <summary>Its own voltage is turned, with the currents that would then flow.</summary>
    public sealed record FalseState(double Degrees) : Misbehaviour;

    /// <summary>It keeps sending the last good frame that it measured.</summary>
    public sealed record Frozen : Misbehaviour;

    /// <summary>It sends again what it measured some seconds before, or as far back as the stream goes.</summary>
    public sealed record Replay(double Seconds) : Misbehaviour;

    public sealed record Unlocked(double Degrees) : Misbehaviour;

    public sealed record Dropout : Misbehaviour;
}
