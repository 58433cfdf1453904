namespace Gridwarden.Synchrophasors.Changes;

/// <summary>One way in which a PMU may have moved by itself: its clock in radians, or one of its voltages in per unit.</summary>
/// <param name="Size">The best fit.</param>
/// <param name="Deviation">Its standard deviation.</param>
internal readonly record struct Step(double Size, double Deviation);

/// <summary>What a change says of one PMU.</summary>
/// <param name="Evidence">The logarithm of how much likelier the change is if the PMU has moved by itself.</param>
/// <param name="Steps">That of its clock, and then those of its voltages.</param>
/// <param name="IsQuiet">Whether the machines moved no more than in a quiet grid.</param>
internal sealed record ChangeFit(double Evidence, Step[] Steps, bool IsQuiet)
{
    /// <summary>In radians: a quarter of a degree. With <see cref="LeastRise"/>, it is about half of the standard's 1% allowance.</summary>
    public const double LeastTurn = 0.25 * Math.PI / 180;

    public const double LeastRise = 0.005;

    // In standard deviations.
    private const double Significant = 4;

    public bool HasLargeStep => Steps.Where(IsLarge).Any();

    public bool IsConvincing => Evidence >= ChangeTest.Convincing && HasLargeStep;

    public bool IsSuggestive => Evidence >= ChangeTest.Suggestive && HasLargeStep;

    /// <summary>Of the cheapest explanation without a step, for comparing two readings of one change.</summary>
    public double HonestCost { get; init; }

    /// <summary>Whether causes had to be searched for, which is most of the work.</summary>
    public bool HasSearched { get; init; }

    /// <summary>Other PMUs whose lie would explain the change as well.</summary>
    public int[] Rivals { get; init; } = [];

    /// <summary>Whether a step, at some place in <see cref="Steps"/>, is both beyond doubt and large enough to matter.</summary>
    public static bool IsLarge(Step step, int place) =>
        Math.Abs(step.Size) >= Math.Max(place == 0 ? LeastTurn : LeastRise, Significant * step.Deviation);
}
