namespace Gridwarden.Synchrophasors;

/// <summary>What a detector makes of one frame.</summary>
/// <param name="Time">The frame's stamp.</param>
/// <param name="Score">On any scale. The higher, the likelier a lie.</param>
public sealed record FrameScore(DateTimeOffset Time, double Score)
{
    /// <summary>The PMU most likely to be lying, or several candidates, or none.</summary>
    public ImmutableArray<string> Pmus { get; init; } = [];
}
