using System.Text.Json.Serialization;

namespace Gridwarden.Grids;

/// <summary>One difference between two grids.</summary>
/// <param name="Element">"grid", "bus", "branch", "generator" or "dcline".</param>
/// <param name="Id">A bus's number, or the position of another element in the first grid; in the second if it was added.</param>
/// <param name="Field">The field, or "present" for an element that was added or removed.</param>
/// <param name="Before">A number, a flag or a text. Null for no limit, no name or no cost.</param>
/// <param name="After">The same in the second grid.</param>
public sealed record GridChange(string Element, int Id, string Field, object? Before, object? After)
{
    /// <summary>The element's stable id, if it has one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? StableId { get; init; }

    /// <summary>The name of an element that has a stable id, since its number is then not its file's.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Name { get; init; }
}
