using Gridwarden.Grids;

namespace Gridwarden.Detection.Checks;

/// <summary>What of a branch is not held to the baseline.</summary>
internal enum Exemption
{
    /// <summary>Its ends, status, reactance or shift. It is held to the steady edit that the clean history shows.</summary>
    SteadyEdit,

    /// <summary>Its flow, which no one edit explains. It may be anything.</summary>
    Flow,

    /// <summary>Its ratings. It may bind anywhere, or not at all.</summary>
    Rating,

    /// <summary>Its place among the contingencies.</summary>
    Contingency,
}

/// <summary>A branch on which a clean history and the baseline disagree. Its property names are keys of the detector file.</summary>
/// <param name="Branch">Its index.</param>
/// <param name="Exemption">What they disagree on.</param>
internal sealed record LeftOutBranch(int Branch, Exemption Exemption)
{
    public double ReactanceFactor { get; init; } = 1;

    public double ExtraShiftDegrees { get; init; }

    public int? From { get; init; }

    public int? To { get; init; }

    public bool IsOpen { get; init; }

    public Branch Edit(Branch line) =>
        line with
        {
            Reactance = line.Reactance * ReactanceFactor,
            ShiftDegrees = line.ShiftDegrees + ExtraShiftDegrees,
            From = From ?? line.From,
            To = To ?? line.To,
            InService = line.InService && !IsOpen,
        };
}
