using Gridwarden.Detection.Checks.Dispatch;

namespace Gridwarden.Detection.Checks;

/// <summary>One law that honest results obey on the baseline grid.</summary>
internal interface IBaselineCheck
{
    CheckKinds Kind { get; }

    /// <summary>Holds a solved period to the law.</summary>
    CheckOutcome Run(Snapshot snapshot);
}

/// <summary>What one check makes of a period.</summary>
/// <param name="WasChecked">False if the period lacks what the check needs.</param>
/// <param name="Failure">Why it fails, if it does.</param>
internal readonly record struct CheckOutcome(bool WasChecked, CheckFailure? Failure)
{
    /// <summary>What a run of periods needs of this one, to tell changed costs from a false rating.</summary>
    public DispatchMargins? Margins { get; init; }

    public static CheckOutcome NotChecked => new(false, null);

    public static CheckOutcome Passed => new(true, null);

    public static CheckOutcome Failed(CheckFailure failure) => new(true, failure);
}
