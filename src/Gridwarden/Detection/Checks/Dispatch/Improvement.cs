namespace Gridwarden.Detection.Checks.Dispatch;

/// <summary>How another dispatch differs from the reported one.</summary>
/// <param name="Saving">What it saves an hour, beyond what rounding explains.</param>
/// <param name="Share">That as a share of the cost.</param>
/// <param name="OutputMw">The largest move of a unit with a rising marginal cost, whose best output is unique.</param>
/// <param name="FlowMw">The largest move of a flow.</param>
internal sealed record Improvement(double Saving, double Share, double OutputMw, double FlowMw)
{
    private const double LeastFlowMw = 0.25;

    public static Improvement None { get; } = new(0, 0, 0, 0);

    /// <summary>An equally cheap dispatch is not better, however different. Nor is one with the same flows.</summary>
    public bool IsReal(Tolerances tolerances) =>
        FlowMw > LeastFlowMw && (Share > tolerances.Saving || (Saving > 0 && OutputMw > tolerances.OutputMw));
}
