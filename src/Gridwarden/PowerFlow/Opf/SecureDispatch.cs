namespace Gridwarden.PowerFlow.Opf;

/// <summary>A rating that a security-constrained dispatch reaches or exceeds.</summary>
/// <param name="Branch">The loaded branch's position, from 1.</param>
/// <param name="Contingency">The position of the branch after whose loss it does so, or null if it does as the grid stands.</param>
/// <param name="FlowMw">What it would carry.</param>
/// <param name="RatingMw">Its normal rating, or after a contingency its emergency rating.</param>
public sealed record ActiveLimit(int Branch, int? Contingency, double FlowMw, double RatingMw)
{
    internal bool IsExceeded => Math.Abs(FlowMw) > RatingMw + 1e-3;

    internal static ActiveLimit Of(FlowLimit limit, double[] flowsMw) =>
        new(limit.Flow.Branch + 1, limit.Flow.Outage + 1, limit.Flow.Of(flowsMw), limit.RatingMw);
}

/// <summary>The answer of a security-constrained OPF.</summary>
public sealed record SecureDispatch
{
    internal SecureDispatch(FlowResult result) => Result = result;

    /// <summary>The dispatch with its prices, or why there is none.</summary>
    public FlowResult Result { get; }

    /// <summary>How many contingencies were enforced.</summary>
    public int Contingencies { get; internal init; }

    /// <summary>The limits that are reached or exceeded, worst first.</summary>
    public ImmutableArray<ActiveLimit> Limits { get; internal init; } = [];

    /// <summary>What the excesses cost an hour, on top of the generators' cost.</summary>
    public double PenaltyCost { get; internal init; }
}
