namespace Gridwarden.Synchrophasors.Attribution.BadData;

/// <summary>What one frame says of one disagreement.</summary>
/// <param name="Suspects">The groups: one if it is certain, else every candidate.</param>
/// <param name="IsCertain">Whether nothing else explains it as well.</param>
/// <param name="Gain">How far the misfit falls without the liars.</param>
internal sealed record Suspicion(int[] Suspects, bool IsCertain, double Gain)
{
    /// <summary>How many of the suspects must be lying.</summary>
    public int Liars { get; init; } = 1;

    public CommonClockError? Area { get; init; }

    /// <summary>PMUs that this frame alone would leave as candidates, but whose phasors did not move when the suspect's did.</summary>
    public int[] SteadyRivals { get; init; } = [];

    /// <summary>A tap move that explains it as well.</summary>
    public TapChange? Tap { get; init; }

    /// <summary>Whether the tap move explains it better than any plain lie, so that nobody is to blame.</summary>
    public bool IsTapChange { get; init; }
}
