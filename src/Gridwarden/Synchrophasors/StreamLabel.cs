namespace Gridwarden.Synchrophasors;

/// <summary>Something that truly happened in a recording: an attack, or honest trouble.</summary>
/// <param name="Start">The stamp of its first frame.</param>
/// <param name="End">The stamp of its last frame.</param>
/// <param name="Kind">Any word, such as "clock" or "line-trip".</param>
/// <param name="IsAttack">Whether a PMU sent false data that it marked as good.</param>
public sealed record StreamLabel(DateTimeOffset Start, DateTimeOffset End, string Kind, bool IsAttack)
{
    /// <summary>Many tables cut their stamps to the millisecond, so times this close are one frame.</summary>
    internal static readonly TimeSpan Rounding = TimeSpan.FromMilliseconds(1);

    /// <summary>The PMUs that it befell. For an attack, the culprits.</summary>
    public ImmutableArray<string> Pmus { get; init; } = [];

    /// <summary>The branch that it concerns, from 1.</summary>
    public int? Branch { get; init; }

    /// <summary>Degrees, a share or seconds, by its kind.</summary>
    public double? Size { get; init; }

    internal bool Covers(DateTimeOffset time, TimeSpan grace = default) => time >= Start - Rounding && time <= End + grace + Rounding;
}
