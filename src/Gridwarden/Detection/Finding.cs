using System.Text.Json.Serialization;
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

/// <summary>The ways in which a period can be checked.</summary>
[Flags]
public enum CheckKinds
{
    /// <summary>No check.</summary>
    None = 0,

    /// <summary>The flows are near those that the neural network expects.</summary>
    Forecast = 1,

    /// <summary>The flows obey the baseline's laws.</summary>
    Physics = 2,

    /// <summary>The dispatch is within the baseline's limits, and as cheap as they allow.</summary>
    Dispatch = 4,

    /// <summary>The prices come only from limits that the trusted ratings show to be reached.</summary>
    Prices = 8,
}

/// <summary>What seems to have been done to a branch.</summary>
public enum TamperKind
{
    /// <summary>The results do not say.</summary>
    Unknown,

    /// <summary>One end was moved to another bus.</summary>
    Endpoint,

    /// <summary>It was taken out of service.</summary>
    Removed,

    /// <summary>Its phase shift was changed.</summary>
    Shift,

    /// <summary>Its reactance was changed.</summary>
    Reactance,

    /// <summary>Its rating was changed.</summary>
    Limit,

    /// <summary>It was dropped from the list of contingencies.</summary>
    Contingency,
}

/// <summary>A branch whose data seem to have been changed.</summary>
/// <param name="Branch">Its position in the baseline, from 1.</param>
/// <param name="From">Its from bus in the baseline.</param>
/// <param name="To">Its to bus in the baseline.</param>
/// <param name="Kind">The likeliest change.</param>
/// <param name="Evidence">Why it is suspected, in words.</param>
public sealed record Suspect(int Branch, int From, int To, TamperKind Kind, string Evidence)
{
    /// <summary>The branches that would explain the same results as well as this one does.</summary>
    public ImmutableArray<int> IndistinguishableFrom { get; init; } = [];

    /// <summary>The rating that the OPF seems to have for it, where the results show that.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FalseRatingMw { get; init; }

    internal (double Value, double Uncertainty)? Setting { get; init; }
}

/// <summary>A branch that a dispatch would load above its rating on the true grid.</summary>
/// <param name="Branch">Its position in the baseline, from 1.</param>
/// <param name="From">Its from bus.</param>
/// <param name="To">Its to bus.</param>
/// <param name="FlowMw">What it would really carry.</param>
/// <param name="LoadingPercent">That against its rating.</param>
public sealed record Overload(int Branch, int From, int To, double FlowMw, double LoadingPercent)
{
    /// <summary>The branch after whose loss this is so, against the emergency rating. Null for the grid as it stands.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Contingency { get; init; }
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

    /// <summary>Passes from the checks to the watch, which keeps it for a run of periods.</summary>
    internal DispatchMargins? Margins { get; init; }
}
