using System.Text.Json.Serialization;

namespace Gridwarden.Detection;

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
