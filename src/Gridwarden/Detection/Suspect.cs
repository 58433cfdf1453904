using System.Text.Json.Serialization;
using Gridwarden.Detection.Checks;

namespace Gridwarden.Detection;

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

    internal ImpliedValue? Setting { get; init; }
}
