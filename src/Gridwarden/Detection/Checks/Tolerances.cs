namespace Gridwarden.Detection.Checks;

/// <summary>What a clean history says about the noise in results. Its property names are keys of the detector file.</summary>
/// <param name="Enabled">The checks that the clean history passes.</param>
/// <param name="Resolution">Its rounding, widened if its solver was less exact than that.</param>
/// <param name="Saving">The share of the cost by which a clean dispatch may be beaten.</param>
/// <param name="OutputMw">How far a unit with a rising marginal cost may be from its best output.</param>
internal sealed record Tolerances(CheckKinds Enabled, Resolution Resolution, double Saving, double OutputMw)
{
    // How many times the worst that a clean history shows each tolerance is.
    public const double SavingMargin = 4;
    public const double OutputMargin = 3;

    /// <summary>The standard deviation of each bus's DC loss, as a share of it.</summary>
    public double LossSpread { get; init; } = 0.02;

    /// <summary>The rounding of prices, widened if they were less exact than that. Null if the history had none.</summary>
    public double? PriceStep { get; init; }

    /// <summary>The further error in a price, as a share of the period's largest difference from the mean.</summary>
    public double PriceShare { get; init; } = 1e-5;

    /// <summary>How far from its rating, beyond rounding, a binding limit may seem to be.</summary>
    public double LimitSlackMw { get; init; }
}
