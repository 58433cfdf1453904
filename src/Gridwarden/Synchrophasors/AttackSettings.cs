namespace Gridwarden.Synchrophasors;

/// <summary>What goes into a stream with labelled attacks. An <em>episode</em> is one attack, or one spell of honest trouble.</summary>
public sealed record AttackSettings
{
    /// <summary>Fixes the errors, the noise, and each episode's time, victim and size.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The kinds of episode, such as "clock" and "line-trip". If empty, all that the fleet allows.</summary>
    public ImmutableArray<string> Kinds { get; init; } = [];

    /// <summary>For some kinds, the range from which a size is drawn. Its sign is drawn too.</summary>
    public ImmutableDictionary<string, (double Least, double Most)> Sizes { get; init; } = [];

    /// <summary>The ids of the PMUs that an episode may befall. If empty, any.</summary>
    public ImmutableArray<string> Victims { get; init; } = [];

    /// <summary>How many episodes. By default as many as fit in the length, or without a length two of each kind.</summary>
    public int? Count { get; init; }

    /// <summary>When each episode starts, in seconds from the first frame. They take the kinds in turn. If empty, at random.</summary>
    public ImmutableArray<double> StartSeconds { get; init; } = [];

    /// <summary>How long each episode lasts.</summary>
    public double DurationSeconds { get; init; } = 3;

    /// <summary>The least quiet time between episodes that start at random.</summary>
    public double GapSeconds { get; init; } = 3;

    /// <summary>The length of the recording with the episodes. By default as long as they need.</summary>
    public double? LengthSeconds { get; init; }

    /// <summary>The length of the clean recording that comes before it.</summary>
    public double CleanSeconds { get; init; } = 60;

    /// <summary>The stream's rate.</summary>
    public int FramesPerSecond { get; init; } = 30;

    /// <summary>Whether the PMUs send phases A, B and C in place of the positive sequence.</summary>
    public bool IsThreePhase { get; init; }

    /// <summary>For a recording with labels: one episode begins in each honest label, at most this long after its start.</summary>
    internal double? DuringSeconds { get; init; }
}
