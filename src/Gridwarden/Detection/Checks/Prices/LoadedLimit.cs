using Gridwarden.PowerFlow.Sensitivities;

namespace Gridwarden.Detection.Checks.Prices;

/// <summary>A flow beside the trusted rating that applies to it.</summary>
/// <param name="Flow">Which branch, and after which outage.</param>
/// <param name="FlowMw">What it is in this period.</param>
/// <param name="RatingMw">The normal rating, or after an outage the emergency one.</param>
/// <param name="DoubtMw">How far the difference between the two may be out.</param>
internal sealed record LoadedLimit(MonitoredFlow Flow, double FlowMw, double RatingMw, double DoubtMw)
{
    /// <summary>The direction in which the limit pushes back: that of the flow, unless an angle limit says otherwise.</summary>
    public int Sign { get; init; } = FlowMw < 0 ? -1 : 1;

    public int Branch => Flow.Branch;

    public double LoadMw => Math.Abs(FlowMw);

    public bool IsReached => LoadMw >= RatingMw - DoubtMw;

    public bool IsExceeded => LoadMw > RatingMw + DoubtMw;

    /// <summary>"its rating is 175", "its emergency rating is 218.75" or "it has no rating".</summary>
    public string TrueRating
    {
        get
        {
            var noun = Flow.Outage is null ? "rating" : "emergency rating";
            return double.IsFinite(RatingMw) ? Invariant($"its {noun} is {RatingMw:#,0.##}") : $"it has no {noun}";
        }
    }
}
