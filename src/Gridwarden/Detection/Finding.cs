using Gridwarden.Detection.Checks.Dispatch;

namespace Gridwarden.Detection;

/// <summary>What a detector makes of one period.</summary>
public enum Verdict
{
    /// <summary>No check objects.</summary>
    Ok,

    /// <summary>Only the forecast objects, or something honest such as a change of costs explains the period too.</summary>
    Unusual,

    /// <summary>A check against the baseline grid fails.</summary>
    Tampered,
}

/// <summary>The judgement of one period.</summary>
public sealed record Finding
{
    internal Finding() { }

    /// <summary>The period.</summary>
    public DateTimeOffset Time { get; internal init; }

    /// <summary>The judgement.</summary>
    public Verdict Verdict { get; internal init; }

    /// <summary>The forecast's error, or null if the period has no flows.</summary>
    public double? Score { get; internal init; }

    /// <summary>The score above which the period is unusual. It is higher when the last trusted period is not the one before.</summary>
    public double Threshold { get; internal init; }

    /// <summary>The checks that this period's columns allowed.</summary>
    public CheckKinds Checked { get; internal init; }

    /// <summary>The checks that object.</summary>
    public CheckKinds Failed { get; internal init; }

    /// <summary>What is wrong, in words, if anything is.</summary>
    public string? Reason { get; internal init; }

    /// <summary>One for each change that was found, largest first, and then the branches that could stand in for them.</summary>
    public ImmutableArray<Suspect> Suspects { get; internal init; } = [];

    /// <summary>What a tampered dispatch would really overload, worst first. Null if that could not be worked out.</summary>
    public ImmutableArray<Overload>? Overloads { get; internal init; }

    internal bool IsSolved { get; init; }

    /// <summary>Passes from the checks to the <see cref="CostChangeTracker"/>, which keeps it for a run of periods.</summary>
    internal DispatchMargins? Margins { get; init; }
}
